/* The C interface on one process. */
#include "c_calls.h"

static const double pi = 3.141592653589793;
static reference_case sum;

static void test_stored_sum(const char* name) {
  printf("%s\n", name);
  read_case(name, 0, 1, &sum);
  const kafmm_options options = options_for(&sum);
  kafmm_solver* solver = solver_for(&sum, &options);
  check_sum(solver, &sum);
  kafmm_statistics statistics;
  CHECK_OK(kafmm_solver_statistics(solver, &statistics, sizeof statistics));
  CHECK(statistics.leaf_size == 2 && statistics.m2l.pairs > 0);
  CHECK(statistics.tolerance_met && statistics.attempts >= 1 && statistics.check_seconds > 0);
  CHECK(statistics.estimated_error_count >= 1 && statistics.estimated_errors[0] < tolerance);
  kafmm_solver_destroy(solver);

  kafmm_table table;
  CHECK_OK(kafmm_find_table(sum.table, &table, sizeof table));
  CHECK(table.source_dim == sum.sources.width && table.dl_source_dim == sum.dl_sources.width &&
        table.target_dim == sum.targets.width);
  if (!strstr(name, "_open") || sum.has_wall) return;
  double u[most_values * most_points];
  CHECK_OK(kafmm_direct_sum(sum.table, sum.sources.count, sum.sources.points, sum.sources.values,
                            sum.dl_sources.count, sum.dl_sources.points, sum.dl_sources.values,
                            sum.targets.count, sum.targets.points, u));
  CHECK(case_error(u, &sum) < 1e-11);
}

static void test_mobility(void) {
  const double center[] = {0.1, 0.2, 0.25}, a = 0.05, force[] = {0, 0, 2}, torque[] = {3, 0, 0};
  const double viscosity = 0.5, drag = 6 * pi * viscosity * a;
  double u[3], w[3];
  kafmm_mobility* mobility;
  CHECK_OK(kafmm_mobility_create(viscosity, NULL, &mobility));
  CHECK_REFUSED(kafmm_mobility_velocities(mobility, 1, force, u), "set_spheres");
  CHECK_REFUSED(kafmm_mobility_set_spheres(mobility, 1, center, NULL), "radii is NULL");
  CHECK_OK(kafmm_mobility_set_spheres(mobility, 1, center, &a));
  CHECK_REFUSED(kafmm_mobility_motions(mobility, 1, force, torque, u, NULL), "angular_velocities");
  CHECK_OK(kafmm_mobility_motions(mobility, 1, force, torque, u, w));
  CHECK(fabs(u[2] * drag / 2 - 1) < 1e-6);
  CHECK(fabs(w[0] * 8 * pi * viscosity * a * a * a / 3 - 1) < 1e-6);
  kafmm_mobility_destroy(mobility);

  /* Swan and Brady's mobility towards a wall. */
  kafmm_options options;
  CHECK_OK(kafmm_default_options(&options, sizeof options));
  options.has_wall = 1;
  CHECK_OK(kafmm_mobility_create(viscosity, &options, &mobility));
  CHECK_OK(kafmm_mobility_set_spheres(mobility, 1, center, &a));
  CHECK_OK(kafmm_mobility_velocities(mobility, 1, force, u));
  const double s = a / center[2];
  CHECK(fabs(u[2] * drag / 2 - (1 - 9 * s / 8 + pow(s, 3) / 2 - pow(s, 5) / 8)) < 1e-6);
  kafmm_statistics statistics;
  CHECK_OK(kafmm_mobility_statistics(mobility, &statistics, sizeof statistics));
  CHECK(statistics.order >= 2 && statistics.evaluate_seconds > 0);
  kafmm_mobility_destroy(mobility);
  CHECK_REFUSED(kafmm_mobility_create(-1, NULL, &mobility), "viscosity");
  CHECK(mobility == NULL);
}

