#include "kafmm/kernels/regularized.hpp"

#include <algorithm>
#include <numbers>

#include "kafmm/kernels/rpy.hpp"
#include "kafmm/kernels/stokes.hpp"
#include "tests/kernels/fields.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::regularized_test {

using namespace kafmm::kernels;
using namespace kafmm::testing;
using kafmm::detail::Point;
using std::numbers::pi;

const Numbers none{0, 0, 0};

/// u and ω of the Stokes flow with the far expansion of a blob of width 1. A sphere of radius
/// √(3/2) has the same potential dipole.
Numbers far_flow(const Numbers& f, const Numbers& t, const Point& r) {
  const double distance = std::sqrt(dot(r, r));
  const Numbers n = Numbers(r.elements, 3) / distance;
  const Numbers spin = (3 * (t * n).sum() * n - t) / (16 * pi * std::pow(distance, 3));
  const auto rotlet = [&](const Numbers& a) {
    return select(field_of<StokesOmega>(a), {3, 4, 5})(r);
  };
  return concatenate(
      {field_of<Rpy>(concatenate({f, {std::sqrt(1.5)}}))(r) + rotlet(t), rotlet(f) + spin});
}

/// The largest relative remainder of u, or of u and ω, over the directions from the force or
/// torque.
double remainder(const Field& blob, const Numbers& f, const Numbers& t, double distance) {
  double worst = 0;
  for (int step = 1; step <= 8; ++step) {
    const double angle = pi / 16 * step;
    const Point r{distance * std::cos(angle), distance * std::sin(angle), 0};
    const Numbers actual = blob(r);
    const Numbers far = far_flow(f, t, r);
    for (std::size_t first = 0; first < actual.size(); first += 3) {
      const std::slice group(first, 3, 1);
      worst = std::max(worst, mismatch(actual[group], far[group]));
    }
  }
  return worst;
}

TEST_CASE("The regularized Stokeslet solves the Stokes equations with a blob of force") {
  const double epsilon = 0.9;
  const Numbers f = arbitrary_numbers(3);
  const Field u = field_of<RegularizedStokes>(concatenate({f, {epsilon}}));
  const Field pressure = [&](const Point& r) {
    const double e2 = epsilon * epsilon;
    const double along = (f * Numbers(r.elements, 3)).sum();
    return Numbers{along * (2 * dot(r, r) + 5 * e2) / (8 * pi * std::pow(dot(r, r) + e2, 2.5))};
  };
  for (const Point& r : {probes[0], probes[1], probes[2], Point{}}) {
    const double blob =
        15 * std::pow(epsilon, 4) / (8 * pi * std::pow(dot(r, r) + epsilon * epsilon, 3.5));
    CHECK(mismatch(gradient(pressure)(r) - laplacian(u)(r), blob * f) < difference_error);
  }
  for (const Point& r : probes) CHECK(relative_trace(gradient(u)(r)) < difference_error);
}

TEST_CASE("Regularized torques and angular velocities are half curls") {
  const Numbers epsilon{0.6};
  const Numbers f = arbitrary_numbers(3);
  const Numbers t = arbitrary_numbers(3, 2);
  const Numbers source = concatenate({f, t, epsilon});
  const Field u = field_of<RegularizedTorque>(source);
  for (const Point& r : probes) {
    const Numbers expected = field_of<RegularizedStokes>(concatenate({f, epsilon}))(r) +
                             half_curl(field_of<RegularizedStokes>(concatenate({t, epsilon})))(r);
    CHECK(mismatch(u(r), expected) < difference_error);
    CHECK(mismatch(field_of<RegularizedTorqueOmega>(source)(r),
                   concatenate({u(r), half_curl(u)(r)})) < difference_error);
  }
}

TEST_CASE("A blob acts on its own centre") {
  CHECK(field_of<RegularizedStokes>({1, 0, 0, 0.01})({})[0] == Approx(7.957747155).epsilon(1e-10));
  for (const double epsilon : {1e-24, 1.0, 1e9}) {
    const Numbers own = field_of<RegularizedTorqueOmega>({1, 0, 0, 0, 1, 0, epsilon})({});
    CHECK(mismatch(own[std::slice(0, 3, 1)], {1 / (4 * pi * epsilon), 0, 0}) < 1e-14);
    CHECK(mismatch(own[std::slice(3, 3, 1)], {0, 5 / (16 * pi * std::pow(epsilon, 3)), 0}) < 1e-14);
  }
}

TEST_CASE("A blob of no width is singular") {
  const Numbers f = arbitrary_numbers(3);
  for (const Point& r : probes) {
    CHECK(mismatch(field_of<RegularizedTorqueOmega>(concatenate({f, none, {0.0}}))(r),
                   field_of<StokesOmega>(f)(r)) < 1e-15);
  }
}

TEST_CASE("At its reach a blob's remainder is just within the tolerance") {
  const double tolerance = GENERATE(1e-2, 1e-4, 1e-6, 1e-8);
  CAPTURE(tolerance);
  const Numbers x{1, 0, 0};

  const double force_alone = remainder(field_of<RegularizedStokes>({1, 0, 0, 1}), x, none,
                                       RegularizedStokes::reach(tolerance));
  CHECK(force_alone < tolerance);
  CHECK(force_alone > 0.8 * tolerance);

  const double reach = RegularizedTorque::reach(tolerance);
  const double force =
      remainder(field_of<RegularizedTorqueOmega>({1, 0, 0, 0, 0, 0, 1}), x, none, reach);
  const double torque =
      remainder(field_of<RegularizedTorqueOmega>({0, 0, 0, 1, 0, 0, 1}), none, x, reach);
  CHECK(force == Approx(tolerance / 5).epsilon(0.1));
  CHECK(torque < tolerance);
  CHECK(torque > 0.8 * tolerance);
}

}  // namespace kafmm::testing::regularized_test
