// Periodic sums whose values are known, and the properties that define them.
#include <cmath>
#include <iostream>
#include <limits>
#include <numbers>
#include <string_view>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/padding.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::periodic_test {

using apps::Problem;
using std::numbers::pi;

Setting periodic(std::string_view table, const std::array<double, 3>& period) {
  return {&runtime::find_table(table), {period}, {}};
}

/// The first output at the first target, as it is and among idle points.
void check_first(const Setting& setting, const Problem& problem, double expected) {
  const Problem padded = among_idle_points(*setting.table, problem, setting.boundary, 1000, 1);
  CHECK(sum_of(setting, {1e-10}, problem)[0] == Approx(expected).epsilon(1e-10).scale(0));
  CHECK(sum_of(setting, {1e-10, {}, 100}, padded)[0] == Approx(expected).epsilon(1e-10).scale(0));
}

Problem alternating_charges(int dimensions, double spacing) {
  Problem problem;
  for (int n = 0; n < 1 << dimensions; ++n) {
    for (int a = 0; a < 3; ++a) problem.sources.push_back(spacing * (n >> a & 1));
    problem.values.push_back((n ^ n >> 1 ^ n >> 2) % 2 == 0 ? 1 : -1);
  }
  problem.targets = problem.sources;
  return problem;
}

Problem random_problem(const Setting& setting, std::vector<double> points) {
  Problem problem;
  if (setting.table->dl_source_dim() > 0) problem.dl_sources = points;
  problem.sources = points;
  problem.targets = std::move(points);
  return with_values(setting, problem, 1e-5);
}

TEST_CASE("A chain of alternating charges, and Madelung's constants") {
  check_first(periodic("LapPGrad", {1, 0, 0}), alternating_charges(1, 0.5),
              -std::numbers::ln2 / pi);
  const double a = 0.3;
  check_first(periodic("LapPGrad", {2 * a, 2 * a, 0}), alternating_charges(2, a),
              -1.615542626713 / (4 * pi * a));
  check_first(periodic("LapPGrad", {2 * a, 2 * a, 2 * a}), alternating_charges(3, a),
              -1.747564594633 / (4 * pi * a));
}

TEST_CASE("One charge or force in a cube meets its background") {
  const std::vector<double> x{0.9, 0.2, 0.4};
  check_first(periodic("LapPGrad", {1, 1, 1}), {x, {}, x, {1}, {}}, -2.837297479481 / (4 * pi));
  check_first(periodic("Stokeslet", {1, 1, 1}), {x, {}, x, {1, 0, 0}, {}},
              -2.837297479481 / (6 * pi));
}

TEST_CASE("Coordinates are wrapped into the cell") {
  const double period = 0.7;
  apps::Random random(1);
  for (const Setting& setting : all_settings(period)) {
    if (setting.boundary.periodic_axes() == 0) continue;
    INFO(setting.name);
    const std::size_t axis = setting.boundary.period[0] > 0 ? 0 : 1;
    Problem problem = random_problem(setting, apps::uniform_cloud(30, random, period));
    problem.sources[axis] = problem.targets[axis] = 0;
    const Options options{.order = 4, .leaf_size = 8};
    const std::vector<double> expected = sum_of(setting, options, problem);
    for (const double same : {-1e-17, period, 7 * period, -3 * period}) {
      problem.sources[axis] = same;
      CHECK(sum_of(setting, options, problem) == expected);
    }
  }
}

TEST_CASE("Any axes, cells up to 20 to 1, and clouds far taller than the period", "[thinned]") {
  const auto name =
      GENERATE(from_range(thinned(std::vector{"LapPGradGrad", "Stokeslet", "PVelGrad"}, 3)));
  apps::Random random(2);
  for (int axes = 1; axes < 8; ++axes) {
    std::array<double, 3> period{1, 20, 3};
    std::vector<double> points = apps::uniform_cloud(120, random);
    for (std::size_t i = 0; i < points.size(); ++i) {
      points[i] *= (axes >> i % 3 & 1) != 0 ? period[i % 3] : 300;
    }
    for (int a = 0; a < 3; ++a) period[a] *= axes >> a & 1;
    const Setting setting = periodic(name, period);
    const Problem problem = random_problem(setting, points);
    CAPTURE(name, axes);
    CHECK(apps::worst_error(*setting.table, sum_of(setting, {1e-4, {}, 16}, problem),
                            reference_sum(*setting.table, apps::with_first_targets(problem, 40),
                                          setting.boundary)) <= 1e-4);
  }
}

TEST_CASE("The work for a tall cloud grows as its points do") {
  const Setting setting = periodic("LapPGrad", {1, 1, 0});
  apps::Random random(3);
  std::vector<double> work_per_point;
  for (const int height : {16, 1024}) {
    std::vector<double> points = apps::uniform_cloud(50 * static_cast<std::size_t>(height), random);
    for (std::size_t i = 2; i < points.size(); i += 3) points[i] *= height;
    Statistics statistics;
    sum_of(setting, {.order = 3, .leaf_size = 100}, random_problem(setting, points), &statistics);
    work_per_point.push_back((statistics.s2t.flops + statistics.m2l.flops) / height);
  }
  CHECK(work_per_point[1] < 1.2 * work_per_point[0]);
}