/* A sphere that has sunk to half its radius has a quarter of the mobility of one that touches. */
static void test_thermal_motion(void) {
  const double center[] = {0, 0, 0.5}, a = 1, noise[] = {0, 0, 2}, bad[] = {0, NAN, 0};
  double u[3], w[3];
  kafmm_options options;
  kafmm_mobility* mobility;
  CHECK_OK(kafmm_default_options(&options, sizeof options));
  options.has_wall = 1;
  options.wall_overlap = 2;
  CHECK_REFUSED(kafmm_mobility_create(1, &options, &mobility), "wall_overlap");
  options.wall_overlap = KAFMM_WALL_OVERLAP_DAMP;
  CHECK_OK(kafmm_mobility_create(1 / (6 * pi), &options, &mobility));
  CHECK_OK(kafmm_mobility_set_spheres(mobility, 1, center, &a));
  CHECK_REFUSED(kafmm_mobility_brownian_velocities(mobility, 1, bad, u), "noise value of sphere 0");
  CHECK_REFUSED(kafmm_mobility_brownian_motions(mobility, 1, noise, NULL, u, w), "torque_noise");
  CHECK_REFUSED(kafmm_mobility_drift_velocities(mobility, -1, 1, u), "temperature is -1");
  CHECK_REFUSED(kafmm_mobility_drift_motions(mobility, 1, 0, u, w), "room for 0");
  CHECK_OK(kafmm_mobility_drift_velocities(mobility, 2, 1, u));
  CHECK(fabs(u[2] / 0.5 - 1) < 1e-6);
  CHECK_OK(kafmm_mobility_drift_motions(mobility, 4, 1, u, w));
  CHECK(fabs(u[2] - 1) < 1e-6 && fabs(w[1]) < 1e-6);
  CHECK_OK(kafmm_mobility_brownian_motions(mobility, 1, noise, noise, u, w));
  CHECK(fabs(u[2] / 0.5 - 1) < 1e-6 && fabs(w[2] / sqrt(0.75 * 7 / 8) - 1) < 1e-6);
  CHECK_OK(kafmm_mobility_brownian_velocities(mobility, 1, noise, u));
  CHECK(fabs(u[2] / 0.5 - 1) < 1e-6);
  kafmm_statistics statistics;
  CHECK_OK(kafmm_mobility_statistics(mobility, &statistics, sizeof statistics));
  CHECK(statistics.products == 1 && statistics.tolerance_met);
  kafmm_mobility_destroy(mobility);
}

/* A strain of 1 leaves the cubic lattice, in which a sphere has Hasimoto's mobility. */
static void test_cells(void) {
  const double sheared[] = {10, 0, 0, 3, 10, 0, 0, 0, 10},
               cubic[] = {10, 0, 0, 10, 10, 0, 0, 0, 10};
  const double flat[9] = {1, 0, 0, 1, 0, 0, 0, 0, 1}, center[3] = {0}, a = 1, f[] = {0, 1, 0};
  double u[3], again[3], w[3];
  kafmm_options options;
  kafmm_mobility* mobility;
  kafmm_solver* solver;
  CHECK_OK(kafmm_default_options(&options, sizeof options));
  options.cell = sheared;
  CHECK_OK(kafmm_solver_create("Stokeslet", &options, &solver));
  CHECK_REFUSED(kafmm_solver_set_cell(solver, NULL), "cell is NULL");
  CHECK_OK(kafmm_solver_set_cell(solver, cubic));
  kafmm_solver_destroy(solver);

  CHECK_OK(kafmm_mobility_create(1 / (6 * pi), &options, &mobility));
  CHECK_OK(kafmm_mobility_set_cell(mobility, cubic));
  CHECK_OK(kafmm_mobility_set_spheres(mobility, 1, center, &a));
  CHECK_REFUSED(kafmm_mobility_set_cell(mobility, flat), "the cell is flat");
  CHECK_OK(kafmm_mobility_langevin_motions(mobility, 0, 1, 1, 1, f, f, u, w));
  CHECK(fabs(u[1] - (1 - 0.2837297 + 4e-3 * pi / 3)) < 1e-6 && fabs(w[1] - 0.75) < 0.01);
  CHECK_OK(kafmm_mobility_langevin_velocities(mobility, 1, 1, 7, 1, f, u));
  CHECK_OK(kafmm_mobility_langevin_velocities(mobility, 1, 1, 7, 1, f, again));
  CHECK(u[0] == again[0] && fabs(u[0]) > 1e-3);
  CHECK_REFUSED(kafmm_mobility_langevin_velocities(mobility, 1, 0, 7, 1, f, u), "time step is 0");
  kafmm_mobility_destroy(mobility);
}

