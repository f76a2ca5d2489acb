// A cloud of sedimenting point forces, spread over the ranks: mpirun -n 4 examples/mpi_sum
// CI runs:
#include <mpi.h>

#include <cmath>
#include <cstdio>
#include <kafmm/mpi.hpp>
#include <numbers>
#include <random>
#include <vector>

int main(int argc, char** argv) {
  int provided = 0;
  int rank = 0;
  int ranks = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  // Each rank has points from all over the unit ball. Their weights add up to 1.
  constexpr int count = 20000;
  const double weight = 1.0 / count / ranks;
  std::mt19937 engine(rank);
  std::uniform_real_distribution<double> uniform(-1, 1);
  std::vector<double> points;
  std::vector<double> forces;
  for (int i = 0; i < count;) {
    const double x = uniform(engine), y = uniform(engine), z = uniform(engine);
    if (std::hypot(x, y, z) > 1) continue;
    points.insert(points.end(), {x, y, z});
    forces.insert(forces.end(), {0, 0, -weight});
    ++i;
  }

  kafmm::mpi::Fmm<kafmm::Stokeslet> fmm(MPI_COMM_WORLD, {.tolerance = 1e-4});
  fmm.set_points({.sources = points, .targets = points});
  const std::vector<double> velocities = fmm.evaluate({.sources = forces});

  double speed = 0;
  for (int i = 0; i < count; ++i) speed -= weight * velocities[3 * i + 2];
  MPI_Allreduce(MPI_IN_PLACE, &speed, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  const double drop = 1 / (5 * std::numbers::pi);  // a spherical drop of the same viscosity
  if (rank == 0) {
    std::printf("on %d ranks the cloud falls at %.4f; a drop, at %.4f\n", ranks, speed, drop);
  }

  MPI_Finalize();
  return std::abs(speed / drop - 1) < 0.01 ? 0 : 1;
}