TEST_CASE("A sum that diverges is refused, and the rounding of a mean is not") {
  apps::Random random(4);
  for (const Setting& setting : all_settings(1)) {
    if (!setting.needs_neutrality() || setting.table->net_dim == 0) continue;
    INFO(setting.name);
    const runtime::TableInfo& table = *setting.table;
    Problem problem = random_problem(setting, apps::uniform_cloud(100, random));
    const auto solver = runtime::make_solver(table, {.order = 3}, setting.boundary);
    const std::vector<double> neutral = apps::solve(*solver, table, problem);

    problem.values[0] += 2e-5;  // Their magnitudes add up to 50 or 100.
    std::vector<double> result(neutral.size(), 7.0);
    CHECK_THROWS_WITH(
        solver->evaluate(problem.values, problem.dl_values, result),
        contains(table.net_dim == 1 ? "net charge is 2e-05" : "net force is (2e-05, 0, 0)") &&
            contains("subtract the mean"));
    CHECK(result == std::vector<double>(neutral.size(), 7.0));

    problem.values[0] -= 2e-5;
    double mean = 0;
    for (std::size_t i = 0; i < problem.values.size(); i += table.source_dim()) {
      mean += (problem.values[i] += 981) / 100;
    }
    for (std::size_t i = 0; i < problem.values.size(); i += table.source_dim()) {
      problem.values[i] -= mean;
    }
    solver->evaluate(problem.values, problem.dl_values, result);
    CHECK(apps::worst_error(table, result, neutral) < 1e-9);
  }
}

TEST_CASE("A net of up to 1e-7 is taken off the sources in proportion to their size") {
  apps::Random random(6);
  for (const Setting& setting : all_settings(1)) {
    if (!setting.needs_neutrality() || setting.table->net_dim == 0) continue;
    INFO(setting.name);
    const runtime::TableInfo& table = *setting.table;
    Problem problem = random_problem(setting, apps::uniform_cloud(100, random));
    const std::vector<double> neutral = sum_of(setting, {.order = 3}, problem);
    for (std::size_t i = 0; i < problem.values.size(); i += table.source_dim()) {
      double* f = &problem.values[i];
      f[0] += 0.99e-7 * (table.net_dim == 1 ? std::abs(f[0]) : std::hypot(f[0], f[1], f[2]));
    }
    CHECK(apps::worst_error(table, sum_of(setting, {.order = 3}, problem), neutral) < 1e-11);
  }
}

TEST_CASE("Periods and extents beyond the limits are refused") {
  const auto make = [](const std::array<double, 3>& period) {
    return runtime::make_solver(runtime::find_table("Stokeslet"), {.order = 3}, {period});
  };
  for (const double bad : {-1.0, HUGE_VAL, std::numeric_limits<double>::quiet_NaN(), 1e-40}) {
    CHECK_THROWS_WITH(make({1, bad, 1}), contains("each must be 0, for an open axis, or from"));
  }
  CHECK_THROWS_WITH(make({1, 1001, 0}), contains("at most 1000 times the shortest"));
  const std::vector<double> tall{0, 0, 0, 0, 0, 2e6};
  CHECK_THROWS_WITH(make({1, 1, 0})->set_points(tall, {}, tall), contains("along an open axis"));
}

/// The paper's translation error: the sum must not change when all points move along the periodic
/// axes. The shift and the points are on a grid, so moving them rounds nothing.
double translation_error(const Setting& setting, std::size_t count, const Options& options) {
  apps::Random random(5);
  std::vector<double> points = apps::log_normal_cloud(count, random);
  const auto on_grid = [](double x) { return std::ldexp(std::round(std::ldexp(x, 40)), -40); };
  for (double& x : points) x = on_grid(x);
  const auto solver = runtime::make_solver(*setting.table, options, setting.boundary);
  const std::vector<double> here =
      apps::solve(*solver, *setting.table, random_problem(setting, points));
  for (std::size_t a = 0; a < 3; ++a) {
    const double shift = on_grid(random.uniform() * setting.boundary.period[a]);
    for (std::size_t i = a; i < points.size(); i += 3) points[i] += shift;
  }
  return apps::worst_error(
      *setting.table, apps::solve(*solver, *setting.table, random_problem(setting, points)), here);
}

TEST_CASE("A shift along the periodic axes changes nothing", "[thinned]") {
  for (const Setting& setting : thinned(all_settings(apps::paper_box_edge), 7, 2)) {
    if (setting.boundary.periodic_axes() == 0) continue;
    INFO(setting.name);
    CHECK(translation_error(setting, 1000, {1e-4, {}, 60}) <= 1e-4);
  }
}

TEST_CASE("A shift of many points changes nothing", "[.sweep]") {
  const double tolerance = GENERATE(1e-5, 1e-10);
  double worst = 0;
  for (std::size_t k = 0; const Setting& setting : all_settings(apps::paper_box_edge)) {
    const int axes = setting.boundary.periodic_axes();
    if (axes == 0 || (tolerance < 1e-5 && axes < 3)) continue;
    if (tolerance < 1e-5 && !in_sample(k++, 4)) continue;
    INFO(setting.name);
    const double error = translation_error(setting, is_soak() ? 100000 : 10000, {tolerance});
    CHECK(error <= tolerance);
    worst = std::max(worst, error);
  }
  std::cout << "the worst translation error at " << tolerance << " is " << worst << "\n";
}

}  // namespace kafmm::testing::periodic_test
