// Sums the table of rotlet.hpp over the ranks: mpirun -n 4 examples/mpi_rotlet
// CI runs:
#include <mpi.h>

#include <kafmm/mpi.hpp>

#include "checks.hpp"
#include "rotlet.hpp"

namespace {

bool run(int rank, int ranks) {
  constexpr double tolerance = 1e-5;
  constexpr std::size_t share = 30000;  // numbers, three for each point

  // Each rank passes its own share. It draws the others' only to check its result.
  const std::vector<double> all_points = random_numbers(share * ranks, 0, 1, 1);
  const std::vector<double> all_torques = random_numbers(share * ranks, -1, 1, 2);
  const auto points = std::span(all_points).subspan(share * rank, share);
  const auto torques = std::span(all_torques).subspan(share * rank, share);

  kafmm::mpi::Fmm<RotletTable> fmm(MPI_COMM_WORLD, {.tolerance = tolerance});
  fmm.set_points({.sources = points, .targets = points});
  const std::vector<double> u = fmm.evaluate({.sources = torques});

  const std::vector<double> exact = kafmm::direct_sum<RotletTable>(
      {.sources = all_points, .targets = points.first(600)}, {.sources = all_torques});
  if (rank == 0) std::printf("Summed on %d ranks\n", ranks);
  return agrees("One rank's share", u, exact, tolerance);
}

}  // namespace

int main(int argc, char** argv) {
  int provided = 0;
  int rank = 0;
  int ranks = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  bool passed = false;
  try {
    passed = run(rank, ranks);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "mpi_rotlet: %s\n", error.what());
  }
  MPI_Finalize();
  return passed ? 0 : 1;
}
