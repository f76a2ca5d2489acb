// The C++ calls for stresslets and rigid bodies, against closed forms. Python's tests compare the
// same solves with dense ones, under every boundary.
#include <cmath>
#include <numbers>
#include <vector>

#include "kafmm/particles/rigid_bodies.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::solves_test {

using Numbers = std::vector<double>;

constexpr double pi = std::numbers::pi;

bool is_close(double found, double exact) { return std::abs(found / exact - 1) < 1e-8; }

TEST_CASE("A sphere in a strain has Einstein's stresslet, and its flow stops the strain at it") {
  constexpr double viscosity = 2;
  constexpr double radius = 1.5;
  const Numbers zero(3);
  SphereMobility mobility(viscosity, {.tolerance = 1e-9});
  mobility.set_spheres(zero, Numbers{radius});
  CHECK_THROWS_WITH(mobility.motions_with_stresslets(zero, zero, {1, 0, 0, 0, 1, 0, 0, 0, 0}),
                    contains("trace"));

  const Numbers stresslet =
      mobility.motions_with_stresslets(zero, zero, {0, 1, 0, 1, 0, 0, 0, 0, 0}).stresslets;
  CHECK(is_close(stresslet[1], 20 * pi / 3 * viscosity * std::pow(radius, 3)));
  CHECK(is_close(mobility.flow(Numbers{radius, 0, 0}, zero, zero, stresslet)[1], -radius));
}

TEST_CASE("A dumbbell has the drag of its two blobs, along the axis to which it is turned") {
  constexpr double distance = 3;
  const Numbers zero(3);
  const Numbers force{0, 2, 0};
  RigidBodies bodies({{{-distance / 2, 0, 0, distance / 2, 0, 0}, 1}}, 1 / (6 * pi),
                     {.tolerance = 1e-9});
  CHECK_THROWS_AS(bodies.set_bodies(zero, Numbers(4)), InputError);
  bodies.set_bodies(zero, Numbers{1, 0, 0, 1});
  CHECK(is_close(bodies.blobs()[4], distance / 2));
  CHECK_THROWS_AS(bodies.motions(zero, force), InputError);

  const Motions motions = bodies.motions(force, zero);
  CHECK(is_close(motions.velocities[1], 1 + 1.5 / distance - 1 / std::pow(distance, 3)));
  CHECK(is_close(bodies.blob_forces()[1], 1));
  CHECK(is_close(bodies.loads(motions.velocities, zero).forces[1], 2));
  // A point in the middle plane is this far from both blobs.
  const double r = std::hypot(2, distance / 2);
  const double along = std::pow(distance / 2 / r, 2);
  CHECK(is_close(bodies.flow(Numbers{2, 0, 0})[1],
                 1.5 * (1 + along) / r + 0.5 * (1 - 3 * along) / std::pow(r, 3)));

  const Motions cold = bodies.langevin_motions(force, zero, 0, 1, 1);
  CHECK(is_close(cold.velocities[1], motions.velocities[1]));
  CHECK(bodies.stresslets().size() == 9);
}

}  // namespace kafmm::testing::solves_test