static void test_outputs(void) {
  kafmm_table table;
  CHECK_OK(kafmm_find_table("PVelGrad", &table, sizeof table));
  CHECK(table.output_count == 4 && !strcmp(table.output_names[3], "grad_u"));
  CHECK(table.output_dims[0] == 1 && table.output_dims[3] == 9);

  read_case("PVelGrad_open", 0, 1, &sum);
  drop_columns(&sum, 4);
  char names[] = "grad_u, grad_p";
  kafmm_options options = options_for(&sum);
  options.outputs = names;
  kafmm_solver* solver = solver_for(&sum, &options);
  names[0] = 0; /* The solver does not keep the text. */
  check_sum(solver, &sum);
  kafmm_statistics statistics;
  CHECK_OK(kafmm_solver_statistics(solver, &statistics, sizeof statistics));
  CHECK(statistics.estimated_error_count == 2 && statistics.tolerance_met);
  kafmm_solver_destroy(solver);

  CHECK_REFUSED(kafmm_solver_create("PVel", &options, &solver), "no output ''");
  options.outputs = "u,phi";
  CHECK_REFUSED(kafmm_solver_create("PVel", &options, &solver), "'phi'; choose among p, u");
  kafmm_mobility* mobility;
  CHECK_REFUSED(kafmm_mobility_create(1, &options, &mobility), "leave that option out");
}

/* A charge's own images exert no force on it. */
static void test_vanishing_output(void) {
  const double x[] = {0.1, 0.2, 0.3}, charge = 1;
  double u[4];
  kafmm_options options;
  kafmm_solver* solver;
  kafmm_statistics statistics;
  CHECK_OK(kafmm_default_options(&options, sizeof options));
  options.tolerance = tolerance;
  options.period[0] = options.period[1] = options.period[2] = 1;
  CHECK_OK(kafmm_solver_create("LapPGrad", &options, &solver));
  CHECK_OK(kafmm_solver_set_points(solver, 1, x, 0, NULL, 1, x));
  CHECK_OK(kafmm_solver_evaluate(solver, 1, &charge, 0, NULL, 1, u));
  CHECK(fabs(4 * pi * u[0] / -2.837297479 - 1) < tolerance);
  CHECK_OK(kafmm_solver_statistics(solver, &statistics, sizeof statistics));
  CHECK(!statistics.vanishes[0] && statistics.vanishes[1] && !statistics.tolerance_met);
  kafmm_solver_destroy(solver);
}

static void test_linear_operator(void) {
  read_case("PVel_open", 0, 1, &sum);
  const kafmm_options options = options_for(&sum);
  kafmm_solver *solver = solver_for(&sum, &options), *other = solver_for(&sum, &options);
  kafmm_linear_operator map = 0, others;
  double u[most_values * most_points] = {7};
  CHECK_REFUSED(calibrate(solver, &sum, 2, &map), "the precision is 2");
  CHECK_REFUSED(calibrate(solver, &sum, KAFMM_PRECISION_AUTO, NULL), "map is NULL");
  CHECK_REFUSED(apply(solver, map, &sum, u), "make a new one");
  CHECK_OK(calibrate(solver, &sum, KAFMM_PRECISION_DOUBLES, &map));
  CHECK_OK(calibrate(other, &sum, KAFMM_PRECISION_DOUBLES, &others));
  CHECK_REFUSED(apply(solver, others, &sum, u), "make a new one");
  CHECK_REFUSED(apply(solver, map, &sum, NULL), "result is NULL");
  CHECK(u[0] == 7);
  CHECK_OK(apply(solver, map, &sum, u));
  CHECK(case_error(u, &sum) < tolerance);
  kafmm_statistics statistics;
  CHECK_OK(kafmm_solver_statistics(solver, &statistics, sizeof statistics));
  CHECK(statistics.m2l.pairs > 0 && statistics.estimated_error_count == 0);
  kafmm_solver_destroy(solver);
  kafmm_solver_destroy(other);
}

static void check(kafmm_status status) { CHECK_OK(status); }

/* Along its own axis a force g gives g/(4 pi r). */
static void test_operator_of_the_manual(void) {
  const int64_t n = 2;
  const double x[] = {0, 0, 0, 1, 0, 0}, f[] = {1, 2, 3, 4, 5, 6}, g[] = {2, 0, 0, 0, 0, 0};
  double u[6];
  kafmm_options options;
  check(kafmm_default_options(&options, sizeof options));
  kafmm_solver* fmm;
  check(kafmm_solver_create("Stokeslet", &options, &fmm));
  check(kafmm_solver_set_points(fmm, n, x, 0, NULL, n, x));
  kafmm_linear_operator map;
  check(kafmm_solver_linear_operator(fmm, n, f, 0, NULL, KAFMM_PRECISION_DOUBLES, &map));
  check(kafmm_solver_apply(fmm, map, n, g, 0, NULL, n, u));
  CHECK(fabs(u[3] - 2 / (4 * pi)) < 1e-15);
  kafmm_solver_destroy(fmm);
}

