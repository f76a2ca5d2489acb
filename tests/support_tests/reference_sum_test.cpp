#include "tests/support/reference_sum.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <numbers>
#include <stdexcept>
#include <utility>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_cases.hpp"

namespace kafmm::testing::reference_sum_test {

using apps::Problem;
using apps::worst_error;
using Catch::Matchers::WithinAbs;
using Catch::Matchers::WithinRel;
using runtime::Boundary;
using runtime::find_table;
using runtime::TableInfo;
using std::numbers::pi;
using Numbers = std::vector<double>;

Numbers sum(const char* table, const Numbers& sources, const Numbers& values,
            const Numbers& targets, const Boundary& boundary = {}) {
  return reference_sum(find_table(table), {sources, {}, targets, values, {}}, boundary);
}

/// Neutral sources, which are also targets, over three cells and `height` along open axes.
Problem random_problem(const TableInfo& table, const Boundary& boundary, double height,
                       double max_length) {
  apps::Random random(1);
  const auto cloud = [&](std::size_t count) {
    Numbers x = apps::uniform_cloud(count, random);
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double period = boundary.period[i % 3];
      // Multiples of 2^-20, so that the tests can shift the points without rounding.
      x[i] = std::round(0x1p20 * (period > 0 ? period * (3 * x[i] - 1) : height * x[i])) / 0x1p20;
    }
    return x;
  };
  Problem problem;
  problem.targets = cloud(6);
  problem.sources.assign(problem.targets.begin(), problem.targets.begin() + 12);
  if (table.dl_source_dim() > 0) problem.dl_sources = cloud(2);
  apps::fill_values(table, problem, random, {.max_length = max_length, .neutral = true});
  return problem;
}

/// Calls `check(table, problem, boundary)` on flat, long and tall geometries, with large ε too.
void for_periodic_problems(std::invocable<TableInfo, Problem, Boundary> auto check) {
  const std::vector<std::pair<Boundary, double>> geometries{
      {{{0, 1, 0}}, 1},       {{{0, 0, 1}}, 5},   {{{0, 1, 1.5}}, 3},       {{{20, 0, 1}}, 1},
      {{{1, 1.25, 0.75}}, 0}, {{{20, 1, 20}}, 0}, {{{0, 1, 0}, -0.125}, 2}, {{{1, 20, 0}, 0.0}, 3}};
  for (const TableInfo& table : runtime::tables()) {
    for (const auto& [boundary, height] : geometries) {
      if (boundary.wall && !table.has_wall) continue;
      CAPTURE(table.name, boundary.period, boundary.wall.has_value());
      check(table, random_problem(table, boundary, height, 1), boundary);
    }
  }
}

/// Appends a copy of each source, one period along.
void repeat_sources(Numbers& points, Numbers& values, int axis, double period) {
  const Numbers x = points, f = values;
  for (std::size_t i = 0; i < x.size(); ++i) {
    points.push_back(x[i] + (static_cast<int>(i % 3) == axis ? period : 0));
  }
  values.insert(values.end(), f.begin(), f.end());
}

/// 4πaφ at a positive charge of the alternating lattice of spacing a.
double madelung(int axes, double a) {
  Numbers points, charges;
  Boundary boundary;
  for (int corner = 0; corner < 1 << axes; ++corner) {
    charges.push_back(1);
    for (int axis = 0; axis < 3; ++axis) {
      points.push_back(a * (corner >> axis & 1));
      if (points.back() > 0) charges.back() *= -1;
    }
  }
  std::fill_n(boundary.period.begin(), axes, 2 * a);
  return 4 * pi * a * sum("LapPGrad", points, charges, {0, 0, 0}, boundary)[0];
}

TEST_CASE("The reference sum reproduces the stored cases") {
  REQUIRE(reference_cases().size() == 60);
  for (const auto& [name, table, boundary, problem, expected] : reference_cases()) {
    INFO(name);
    const Numbers result = reference_sum(*table, problem, boundary);
    REQUIRE(result.size() == expected.size());
    CHECK(worst_error(*table, result, expected) <
          (boundary.period == Boundary{}.period ? 1e-13 : 1e-11));
  }
}

TEST_CASE("The reference sum gives the lattice constants in any units") {
  const double a = GENERATE(1e-9, 0.5, 1e9);
  CHECK_THAT(madelung(1, a), WithinRel(-2 * std::numbers::ln2, 1e-13));
  CHECK_THAT(madelung(2, a), WithinAbs(-1.615542626713, 1e-12));
  CHECK_THAT(madelung(3, a), WithinAbs(-1.747564594633, 1e-12));

  const Boundary cube{{a, a, a}};
  const Numbers x{0.3 * a, -0.1 * a, 7.2 * a};
  CHECK_THAT(4 * pi * a * sum("LapPGrad", x, {1}, x, cube)[0], WithinAbs(-2.837297479481, 1e-12));
  CHECK_THAT(6 * pi * a * sum("Stokeslet", x, {0, 1, 0}, x, cube)[1],
             WithinAbs(-2.837297479481, 1e-12));
}

TEST_CASE("The reference sum gives the mobility of a sphere") {
  const double a = 0.05;
  const Numbers x{0, 0, 0.25};
  const auto mobility = [&](int axis, const Boundary& boundary) {
    const Numbers u = sum("RPY", x, {1, 1, 1, a}, x, boundary);
    return 1 + 6 * pi * a * (u[axis] + a * a / 6 * u[3 + axis]);
  };
  CHECK_THAT(mobility(0, {.wall = 0.0}), WithinAbs(0.88848, 1e-13));
  CHECK_THAT(mobility(2, {.wall = 0.0}), WithinAbs(0.77896, 1e-13));
  CHECK_THAT(mobility(0, {{1, 1, 1}}), WithinAbs(0.858658724801, 1e-12));
}

