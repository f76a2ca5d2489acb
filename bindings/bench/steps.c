/* The C side of compare.py. It does what steps.cpp does. */
#define _POSIX_C_SOURCE 199309L
#include <kafmm.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void check(kafmm_status status) {
  if (status == KAFMM_OK) return;
  fprintf(stderr, "%s\n", kafmm_error_message());
  exit(1);
}

int main(int argc, char** argv) {
  if (argc != 5) return 2;
  const int64_t count = atol(argv[2]);
  const size_t numbers = 3 * (size_t)count;
  double* points = malloc(3 * numbers * sizeof(double));
  FILE* file = fopen(argv[1], "rb");
  if (!points || !file || fread(points, sizeof(double), 2 * numbers, file) != 2 * numbers) return 1;
  fclose(file);
  const double* forces = points + numbers;
  double* u = points + 2 * numbers;

  kafmm_options options;
  check(kafmm_default_options(&options, sizeof options));
  options.tolerance = atof(argv[3]);
  kafmm_solver* fmm;
  check(kafmm_solver_create("Stokeslet", &options, &fmm));
  double best = 3600;
  for (int step = atoi(argv[4]); step > 0; --step) {
    const double start = now();
    check(kafmm_solver_set_points(fmm, count, points, 0, NULL, count, points));
    check(kafmm_solver_evaluate(fmm, count, forces, 0, NULL, count, u));
    const double seconds = now() - start;
    if (seconds < best) best = seconds;
  }
  double squares = 0;
  for (size_t i = 0; i < numbers; ++i) squares += u[i] * u[i];
  printf("%.9g %.17g\n", best, squares);
  kafmm_solver_destroy(fmm);
  free(points);
  return 0;
}
