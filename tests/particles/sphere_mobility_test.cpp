#include <numbers>
#include <numeric>

#include "tests/particles/suspensions.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::sphere_mobility_test {

using detail::Point;
using Numbers = std::vector<double>;
using InCell = SphereMobility<Periodic<Fmm<RPY>>>;
using AboveWall = SphereMobility<Wall<Fmm<RPY>>>;
using AboveWallInCell = SphereMobility<Wall<Periodic<Fmm<RPY>>>>;

constexpr double pi = std::numbers::pi;
constexpr double tolerance = 1e-5;
const Options small_leaves{.tolerance = tolerance, .leaf_size = 12};

double inner(const Numbers& a, const Numbers& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

template <detail::Solver Solver>
Numbers velocities_of(SphereMobility<Solver>& mobility, const Spheres& spheres) {
  mobility.set_spheres(spheres.positions, spheres.radii);
  return mobility.velocities(spheres.forces);
}

/// One sphere with a force, and then small ones without, so that there is a tree.
Spheres one_among_idle(const Point& x, double radius, const Point& force, std::size_t idle) {
  apps::Random random(1);
  Spheres spheres = random_spheres(idle + 1, 0.01, 0.02, random);
  std::ranges::fill(spheres.forces, 0);
  std::ranges::fill(spheres.torques, 0);
  detail::set_row(spheres.positions.data(), 0, x);
  detail::set_row(spheres.forces.data(), 0, force);
  spheres.radii[0] = radius;
  return spheres;
}

TEST_CASE("A lone sphere obeys Stokes's laws") {
  SphereMobility mobility(2.5);
  mobility.set_spheres(Numbers{1, 2, 3}, Numbers{0.5});
  CHECK(mobility.velocities(Numbers{0, 3, 0})[1] ==
        Approx(3 / (6 * pi * 2.5 * 0.5)).epsilon(1e-14));
  const Motions motions = mobility.motions(Numbers{0, 0, 0}, Numbers{0, 0, 1});
  CHECK(motions.angular_velocities[2] == Approx(1 / (8 * pi * 2.5 * 0.125)).epsilon(1e-14));
  mobility.set_spheres(Numbers{}, Numbers{});
  CHECK(mobility.velocities(Numbers{}).empty());
}

TEST_CASE("A sphere within another moves with it") {
  const std::vector<double> positions{0, 0, 0, 0.25, 0, 0};
  const std::vector<double> radii{1, 0.5};
  const std::vector<double> forces{0, 0, -1, 0, 0, 0};
  kafmm::SphereMobility mobility(0.9, {.tolerance = 1e-5});  // the viscosity, and the options
  mobility.set_spheres(positions, radii);
  const std::vector<double> velocities = mobility.velocities(forces);
  CHECK(velocities[5] == Approx(-1 / (6 * pi * 0.9)).epsilon(1e-14));
}

TEST_CASE("Open space agrees with the pair-by-pair sum, whatever the sizes and the leaf size") {
  apps::Random random(2);
  Spheres spheres = random_spheres(1500, 0.02, 0.05, random);
  SECTION("one size class") {}
  SECTION("radii over three decades") { spheres = random_spheres(1500, 1e-4, 0.1, random); }
  SECTION("one sphere a hundred times the rest, with others at and near its centre") {
    spheres = random_spheres(1500, 0.004, 0.004, random);
    spheres.add({0.5, 0.5, 0.5}, 0.4, random);
    for (const double offset : {0.0, 1e-12, 1e-6, 1e-3}) {
      spheres.add({0.5 + offset, 0.5, 0.5}, 0.004, random);
    }
  }
  SECTION("coincident and nearly coincident centres, across the faces of boxes") {
    for (std::size_t i = 0; i < 300; ++i) {
      const double offset = i % 20 == 0 ? 0 : std::pow(0.1, i % 20);
      spheres.add(spheres.center(i) + Point{offset, 0, -offset}, spheres.radii[i + i % 2], random);
    }
    spheres.add({0, 0, 0}, 0.03, random);
    spheres.add({1, 1, 1}, 0.03, random);
    for (int k = 0; k < 60; ++k) spheres.add({0.5 + (k - 30) * 1e-15, 0.5, 0.5}, 0.03, random);
  }
  const Numbers exact = direct_motions(spheres, false).velocities;
  const Motions both = direct_motions(spheres, true);
  for (const int leaf_size : {4, 60}) {
    SphereMobility mobility(1, {.tolerance = tolerance, .leaf_size = leaf_size});
    const Numbers velocities = velocities_of(mobility, spheres);
    CHECK(relative_error(velocities, exact) < tolerance);
    CHECK(mobility.statistics().m2l.pairs > 0);
    CHECK(velocities_of(mobility, spheres) == velocities);
    const Motions motions = mobility.motions(spheres.forces, spheres.torques);
    CHECK(relative_error(motions.velocities, both.velocities) < tolerance);
    CHECK(relative_error(motions.angular_velocities, both.angular_velocities) < tolerance);
  }
}

TEST_CASE("The large sphere's own velocity meets the tolerance, and close centres lose no digits") {
  apps::Random random(3);
  Spheres spheres = random_spheres(1500, 0.004, 0.004, random);
  spheres.add(spheres.center(0) + Point{1e-9, 0, 0}, 0.4, random);
  SphereMobility mobility(1, small_leaves);
  const Numbers exact = direct_motions(spheres, false).velocities;
  const Numbers velocities = velocities_of(mobility, spheres);
  CHECK(relative_error(std::span(velocities).last(3), std::span(exact).last(3)) < tolerance);

  for (const double distance : {0.0, 1e-170, 1e-100, 1e-14, 1e-6, 0.1}) {
    mobility.set_spheres(Numbers{0, 0, 0, distance, 0, 0}, Numbers{1, 1});
    const Numbers u = mobility.velocities(Numbers{1, 1, 0, 0, 0, 0});
    CHECK(6 * pi * u[3] == Approx(1 - 6 * distance / 32).epsilon(2e-15));
    CHECK(6 * pi * u[4] == Approx(1 - 9 * distance / 32).epsilon(2e-15));
  }
}

TEST_CASE("The grand mobility matrix is symmetric and positive semi-definite", "[thinned]") {
  apps::Random random(4);
  Spheres s = random_spheres(14, 0.02, 0.7, random);
  s.add(s.center(0), s.radii[0], random);  // a twin, which makes the matrix singular
  s.add(s.center(1), s.radii[1] / 3, random);
  const auto check = [&]<detail::Solver Solver>(SphereMobility<Solver> mobility) {
    mobility.set_spheres(s.positions, s.radii);
    const std::size_t n = 3 * s.size();
    const auto unit = [&](std::size_t k) {
      return std::pow(s.radii[k % n / 3], k < n ? 0.5 : 1.5);
    };
    std::vector<Numbers> matrix;
    for (std::size_t j = 0; j < 2 * n; ++j) {
      Numbers column(2 * n);
      column[j] = 6 * pi * unit(j);
      const auto first = std::span(column).first(n);
      const auto last = std::span(column).last(n);
      mobility.motions(first, last, first, last);
      for (std::size_t i = 0; i < 2 * n; ++i) column[i] *= unit(i);
      matrix.push_back(column);
    }
    // The entries are of order 1. With the tolerance on the diagonal, all pivots must be positive.
    double asymmetry = 0;
    for (std::size_t i = 0; i < 2 * n; ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        asymmetry = std::max(asymmetry, std::abs(matrix[i][j] - matrix[j][i]));
      }
      matrix[i][i] += tolerance;
    }
    CHECK(asymmetry < tolerance);
    for (std::size_t k = 0; k < 2 * n; ++k) {
      REQUIRE(matrix[k][k] > 0);
      for (std::size_t i = k + 1; i < 2 * n; ++i) {
        const double factor = matrix[i][k] / matrix[k][k];
        for (std::size_t j = k; j < 2 * n; ++j) matrix[i][j] -= factor * matrix[k][j];
      }
    }
  };
  check(SphereMobility(1, small_leaves));
  if (is_sweep()) check(InCell(1, {1, 1, 1}, {.tolerance = tolerance}));
}

