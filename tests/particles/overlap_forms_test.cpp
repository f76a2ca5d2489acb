// The overlap forms against their definition, an integral over the spheres' surfaces.
#include "kafmm/detail/suspension/spheres/overlap_forms.hpp"

#include <functional>

#include "kafmm/detail/inner_tables/sphere_kernels.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::overlap_forms_test {

using namespace detail;

using Six = Vec<double, 6>;
constexpr double pi = std::numbers::pi;
constexpr Point axis{0.36, -0.48, 0.8};
constexpr Point across{0.8, 0.6, 0};

Six unit_load(int component) {
  Six load{};
  load[component] = 1;
  return load;
}

/// The flow at x of a sphere at the origin: Stokes's solution outside, and rigid motion inside.
Point flow(const Point& x, double b, const Six& load) {
  const Point f = slice<0, 3>(load);
  const double r = std::max(b, std::sqrt(dot(x, x)));
  const double s = b * b / (r * r);
  return (f * (1 + s / 3) + x * ((1 - s) * dot(x, f) / (r * r)) +
          cross(slice<3, 3>(load), x) * (1 / (r * r))) *
         (1 / (8 * pi * r));
}

/// The tanh-sinh rule on [low, high].
Six integrate(double low, double high, const std::function<Six(double)>& integrand) {
  constexpr double step = 1.0 / 32;
  Six sum{};
  for (int k = -110; k <= 110; ++k) {
    const double s = pi / 2 * std::sinh(k * step);
    const double weight = step * pi / 2 * std::cosh(k * step) / std::pow(std::cosh(s), 2);
    sum +=
        integrand((low + high) / 2 + (high - low) / 2 * std::tanh(s)) * (weight * (high - low) / 2);
  }
  return sum;
}

/// The means of u and of 3 n × u/(2a) over a sphere, split where it enters the source.
Six surface_mean(double distance, double a, double b, const Six& load) {
  const auto ring = [&](double c) {
    constexpr int count = 8;
    Six sum{};
    for (int k = 0; k < count; ++k) {
      const double angle = 2 * pi * k / count;
      const Point side = across * std::cos(angle) + cross(axis, across) * std::sin(angle);
      const Point n = axis * c + side * std::sqrt(std::max(0.0, 1 - c * c));
      const Point u = flow(axis * distance + n * a, b, load);
      sum += join(u, cross(n, u) * (1.5 / a)) * (0.5 / count);
    }
    return sum;
  };
  const double rim =
      std::clamp((b * b - a * a - distance * distance) / (2 * a * distance), -1.0, 1.0);
  return integrate(-1, rim, ring) + integrate(rim, 1, ring);
}

/// The largest difference, in units of the larger sphere's own mobility.
double difference(const Six& got, const Six& expected, double size, int component) {
  double worst = 0;
  for (int c = 0; c < 6; ++c) {
    const double unit = std::pow(size, 1 + c / 3 + component / 3) * 8 * pi;
    REQUIRE(std::isfinite(got[c]));
    worst = std::max(worst, std::abs(got[c] - expected[c]) * unit);
  }
  return worst;
}

Six far_motion(const Point& r, double a, double b, const Six& load) {
  return faxen_motion<6>(evaluate_pair(SphereLoadFaxen{}, r, join(load, Vec<double, 1>{b})), a);
}

TEST_CASE("All four couplings equal the quadrature over the surfaces") {
  const double a = GENERATE(1.0, 0.3, 0.02);
  const double b = GENERATE(1.0, 0.7, 0.05);
  const double gap = std::abs(a - b);
  const double span = a + b - gap;
  for (const double distance : {gap / 2 + 1e-3, gap + 0.01 * span, gap + 0.4 * span,
                                gap + 0.97 * span, 1.01 * (a + b), 3 * (a + b)}) {
    for (int c = 0; c < 6; ++c) {
      CAPTURE(a, b, distance, c);
      const Six got = distance < a + b ? overlap_motion(axis * distance, a, b, unit_load(c))
                                       : far_motion(axis * distance, a, b, unit_load(c));
      CHECK(difference(got, surface_mean(distance, a, b, unit_load(c)), std::max(a, b), c) < 1e-11);
    }
  }
}

TEST_CASE("The forms are continuous at both ends of the overlap range, for any ratio of radii") {
  const double small = GENERATE(1.0, 0.5, 1e-2, 1e-6);
  for (const auto& [a, b] : {std::pair(1.0, small), std::pair(small, 1.0)}) {
    for (int c = 0; c < 6; ++c) {
      CAPTURE(a, b, c);
      const Six load = unit_load(c);
      const Point contact = axis * (a + b);
      // The rounding of the distance moves the smaller sphere by ε/small of its radius.
      const double allowed = 1e-14 / small;
      CHECK(difference(overlap_motion(contact, a, b, load), far_motion(contact, a, b, load), 1, c) <
            allowed);

      // Within the larger sphere the smaller moves with it, and its load acts on the larger.
      const Point r = axis * (1 - small + 1e-15);
      const Point f = slice<0, 3>(load);
      const Point t = slice<3, 3>(load);
      const Six rigid = join(f * (1 / (6 * pi)) + cross(t, r) * (a < b ? 1 / (8 * pi) : 0),
                             (t + cross(f, r) * (a > b ? 1 : 0)) * (1 / (8 * pi)));
      CHECK(difference(overlap_motion(r, a, b, load), rigid, 1, c) < allowed);
    }
  }
}

TEST_CASE("Nearly coincident spheres keep every digit") {
  const double distance = GENERATE(0.0, 1e-200, 1e-150, 1e-16, 1e-9, 1e-3);
  const Six motion = overlap_motion(axis * distance, 1, 1, join(across, across));
  const Point coupled = cross(across, axis) * (distance * (1 - 3 * distance / 8) / (16 * pi));
  const double turning = 1 - 27 * distance / 32 + 5 * std::pow(distance, 3) / 64;
  const Six expected = join(across * ((1 - 9 * distance / 32) / (6 * pi)) + coupled,
                            across * (turning / (8 * pi)) + coupled);
  CHECK(difference(motion, expected, 1, 0) < 1e-15);
}

}  // namespace kafmm::testing::overlap_forms_test
