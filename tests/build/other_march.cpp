// Compiled with another -march than the engine that it links.
#include <kafmm/engine/fmm.hpp>
#include <kafmm/tables/builtin.hpp>

int main() { const kafmm::Fmm<kafmm::SimpleTable<kafmm::kernels::Laplace>> fmm; }
