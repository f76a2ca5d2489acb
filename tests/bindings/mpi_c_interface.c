/* The C interface on two ranks. */
#include <mpi.h>

#include "c_calls.h"

static reference_case sum;
static int rank, ranks;

static kafmm_options over_world(kafmm_options options) {
  options.has_communicator = 1;
  options.communicator = MPI_Comm_c2f(MPI_COMM_WORLD);
  return options;
}

static int stop_on_rank_1(const kafmm_progress* progress) {
  return rank == 1 && *(const int*)progress->data;
}

static void test_solver(const char* name) {
  read_case(name, rank, ranks, &sum);
  kafmm_options options = over_world(options_for(&sum));
  int stop = 1;
  options.progress = stop_on_rank_1;
  options.progress_data = &stop;
  options.progress_seconds = 0;
  kafmm_solver* solver;
  CHECK_REFUSED(kafmm_solver_create(rank == 1 ? "None" : sum.table, &options, &solver), "rank 1");

  solver = solver_for(&sum, &options);
  double u[most_values * most_points];
  CHECK_REFUSED(evaluate(solver, &sum, rank == 1 ? NULL : u), "on rank 1, result is NULL");
  CHECK(evaluate(solver, &sum, u) == KAFMM_STOPPED);
  stop = 0;
  check_sum(solver, &sum);
  kafmm_statistics statistics;
  CHECK_OK(kafmm_solver_statistics(solver, &statistics, sizeof statistics));
  CHECK(statistics.bytes_sent > 0);
  kafmm_solver_destroy(solver);
}

static void test_operator_of_chosen_outputs(void) {
  read_case("LapPGrad_pxy", rank, ranks, &sum);
  drop_columns(&sum, 1);
  kafmm_options options = over_world(options_for(&sum));
  kafmm_solver* solver;
  options.outputs = rank == 1 ? "phi" : "grad_phi";
  CHECK_REFUSED(kafmm_solver_create(sum.table, &options, &solver), "choice of outputs");
  options.outputs = "grad_phi";
  solver = solver_for(&sum, &options);
  check_sum(solver, &sum);

  kafmm_linear_operator map;
  double u[most_values * most_points];
  CHECK_REFUSED(calibrate(solver, &sum, KAFMM_PRECISION_AUTO, rank == 1 ? NULL : &map), "rank 1");
  CHECK_OK(calibrate(solver, &sum, KAFMM_PRECISION_AUTO, &map));
  CHECK_REFUSED(apply(solver, rank == 1 ? 0 : map, &sum, u), "make a new one");
  CHECK_OK(apply(solver, map, &sum, u));
  CHECK(case_error(u, &sum) < tolerance);
  kafmm_solver_destroy(solver);
}

/* A sphere of radius 1 on each rank, 4 apart, and a force along their line on the first. */
static void test_mobility(void) {
  kafmm_options options;
  CHECK_OK(kafmm_default_options(&options, sizeof options));
  options = over_world(options);
  const double center[] = {4.0 * rank, 0, 0}, radius = 1, force[] = {rank == 0, 0, 0};
  double u[3];
  kafmm_mobility* mobility;
  CHECK_OK(kafmm_mobility_create(1, &options, &mobility));
  CHECK_OK(kafmm_mobility_set_spheres(mobility, 1, center, &radius));
  CHECK_OK(kafmm_mobility_velocities(mobility, 1, force, u));
  CHECK(fabs(6 * 3.141592653589793 * u[0] - (rank == 0 ? 1 : 1.5 / 4 - 1.0 / 64)) < 1e-6);
  kafmm_mobility_destroy(mobility);
}

int main(int argc, char** argv) {
  kafmm_options options;
  kafmm_solver* solver;
  CHECK_OK(kafmm_default_options(&options, sizeof options));
  options.has_communicator = 1;
  CHECK_REFUSED(kafmm_solver_create("RPY", &options, &solver), "MPI is not running");

  int threads;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threads);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  CHECK(ranks == 2);
  options.communicator = MPI_Comm_c2f(MPI_COMM_NULL);
  CHECK_REFUSED(kafmm_solver_create("RPY", &options, &solver), "MPI_COMM_NULL");
  test_solver("LapPGrad_pxy");
  test_solver("Stokeslet_wall_open");
  test_operator_of_chosen_outputs();
  test_mobility();
  MPI_Finalize();
  return 0;
}
