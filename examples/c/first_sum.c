/* The flow of two point forces, from C. */
#include <kafmm.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static void check(kafmm_status status) {
  if (status == KAFMM_OK) return;
  fprintf(stderr, "kafmm: %s\n", kafmm_error_message());
  exit(1);
}

int main(void) {
  const double y[] = {0, 0, 0, 3, 0, 0}; /* x y z of each source */
  const double f[] = {1, 0, 0, 2, 0, 0}; /* the force on each */
  const double x[] = {1, 0, 0, 2, 0, 0}; /* x y z of each target */
  double u[6];

  kafmm_options options;
  check(kafmm_default_options(&options, sizeof options));
  options.tolerance = 1e-8;

  kafmm_solver* fmm;
  check(kafmm_solver_create("Stokeslet", &options, &fmm));
  check(kafmm_solver_set_points(fmm, 2, y, 0, NULL, 2, x));
  check(kafmm_solver_evaluate(fmm, 2, f, 0, NULL, 2, u));
  kafmm_solver_destroy(fmm);
  printf("u = (%g, %g, %g) at the first target\n", u[0], u[1], u[2]);

  /* Along its own axis a force f gives f/(4 pi r). */
  const double exact = 2 / (4 * 3.141592653589793);
  return fabs(u[0] - exact) < 1e-8 * exact ? 0 : 1;
}
