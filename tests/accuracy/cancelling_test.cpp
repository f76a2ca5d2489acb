// Sums that are far smaller than the fields that make them. Each runs small, and large in the
// sweep. The soak goes on to a million points.
#include <algorithm>
#include <cmath>
#include <complex>
#include <iostream>
#include <numbers>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/stokes_ewald.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::cancelling_test {

using apps::Problem;
using Numbers = std::vector<double>;
using Period = std::array<double, 3>;
using std::numbers::pi;

/// Small sums need small leaves to have a far field.
Options options_for(double tolerance, std::size_t points) {
  return {.tolerance = tolerance, .leaf_size = points < 20000 ? std::optional(100) : std::nullopt};
}

/// `expected` may cover only the first targets.
void check(const runtime::TableInfo& table, const Numbers& result, const Statistics& statistics,
           const Numbers& expected, double tolerance) {
  CAPTURE(tolerance, statistics.method, statistics.order, statistics.attempts, statistics.depth,
          statistics.estimated_errors);
  CHECK(std::ranges::max(apps::promised_errors(table, result, expected)) <= tolerance);
  CHECK(statistics.tolerance_met);
  CHECK(statistics.m2l.pairs + statistics.m2t.pairs > 0);
}

void check(const Setting& setting, const Problem& problem, const Numbers& expected) {
  for (const double tolerance : thinned(std::vector{1e-3, 1e-6}, 2)) {
    Statistics statistics;
    const std::size_t points = std::min(problem.sources.size(), problem.targets.size()) / 3;
    for (const Options& options :
         by_each_method(options_for(tolerance, points), setting.boundary)) {
      const Numbers result = sum_of(setting, options, problem, &statistics);
      check(*setting.table, result, statistics, expected, tolerance);
    }
  }
}

Setting stokeslets(const runtime::Boundary& boundary) {
  return {&runtime::find_table("Stokeslet"), boundary, ""};
}

Numbers repeated(const Numbers& row, std::size_t count) {
  Numbers rows;
  for (std::size_t i = 0; i < count; ++i) rows.insert(rows.end(), row.begin(), row.end());
  return rows;
}

Numbers integer_points(int nx, int ny, int nz) {
  Numbers points;
  for (int i = 0; i < nx * ny * nz; ++i) {
    for (const int x : {i % nx, i / nx % ny, i / (nx * ny)}) points.push_back(x);
  }
  return points;
}

void settling_crystal(int edge) {
  constexpr double a = 0.45;
  const Numbers points = integer_points(edge, edge, edge);
  const std::size_t count = points.size() / 3;
  const double speed = (1 - 2.8372974794806 * a + 4 * pi * a * a * a / 3) / (6 * pi * a);
  for (const double tolerance : thinned(std::vector{1e-3, 1e-6}, 2)) {
    const runtime::Boundary cube{{1.0 * edge, 1.0 * edge, 1.0 * edge}};
    for (const Options& options : by_each_method(options_for(tolerance, count), cube)) {
      const auto mobility = runtime::make_mobility(1, options, cube);
      mobility->set_spheres(points, Numbers(count, a));
      Numbers u = repeated({0, 0, 1}, count);
      mobility->velocities(u, u);
      check(runtime::sphere_table(), u, mobility->statistics(), repeated({0, 0, speed}, count),
            tolerance);
    }
  }
}

TEST_CASE("A crystal settles at Hasimoto's speed") { settling_crystal(12); }
TEST_CASE("A large crystal settles at Hasimoto's speed", "[.sweep]") {
  settling_crystal(46);
  if (is_soak()) settling_crystal(100);
}

/// Forces along z, one in each unit of volume.
void suspension(const Period& cell, bool both_signs) {
  CAPTURE(cell, both_signs);
  apps::Random random(1);
  const auto count = static_cast<std::size_t>(cell[0] * cell[1] * cell[2]);
  Problem problem;
  problem.sources = problem.targets = filling(cell, count, random);
  problem.values = repeated({0, 0, 1}, count);
  for (double& f : problem.values) f *= both_signs && random.uniform() < 0.5 ? -1 : 1;
  check(stokeslets({cell}), problem, stokes_ewald(apps::with_first_targets(problem, 100), cell));
}

TEST_CASE("A suspension settles in a cube, and in a long cell") {
  suspension({14, 14, 14}, false);
  suspension({4, 4, 64}, GENERATE(false, true));
}

TEST_CASE("A suspension settles in a cell of 1,000 to 1") { suspension({1, 1, 1000}, false); }

