/* A stored sum through the C interface. */
#ifndef KAFMM_TESTS_C_CALLS_H
#define KAFMM_TESTS_C_CALLS_H

#include <kafmm.h>

#include "reference_case.h"

#define CHECK_OK(call) CHECK((call) == KAFMM_OK || !fprintf(stderr, "%s\n", kafmm_error_message()))
#define CHECK_REFUSED(call, text) \
  CHECK((call) == KAFMM_INPUT_ERROR && strstr(kafmm_error_message(), text) != NULL)

static const double tolerance = 1e-4;

/* Leaves of two points make even a small sum use the far field. */
static inline kafmm_options options_for(const reference_case* sum) {
  kafmm_options options;
  CHECK_OK(kafmm_default_options(&options, sizeof options));
  options.tolerance = tolerance;
  options.leaf_size = 2;
  memcpy(options.period, sum->period, sizeof options.period);
  options.has_wall = sum->has_wall;
  options.wall = sum->wall;
  return options;
}

static inline kafmm_solver* solver_for(const reference_case* sum, const kafmm_options* options) {
  kafmm_solver* solver = NULL;
  CHECK_OK(kafmm_solver_create(sum->table, options, &solver));
  CHECK_OK(kafmm_solver_set_points(solver, sum->sources.count, sum->sources.points,
                                   sum->dl_sources.count, sum->dl_sources.points,
                                   sum->targets.count, sum->targets.points));
  return solver;
}

static inline kafmm_status evaluate(kafmm_solver* solver, const reference_case* sum, double* u) {
  return kafmm_solver_evaluate(solver, sum->sources.count, sum->sources.values,
                               sum->dl_sources.count, sum->dl_sources.values, sum->targets.count,
                               u);
}

/* Drops the first columns of the expected sums. */
static inline void drop_columns(reference_case* sum, int count) {
  point_set* rows = &sum->targets;
  const int width = rows->width - count;
  for (int k = 0; k < rows->count * width; ++k) {
    rows->values[k] = rows->values[k + count * (k / width + 1)];
  }
  rows->width = width;
}

static inline kafmm_status calibrate(kafmm_solver* solver, const reference_case* sum,
                                     int32_t precision, kafmm_linear_operator* map) {
  return kafmm_solver_linear_operator(solver, sum->sources.count, sum->sources.values,
                                      sum->dl_sources.count, sum->dl_sources.values, precision,
                                      map);
}

static inline kafmm_status apply(kafmm_solver* solver, kafmm_linear_operator map,
                                 const reference_case* sum, double* u) {
  return kafmm_solver_apply(solver, map, sum->sources.count, sum->sources.values,
                            sum->dl_sources.count, sum->dl_sources.values, sum->targets.count, u);
}

static inline void check_sum(kafmm_solver* solver, const reference_case* sum) {
  double u[most_values * most_points];
  CHECK_OK(evaluate(solver, sum, u));
  CHECK(case_error(u, sum) < tolerance);
}

#endif