TEST_CASE("A sphere in a periodic cube has Hasimoto's mobility, and turns at 1 − φ of its rate",
          "[thinned]") {
  InCell mobility(1, {1, 1, 1}, {.tolerance = 1e-7, .leaf_size = 40});
  for (const std::size_t idle : thinned<std::size_t>({0, 2000}, 2)) {
    Spheres s = one_among_idle({0.3, 0.98, 0.6}, 0.05, {1, 0, 0}, idle);
    CHECK(6 * pi * 0.05 * velocities_of(mobility, s)[0] == Approx(0.858658724801).epsilon(1e-7));
    s.torques[1] = 1;
    const Motions motions = mobility.motions(s.forces, s.torques);
    const double cube = std::pow(0.05, 3);
    CHECK(6 * pi * 0.05 * motions.velocities[0] == Approx(0.858658724801).epsilon(1e-7));
    CHECK(8 * pi * cube * motions.angular_velocities[1] ==
          Approx(1 - 4 * pi * cube / 3).epsilon(1e-7));
  }
}

TEST_CASE("A sphere that overlaps its own images has the mobility of the Fourier series",
          "[.sweep]") {
  // (2/3) Σ sinc²(ka)/k² over k ≠ 0. Beyond the cut-off, sin² is 1/2 on average.
  constexpr int cutoff = 60;
  const double radius = GENERATE(0.6, 1.3);
  double series = 1 / (8 * pi * pi * pi * radius * radius * cutoff);
  for (int i = -cutoff; i <= cutoff; ++i) {
    for (int j = -cutoff; j <= cutoff; ++j) {
      for (int l = -cutoff; l <= cutoff; ++l) {
        const double n = std::sqrt(i * i + j * j + l * l);
        const double k = 2 * pi * n;
        if (n > 0 && n <= cutoff) series += std::pow(std::sin(k * radius) / (k * k * radius), 2);
      }
    }
  }
  InCell mobility(1, {1, 1, 1}, {.tolerance = 1e-7});
  const Numbers u = velocities_of(mobility, one_among_idle({0.1, 0.5, 0.9}, radius, {0, 0, 1}, 0));
  CHECK(u[2] == Approx(2 * series / 3).epsilon(1e-4));
}