TEST_CASE("The reference flow does not slip on the wall") {
  const TableInfo& table = find_table(GENERATE("Stokeslet", "RPY"));
  for (const std::array<double, 3>& period :
       {std::array{0., 0., 0.}, {1., 0., 0.}, {0., 2., 0.}, {1., 3., 0.}}) {
    CAPTURE(table.name, period);
    const Boundary boundary{period, -0.25};
    Problem problem = random_problem(table, boundary, 1, 0.2);
    problem.values[0] += 1;
    problem.values[2] += 1;
    for (std::size_t i = 2; i < problem.targets.size(); i += 3) problem.targets[i] = -0.25;
    const Numbers u = reference_sum(table, problem, boundary);
    for (std::size_t i = 0; i < u.size(); ++i) {
      if (i % table.target_dim() < 3) CHECK(std::abs(u[i]) < 1e-14);
    }
  }
}

TEST_CASE("The reference sum does not depend on the splitting") {
  for_periodic_problems([](const TableInfo& table, const Problem& problem, const Boundary& cell) {
    CHECK(worst_error(table, reference_sum(table, problem, cell),
                      reference_sum(table, problem, cell, 3)) < 1e-12);
  });
}

TEST_CASE("The reference sum is the same in a doubled cell") {
  for_periodic_problems([](const TableInfo& table, Problem problem, Boundary cell) {
    const Numbers expected = reference_sum(table, problem, cell);
    const int axis = cell.period[1] > 0 ? 1 : 2;
    repeat_sources(problem.sources, problem.values, axis, cell.period[axis]);
    repeat_sources(problem.dl_sources, problem.dl_values, axis, cell.period[axis]);
    cell.period[axis] *= 2;
    CHECK(worst_error(table, reference_sum(table, problem, cell), expected) < 1e-12);
  });
}

TEST_CASE("The reference sum keeps its digits far from the origin") {
  for_periodic_problems([](const TableInfo& table, Problem problem, Boundary cell) {
    const Numbers expected = reference_sum(table, problem, cell);
    for (Numbers* points : {&problem.sources, &problem.dl_sources, &problem.targets}) {
      for (double& x : *points) x += 1e9 + 0.375;
    }
    if (cell.wall) *cell.wall += 1e9 + 0.375;
    CHECK(worst_error(table, reference_sum(table, problem, cell), expected) < 1e-13);
  });
}

TEST_CASE("The reference sum wraps every edge of the cell to one point") {
  const auto potential = [](double x) {
    return sum("LapPGrad", {x, 0, 0, 1.5, 0, 0}, {1, -1}, {0, 0, 0}, {{3, 0, 0}})[0];
  };
  CHECK_THAT(potential(GENERATE(-1e-17, 0., 3., 21.)), WithinRel(-std::log(2) / (3 * pi), 1e-13));
}

TEST_CASE("Far from a lattice, the reference sees uniform lines and sheets") {
  const double z = GENERATE(20., 1e3, 1e9);
  const Numbers pair{0.1, 0, 0, 0.7, 0, 3 * z}, target{0.3, 0, z};
  const Numbers lines = sum("LapPGrad", pair, {1, -1}, target, {{2, 0, 0}});
  CHECK_THAT(lines[0], WithinRel(std::log(2) / (4 * pi), 1e-13));
  CHECK_THAT(lines[3], WithinRel(-1.5 / (4 * pi * z), 1e-13));
  const Numbers sheets = sum("LapPGrad", pair, {1, -1}, target, {{2, 1, 0}});
  CHECK_THAT(sheets[0], WithinRel(z / 4, 1e-13));
  CHECK_THAT(sheets[3], WithinRel(-0.5, 1e-13));
}

/// K₂(x) = ∫₀^∞ exp(−x cosh t) cosh 2t dt by the trapezoidal rule. libc++ has no cyl_bessel_k.
static double bessel_k2(double x) {
  constexpr double step = 0.05;
  double sum = std::exp(-x) / 2;
  for (int i = 1; i <= 100; ++i) {
    sum += std::exp(-x * std::cosh(i * step)) * std::cosh(2 * i * step);
  }
  return step * sum;
}

TEST_CASE("A blob as wide as the cell matches its Fourier series") {
  const double epsilon = GENERATE(0.7, 2.0);
  double expected = 0;
  for (int i = -12; i <= 12; ++i) {
    for (int j = -12; j <= 12; ++j) {
      for (int l = -12; l <= 12; ++l) {
        const double k = 2 * pi * std::hypot(i, j, l), along = 2 * pi * i;
        if (k == 0) continue;
        expected += epsilon * epsilon / 2 * bessel_k2(k * epsilon) * (1 - along * along / (k * k)) *
                    std::cos(2 * pi * (0.1 * i + 0.2 * j));
      }
    }
  }
  CHECK_THAT(sum("StokesRegVel", {0, 0, 0}, {1, 0, 0, epsilon}, {0.1, 0.2, 0}, {{1, 1, 1}})[0],
             WithinRel(expected, 1e-12));
}

TEST_CASE("The reference sum refuses what it cannot sum") {
  const Numbers x{0, 0, 1};
  CHECK_THROWS_AS(sum("LapPGrad", x, {1, 2}, x), std::invalid_argument);
  CHECK_THROWS_AS(sum("LapPGrad", x, {1}, x, {.wall = 0.0}), std::invalid_argument);
  CHECK_THROWS_AS(sum("Stokeslet", x, x, x, {{0, 0, 2}, 0.0}), std::invalid_argument);
}

}  // namespace kafmm::testing::reference_sum_test