TEST_CASE("A large suspension settles in a cube, and in cells up to 1,000 to 1", "[.sweep]") {
  const double edge = is_soak() ? 100 : 46;
  suspension({edge, edge, edge}, false);
  for (const Period& cell : {Period{6, 6, 60}, Period{12, 12, 600}, Period{2, 2, 2000}}) {
    for (const bool both_signs : {false, true}) suspension(cell, both_signs);
  }
}

void swimmers(std::size_t count, std::size_t targets) {
  apps::Random random(2);
  Problem problem;
  const Numbers centers = apps::uniform_cloud(count, random);
  const Numbers directions = apps::sphere_cloud(count, random, 2);
  for (const double end : {1, -1}) {
    for (std::size_t i = 0; i < centers.size(); ++i) {
      problem.values.push_back(end * (directions[i] - 1));
      problem.sources.push_back(centers[i] + 0.002 * problem.values.back());
    }
  }
  for (const double radius : {1, 10, 100}) {
    CAPTURE(radius);
    problem.targets = apps::sphere_cloud(targets, random, 2 * radius);
    for (double& x : problem.targets) x += 0.5 - radius;
    check(stokeslets({}), problem,
          reference_sum(*stokeslets({}).table, apps::with_first_targets(problem, 300)));
  }
}

TEST_CASE("Force-free swimmers are seen from afar") { swimmers(500, 300); }
TEST_CASE("Many force-free swimmers are seen from afar", "[.sweep]") { swimmers(20000, 20000); }

/// Four layers of rock salt, and targets four spacings above them.
void probe_above_crystal(int edge) {
  Problem problem;
  problem.sources = integer_points(edge, edge, 4);
  for (std::size_t i = 0; i < problem.sources.size(); i += 3) {
    problem.values.push_back(
        1 - 2 * std::fmod(problem.sources[i] + problem.sources[i + 1] + problem.sources[i + 2], 2));
  }
  apps::Random random(3);
  problem.targets = filling({1.0 * edge, 1.0 * edge, 0}, 200, random);
  // A layer's charge is the sum of the waves k = π (m, n) with odd m and n.
  Numbers expected(800);
  for (std::size_t i = 0; i < 200; ++i) {
    double* x = &problem.targets[3 * i];
    x[2] = 7;
    for (int term = 0; term < 4 * 36; ++term) {
      const auto [m, n, layer] = std::array{2 * (term % 6) - 5, 2 * (term / 6 % 6) - 5, term / 36};
      const double k = pi * std::hypot(m, n);
      const auto wave =
          std::polar(std::exp(-k * (x[2] - layer)) / (2 * k), pi * (m * x[0] + n * x[1] + layer));
      const std::array parts{wave.real(), -pi * m * wave.imag(), -pi * n * wave.imag(),
                             -k * wave.real()};
      for (std::size_t c = 0; c < 4; ++c) expected[4 * i + c] += parts[c];
    }
  }
  check({&runtime::find_table("LapPGrad"), {{1.0 * edge, 1.0 * edge, 0}}, ""}, problem, expected);
}

TEST_CASE("A probe feels the faint field above a crystal") { probe_above_crystal(16); }
TEST_CASE("A probe feels the faint field above a large crystal", "[.sweep]") {
  probe_above_crystal(96);
}

/// Blake's flow of unit forces towards the wall z = 0, with the digits that it needs to cancel.
Numbers flow_towards_wall(const Problem& problem) {
  Numbers u;
  for (std::size_t i = 0; i < problem.targets.size(); i += 3) {
    std::array<long double, 3> sum{};
    for (std::size_t j = 0; j < problem.sources.size(); j += 3) {
      const long double h = problem.sources[j + 2];
      const long double z = problem.targets[i + 2];
      const long double x = static_cast<long double>(problem.targets[i]) - problem.sources[j];
      const long double y =
          static_cast<long double>(problem.targets[i + 1]) - problem.sources[j + 1];
      const long double r = std::sqrt(x * x + y * y + (z - h) * (z - h));
      const long double s = std::sqrt(x * x + y * y + (z + h) * (z + h));
      const long double radial =
          (z - h) / (r * r * r) - (z - h) / (s * s * s) - 6 * h * z * (z + h) / (s * s * s * s * s);
      sum[0] -= x * radial;
      sum[1] -= y * radial;
      sum[2] -= 1 / r - 1 / s + (z - h) * (z - h) / (r * r * r) - (z * z + h * h) / (s * s * s) -
                6 * h * z * (z + h) * (z + h) / (s * s * s * s * s);
    }
    for (const long double part : sum) u.push_back(static_cast<double>(part / (8 * pi)));
  }
  return u;
}

