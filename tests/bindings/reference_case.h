/* Checks and the stored sums, for the tests in C and for those that must stay C++14. */
#ifndef KAFMM_TESTS_REFERENCE_CASE_H
#define KAFMM_TESTS_REFERENCE_CASE_H

/* NOLINTBEGIN */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check_that(condition, #condition, __FILE__, __LINE__)

static inline void check_that(int holds, const char* text, const char* file, int line) {
  if (holds) return;
  fprintf(stderr, "%s:%d: failed: %s\n", file, line, text);
  exit(1);
}

enum { most_points = 64, most_values = 16 };

typedef struct {
  int count, width;
  double points[3 * most_points], values[most_values * most_points];
} point_set;

/* The targets' values are the expected sums. */
typedef struct {
  char table[32];
  double period[3], wall;
  int has_wall;
  point_set sources, dl_sources, targets;
} reference_case;

static inline FILE* open_part(const char* name, const char* part) {
  char path[1024];
  snprintf(path, sizeof path, "%s/reference/%s/%s", KAFMM_TEST_DATA, name, part);
  return fopen(path, "r");
}

/* Reads every `stride`-th row from row `first`. Its first `coordinates` numbers are the point. */
static inline void read_rows(FILE* file, int coordinates, int first, int stride, point_set* set) {
  char line[1024];
  set->count = 0;
  if (!file) return;
  for (int row = 0; fgets(line, sizeof line, file); ++row) {
    if (row % stride != first) continue;
    CHECK(set->count < most_points);
    double numbers[3 + most_values];
    int size = 0, used = 0;
    for (const char* rest = line; sscanf(rest, "%lf%n", &numbers[size], &used) == 1; rest += used)
      ++size;
    set->width = size - coordinates;
    memcpy(set->points + 3 * set->count, numbers, sizeof(double) * coordinates);
    memcpy(set->values + set->width * set->count, numbers + coordinates,
           sizeof(double) * set->width);
    ++set->count;
  }
  fclose(file);
}

/* One rank's share of the case. */
static inline void read_case(const char* name, int rank, int ranks, reference_case* sum) {
  char line[1024];
  memset(sum, 0, sizeof *sum);
  FILE* file = open_part(name, "args");
  CHECK(file != NULL && fgets(line, sizeof line, file) != NULL);
  fclose(file);
  CHECK(sscanf(line, "--kernel %31s", sum->table) == 1);
  const char* period = strstr(line, "--period");
  const char* wall = strstr(line, "--wall");
  if (period)
    sscanf(period, "--period %lf,%lf,%lf", &sum->period[0], &sum->period[1], &sum->period[2]);
  sum->has_wall = wall != NULL && sscanf(wall, "--wall %lf", &sum->wall) == 1;
  read_rows(open_part(name, "sources.txt"), 3, rank, ranks, &sum->sources);
  read_rows(open_part(name, "dl_sources.txt"), 3, rank, ranks, &sum->dl_sources);
  read_rows(open_part(name, "targets.txt"), 3, rank, ranks, &sum->targets);
  read_rows(open_part(name, "expected.txt"), 0, rank, ranks, &sum->targets);
  CHECK(sum->targets.count > 0);
}

static inline double relative_error(const double* result, const double* expected, int size) {
  double error = 0, norm = 0;
  for (int i = 0; i < size; ++i) {
    error += (result[i] - expected[i]) * (result[i] - expected[i]);
    norm += expected[i] * expected[i];
  }
  return sqrt(error / norm);
}

static inline double case_error(const double* result, const reference_case* sum) {
  return relative_error(result, sum->targets.values, sum->targets.count * sum->targets.width);
}
/* NOLINTEND */

#endif