TEST_CASE("A sphere near the wall has the known mobilities") {
  AboveWall mobility(1, 0, {.tolerance = 1e-6, .leaf_size = 40});
  for (const std::size_t idle : {0, 2000}) {
    const Numbers u =
        velocities_of(mobility, one_among_idle({0.4, 0.5, 0.25}, 0.05, {1, 0, 1}, idle));
    CHECK(6 * pi * 0.05 * u[0] == Approx(0.88848).epsilon(1e-6));
    CHECK(6 * pi * 0.05 * u[2] == Approx(0.77896).epsilon(1e-6));
  }
}

TEST_CASE("Every boundary agrees with the Ewald sum, and is symmetric", "[thinned]") {
  apps::Random random(5);
  Spheres spheres = random_spheres(
      400, GENERATE(from_range(thinned(std::vector{0.02, 0.003}, 2, 1))), 0.08, random);
  spheres.remove_net_force();
  const auto check = [&]<detail::Solver Solver>(SphereMobility<Solver> mobility,
                                                const runtime::Boundary& boundary) {
    CAPTURE(boundary.period, boundary.wall.has_value());
    Spheres moved = spheres;
    for (std::size_t k = 0; k < moved.positions.size(); k += 7) {
      moved.positions[k] -= 3 * boundary.period[k % 3];
    }
    const Numbers u = velocities_of(mobility, moved);
    CHECK(mobility.statistics().m2l.pairs > 0);
    CHECK(relative_error(u, reference_velocities(spheres, boundary, 24)) < tolerance);
    Numbers other = spheres.forces;
    std::rotate(other.begin(), other.begin() + 3, other.end());
    CHECK(inner(other, u) == Approx(inner(spheres.forces, mobility.velocities(other)))
                                 .margin(tolerance * std::sqrt(inner(u, u) * inner(other, other))));
  };
  for (const Periods& periods : {Periods{1, 1, 1}, Periods{1, 0, 1}, Periods{0, 1, 0}}) {
    check(InCell(1, periods, small_leaves), {periods});
  }
  check(AboveWall(1, 0, small_leaves), {{}, 0.0});
  check(AboveWallInCell(1, 0, {1, 1, 0}, small_leaves), {{1, 1, 0}, 0.0});
}

TEST_CASE("Errors name the sphere, and leave the object as it was") {
  CHECK_THROWS_WITH(SphereMobility<>(0), contains("viscosity is 0"));
  CHECK_THROWS_WITH(SphereMobility<>(NAN), contains("viscosity"));
  CHECK_THROWS_WITH(InCell(1, {0, 0, 0}), contains("periods"));

  AboveWallInCell mobility(1, -1, {1, 1, 0}, small_leaves);
  const Numbers x{0, 0, 0, 0.5, 0, -0.9};
  const Numbers f{1, 2, 3, 4, 5, 6};
  CHECK_THROWS_WITH(mobility.velocities(f), contains("set_spheres first"));
  mobility.set_spheres(x, Numbers{0.3, 0.1});  // The second rests on the wall.
  const Numbers before = mobility.velocities(f);
  CHECK_THROWS_WITH(mobility.set_spheres(x, Numbers{0.3, 0.11}),
                    contains("sphere 1") && contains("below the wall"));
  for (const double radius : {0.0, -1.0, double{NAN}, HUGE_VAL, 5.0}) {
    CHECK_THROWS_WITH(mobility.set_spheres(x, Numbers{0.1, radius}),
                      contains("sphere 1 has the radius"));
  }
  CHECK_THROWS_WITH(mobility.set_spheres(x, Numbers{0.1}), contains("positions are 6 numbers"));
  CHECK_THROWS_WITH(mobility.set_spheres(Numbers{0, NAN, 0}, Numbers{0.1}),
                    contains("sphere 0 has y"));
  CHECK_THROWS_WITH(mobility.set_spheres(Numbers{0, 0, 0, 0, 0, 1e9}, Numbers{0.001, 0.5}),
                    contains("span"));
  Numbers result(6, 7.0);
  CHECK_THROWS_WITH(mobility.velocities(Numbers{0, 0, 0, 0, 0, NAN}, result),
                    contains("force of sphere 1"));
  CHECK_THROWS_WITH(mobility.velocities(f, std::span(result).first(3)), contains("room for 3"));
  CHECK(result == Numbers(6, 7.0));
  CHECK(mobility.velocities(f) == before);

  InCell slab(1, {1, 1, 0}, small_leaves);
  slab.set_spheres(x, Numbers{0.3, 0.01});
  CHECK_THROWS_WITH(slab.velocities(f), contains("net force is (5, 7, 9)"));
}

}  // namespace kafmm::testing::sphere_mobility_test
