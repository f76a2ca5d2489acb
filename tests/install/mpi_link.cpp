// kafmm::mpi alone must bring MPI, kafmm's headers and C++20.
#include <mpi.h>

#include <kafmm/core/views.hpp>

int main() {
  int initialized = 0;
  return MPI_Initialized(&initialized);
}
