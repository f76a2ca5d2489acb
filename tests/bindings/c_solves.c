/* Stresslets and rigid bodies through the C interface, against closed forms. */
#include <math.h>

#include "c_calls.h"

static const double pi = 3.14159265358979323846;
static const double zero[3] = {0, 0, 0};

static void test_stresslets(void) {
  const double radius = 2;
  const double strain[9] = {0, 1, 0, 1, 0, 0, 0, 0, 0};
  const double point[3] = {2, 0, 0};
  double u[3];
  double w[3];
  double stresslet[9] = {7};
  kafmm_mobility* mobility = NULL;
  CHECK_OK(kafmm_mobility_create(3, NULL, &mobility));
  CHECK_OK(kafmm_mobility_set_spheres(mobility, 1, zero, &radius));
  CHECK_REFUSED(
      kafmm_mobility_motions_with_stresslets(mobility, 1, zero, zero, strain, u, NULL, stresslet),
      "NULL");
  CHECK(stresslet[0] == 7);
  CHECK_OK(
      kafmm_mobility_motions_with_stresslets(mobility, 1, zero, zero, strain, u, w, stresslet));
  CHECK(fabs(stresslet[1] - 160 * pi) < 1e-9);
  CHECK_OK(kafmm_mobility_flow(mobility, 1, zero, NULL, stresslet, 1, point, u));
  CHECK(fabs(u[1] + 2) < 1e-12);
  kafmm_mobility_destroy(mobility);
}

/* Two blobs of radius 1 at the distance 4 move along their line at (1 + 3/8 - 1/64) times the speed
 * of one. */
static void test_dumbbell(void) {
  const int64_t blob_count = 2;
  const double blobs[6] = {2, 0, 0, -2, 0, 0};
  const double radius = 1;
  const double quaternion[4] = {1, 0, 0, 1}; /* a quarter turn about z */
  const double force[3] = {0, 2, 0};
  double u[3];
  double w[3];
  kafmm_bodies* bodies = NULL;
  CHECK_OK(kafmm_bodies_create(1, &blob_count, blobs, &radius, 1 / (6 * pi), NULL, &bodies));
  CHECK_OK(kafmm_bodies_set_bodies(bodies, 1, zero, quaternion, NULL));
  CHECK_OK(kafmm_bodies_motions(bodies, 1, force, zero, 0, NULL, u, w));
  CHECK(fabs(u[1] - (1 + 3.0 / 8 - 1.0 / 64)) < 1e-6);

  const int32_t kind = 1;
  double of_blobs[6];
  CHECK_REFUSED(kafmm_bodies_set_bodies(bodies, 1, zero, quaternion, &kind), "no shape");
  CHECK_REFUSED(kafmm_bodies_motions(bodies, 1, zero, force, 0, NULL, u, w), "cannot resist");
  CHECK_REFUSED(kafmm_bodies_blobs(bodies, 1, of_blobs), "the bodies have 2");
  CHECK_REFUSED(kafmm_bodies_blob_forces(bodies, 1, of_blobs), "2 blobs");
  CHECK_OK(kafmm_bodies_blob_forces(bodies, 2, of_blobs));
  CHECK(fabs(of_blobs[1] - 1) < 1e-6 && fabs(of_blobs[4] - 1) < 1e-6);
  kafmm_bodies_destroy(bodies);
  CHECK_REFUSED(kafmm_bodies_create(1, NULL, blobs, &radius, 1, NULL, &bodies), "NULL");
  CHECK(bodies == NULL);
}

int main(void) {
  test_stresslets();
  test_dumbbell();
  return 0;
}
