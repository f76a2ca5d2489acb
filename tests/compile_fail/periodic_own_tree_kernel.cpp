// Expect: Periodic needs a table whose tree kernel is
#include "kafmm/boundary/periodic.hpp"
#include "kafmm/engine/fmm.hpp"

struct Own : kafmm::kernels::LaplaceDipole {};

const kafmm::Periodic<kafmm::Fmm<kafmm::SimpleTable<Own>>> solver({1, 1, 1});