Problem patch_and_ring(std::size_t count, double radius) {
  apps::Random random(4);
  Problem problem;
  problem.sources = filling({10, 10, 0}, count, random);
  for (std::size_t i = 2; i < problem.sources.size(); i += 3) problem.sources[i] = 1;
  problem.values = repeated({0, 0, -1}, count);
  for (int i = 0; i < 200; ++i) {
    problem.targets.insert(problem.targets.end(),
                           {5 + radius * std::cos(i), 5 + radius * std::sin(i), 1});
  }
  return problem;
}

TEST_CASE("Targets around a patch feel the flow that the wall has screened") {
  const Problem problem = patch_and_ring(1000, 100);
  check(stokeslets({{}, 0.0}), problem, flow_towards_wall(problem));
}

TEST_CASE("Targets far around a patch feel the flow that the wall has screened", "[.sweep]") {
  const Setting setting = stokeslets({{}, 0.0});
  const Problem problem = patch_and_ring(20000, 3000);
  const Numbers expected = flow_towards_wall(problem);
  Statistics statistics;
  Numbers result = sum_of(setting, {1e-3, {}, 100}, problem, &statistics);
  check(*setting.table, result, statistics, expected, 1e-3);

  // The flow is 5e-10 of that of the forces alone, so rounding leaves just six digits. That is too
  // close for the check to claim them, and only the direct sum reaches them.
  result = sum_of(setting, {1e-6, {}, 100}, problem, &statistics);
  const double error = apps::promised_errors(*setting.table, result, expected)[0];
  CHECK(error <= 1e-6);
  CHECK(std::abs(std::log2(statistics.estimated_errors.at(0) / error)) < 1);
}

void column_above_wall(std::size_t count, double height) {
  apps::Random random(5);
  Problem problem;
  problem.sources = problem.targets = filling({1, 1, height}, count, random);
  problem.values = repeated({0, 0, -1}, count);
  const Setting setting = stokeslets({{1, 1, 0}, 0.0});
  check(setting, problem,
        reference_sum(*setting.table, apps::with_first_targets(problem, 20), setting.boundary));
}

TEST_CASE("A column settles on a periodic wall") { column_above_wall(600, 8); }
TEST_CASE("A tall column settles on a periodic wall", "[.sweep]") { column_above_wall(20000, 30); }

void molecules_in_single_precision(std::size_t count) {
  apps::Random random(6);
  Problem problem;
  problem.sources = problem.targets = apps::uniform_cloud(3 * count, random);
  problem.values = repeated({0.265, -0.683, 0.418}, count);
  const Setting setting{&runtime::find_table("LapPGrad"), {{1, 1, 0}}, ""};
  const Numbers expected =
      reference_sum(*setting.table, apps::with_first_targets(problem, 20), setting.boundary);
  for (double& q : problem.values) q = static_cast<float>(q);
  check(setting, problem, expected);
}

TEST_CASE("Molecules that are neutral to single precision are summed") {
  molecules_in_single_precision(300);
}
TEST_CASE("Many molecules that are neutral to single precision are summed", "[.sweep]") {
  molecules_in_single_precision(10000);
}

void nearly_a_cube(double tolerance) {
  apps::Random random(7);
  const Setting cube = stokeslets({{0.3, 0.3, 0.3}});
  Problem problem;
  problem.sources = problem.targets = apps::uniform_cloud(300, random, 0.3);
  problem = with_values(cube, problem);
  const Numbers expected =
      reference_sum(*cube.table, apps::with_first_targets(problem, 40), cube.boundary);
  RecentSolvers solvers(2);
  solvers.sum(cube, {tolerance, {}, 100}, problem);
  const Statistics of_cube = solvers.statistics();
  const Numbers result =
      solvers.sum(stokeslets({{0.1 * 3, 0.3, 0.3}}), {tolerance, {}, 100}, problem);
  const Statistics& statistics = solvers.statistics();
  check(*cube.table, result, statistics, expected, tolerance);
  CHECK(statistics.order == of_cube.order);
  CHECK(statistics.m2l.flops == of_cube.m2l.flops);
}

TEST_CASE("A cell that is a cube but for rounding is summed as one") { nearly_a_cube(1e-6); }
TEST_CASE("A cell that is a cube but for rounding meets the least tolerance", "[.sweep]") {
  nearly_a_cube(1e-12);
}

}  // namespace kafmm::testing::cancelling_test