static void test_mobility_operators(void) {
  const double center[] = {0, 0, 0}, a = 1, f[] = {6, 0, 0}, t[] = {0, 8, 0}, zero[] = {0, 0, 0};
  double u[3], w[3];
  kafmm_mobility* mobility;
  kafmm_linear_operator pushes, turns;
  CHECK_OK(kafmm_mobility_create(1 / pi, NULL, &mobility));
  CHECK_OK(kafmm_mobility_set_spheres(mobility, 1, center, &a));
  CHECK_REFUSED(kafmm_mobility_linear_operator(mobility, 1, zero, 0, &pushes), "is zero");
  CHECK_OK(kafmm_mobility_linear_operator(mobility, 1, f, KAFMM_PRECISION_AUTO, &pushes));
  CHECK_OK(kafmm_mobility_linear_operator_with_torques(mobility, 1, f, t, 0, &turns));
  CHECK_REFUSED(kafmm_mobility_apply(mobility, turns, 1, f, u), "other loads");
  CHECK_REFUSED(kafmm_mobility_apply_with_torques(mobility, pushes, 1, f, t, u, w), "other loads");
  CHECK_OK(kafmm_mobility_apply(mobility, pushes, 1, t, u));
  CHECK(fabs(u[1] - 8.0 / 6) < 1e-6);
  CHECK_OK(kafmm_mobility_apply_with_torques(mobility, turns, 1, f, t, u, w));
  CHECK(fabs(u[0] - 1) < 1e-6 && fabs(w[1] - 1) < 1e-6);
  CHECK_OK(kafmm_mobility_set_spheres(mobility, 1, center, &a));
  CHECK_REFUSED(kafmm_mobility_apply(mobility, pushes, 1, f, u), "other points");
  kafmm_mobility_destroy(mobility);
}

static void test_bad_options(void) {
  kafmm_solver* solver = (kafmm_solver*)&sum;
  kafmm_options good, options = {0};
  CHECK_REFUSED(kafmm_solver_create("Stokeslet", &options, &solver), "kafmm_default_options");
  CHECK(solver == NULL);
  CHECK_REFUSED(kafmm_default_options(&good, sizeof(void*)), "sizeof options");
  CHECK_OK(kafmm_default_options(&good, sizeof good));
  CHECK_REFUSED(kafmm_solver_create("Helmholtz", &good, &solver), "Traction");
  CHECK_REFUSED(kafmm_solver_create("SphereMobility", &good, &solver), "mobility");
  CHECK_REFUSED(kafmm_solver_create(NULL, &good, &solver), "NULL");
  CHECK_REFUSED(kafmm_solver_create("RPY", &good, NULL), "NULL");
  options = good, options.tolerance = 0;
  CHECK_REFUSED(kafmm_solver_create("RPY", &options, &solver), "tolerance");
  options = good, options.wall = 1;
  CHECK_REFUSED(kafmm_solver_create("RPY", &options, &solver), "has_wall");
  options = good, options.has_wall = 1;
  CHECK_REFUSED(kafmm_solver_create("PVel", &options, &solver), "wall");
  options = good, options.has_communicator = 1;
  CHECK_REFUSED(kafmm_solver_create("RPY", &options, &solver), "libkafmm_mpi");
  kafmm_solver_destroy(NULL);
  kafmm_mobility_destroy(NULL);
}

static void test_bad_calls(void) {
  read_case("Stokeslet_open", 0, 1, &sum);
  const kafmm_options options = options_for(&sum);
  kafmm_solver* solver = solver_for(&sum, &options);
  const double *y = sum.sources.points, *f = sum.sources.values, nowhere[] = {0, NAN, 0};
  const int n = sum.sources.count, m = sum.targets.count;
  double u[3 * most_points] = {7};
  CHECK_REFUSED(kafmm_solver_set_points(NULL, n, y, 0, NULL, n, y), "solver is NULL");
  CHECK_REFUSED(kafmm_solver_set_points(solver, -1, y, 0, NULL, n, y), "sources is -1");
  CHECK_REFUSED(kafmm_solver_set_points(solver, INT64_C(1) << 32, y, 0, NULL, n, y), "4294967296");
  CHECK_REFUSED(kafmm_solver_set_points(solver, n, y, 0, NULL, n, NULL), "targets is NULL");
  CHECK_REFUSED(kafmm_solver_set_points(solver, n, y, n, y, n, y), "second source set");
  CHECK_REFUSED(kafmm_solver_set_points(solver, 1, nowhere, 0, NULL, n, y), "finite");
  CHECK_REFUSED(kafmm_solver_evaluate(solver, n - 1, f, 0, NULL, m, u), "values of sources");
  CHECK_REFUSED(kafmm_solver_evaluate(solver, n, f, 0, NULL, m - 1, u), "result");
  CHECK_REFUSED(kafmm_solver_evaluate(solver, n, f, n, f, m, u), "second source set");
  CHECK_REFUSED(kafmm_solver_statistics(solver, NULL, sizeof(kafmm_statistics)), "NULL");
  CHECK(u[0] == 7 && u[1] == 0);
  check_sum(solver, &sum);
  kafmm_solver_destroy(solver);
}

static void test_methods(void) {
  const double points[] = {0, 0, 0, 1, 0, 0};
  kafmm_options options;
  kafmm_solver* solver;
  CHECK_OK(kafmm_default_options(&options, sizeof options));
  for (options.method = KAFMM_METHOD_AUTO; options.method <= KAFMM_METHOD_TREE; ++options.method) {
    kafmm_statistics statistics;
    CHECK_OK(kafmm_solver_create("LapPGrad", &options, &solver));
    CHECK_OK(kafmm_solver_set_points(solver, 2, points, 0, NULL, 2, points));
    CHECK_OK(kafmm_solver_statistics(solver, &statistics, sizeof statistics));
    CHECK(statistics.method == (options.method ? options.method : KAFMM_METHOD_DIRECT));
    kafmm_solver_destroy(solver);
  }
  options.method = 9;
  CHECK_REFUSED(kafmm_solver_create("LapPGrad", &options, &solver), "the method is 9");
}

/* The structs of programs that were compiled for other releases. */
static void test_other_sizes(void) {
  struct {
    kafmm_options known;
    double added;
  } later = {.added = 7};
  kafmm_solver* solver;
  CHECK_OK(kafmm_default_options(&later.known, sizeof later));
  later.known.order = 4;
  CHECK_OK(kafmm_solver_create("LapPGrad", &later.known, &solver));
  kafmm_statistics earlier = {.plan_seconds = -1};
  CHECK_OK(kafmm_solver_statistics(solver, &earlier, offsetof(kafmm_statistics, plan_seconds)));
  CHECK(earlier.order == 4 && earlier.plan_seconds == -1);
  kafmm_solver_destroy(solver);
  later.added = 1;
  CHECK_REFUSED(kafmm_solver_create("LapPGrad", &later.known, &solver), "later release");
}

typedef struct {
  kafmm_solver* solver;
  double stop_at, last;
} watcher;

static int watch(const kafmm_progress* progress) {
  watcher* state = progress->data;
  CHECK(strlen(progress->stage) >= 3 && progress->fraction >= 0 && progress->fraction <= 1);
  CHECK_REFUSED(kafmm_solver_set_points(state->solver, 0, NULL, 0, NULL, 0, NULL), "under way");
  state->last = progress->fraction;
  return progress->fraction > state->stop_at;
}

static void test_progress(void) {
  read_case("Stokeslet_open", 0, 1, &sum);
  watcher state = {.stop_at = 0.3};
  kafmm_options options = options_for(&sum);
  options.progress = watch;
  options.progress_data = &state;
  options.progress_seconds = 0;
  state.solver = solver_for(&sum, &options);
  double u[3 * most_points] = {7};
  CHECK(evaluate(state.solver, &sum, u) == KAFMM_STOPPED);
  CHECK(u[0] == 7 && state.last > 0.3 && state.last < 1);
  state.stop_at = 2;
  check_sum(state.solver, &sum);
  CHECK(state.last > 0.99);
  kafmm_solver_destroy(state.solver);
}

int main(void) {
  const char* const names[] = {
      "LapPGrad_open", "LapPGradGrad_open",   "LapQPGradGrad_open",     "Stokeslet_open",
      "RPY_open",      "StokesRegVel_open",   "StokesRegVelOmega_open", "PVel_open",
      "PVelGrad_open", "PVelLaplacian_open",  "Traction_open",          "LapPGrad_rect_pxz",
      "LapPGrad_pxyz", "Stokeslet_wall_open", "Stokeslet_wall_pxy"};
  for (size_t i = 0; i < sizeof names / sizeof *names; ++i) test_stored_sum(names[i]);
  test_mobility();
  test_thermal_motion();
  test_cells();
  test_outputs();
  test_vanishing_output();
  test_linear_operator();
  test_operator_of_the_manual();
  test_mobility_operators();
  test_bad_options();
  test_bad_calls();
  test_methods();
  test_other_sizes();
  test_progress();
  CHECK(strcmp(kafmm_version(), KAFMM_EXPECTED_VERSION) == 0);
  return 0;
}
