// The choice of order and the estimate of the error, as a caller sees them.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "kafmm/detail/tuning/accuracy.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"
#include "tests/support/traps.hpp"

namespace kafmm::testing::control_test {

using apps::Problem;
using Numbers = std::vector<double>;

Problem cloud(const Setting& setting, std::size_t count) {
  apps::Random random(count);
  Problem problem;
  problem.sources = problem.targets = apps::uniform_cloud(count, random);
  return with_values(setting, problem);
}

/// Of `count` outputs from `first` on.
double norm_of(const Numbers& rows, std::size_t width, std::size_t first, std::size_t count) {
  double norm = 0;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (k % width >= first && k % width < first + count) norm = std::hypot(norm, rows[k]);
  }
  return norm;
}

TEST_CASE("The estimate of each group is near its true error, under every boundary") {
  for (const Setting& setting : all_settings(1)) {
    if (setting.table->name != "LapPGradGrad" && setting.table->name != "RPY") continue;
    INFO(setting.name);
    const Problem problem = cloud(setting, 1000);
    Statistics statistics;
    const Numbers result = sum_of(setting, {1e-3, {}, 30}, problem, &statistics);
    const Numbers errors =
        apps::promised_errors(*setting.table, result, sum_of(setting, {.order = 9}, problem));
    REQUIRE(statistics.estimated_errors.size() == errors.size());
    CHECK(statistics.tolerance_met);
    CHECK(std::ranges::max(errors) > 1e-3 / 100);
    for (std::size_t g = 0; g < errors.size(); ++g) {
      CHECK(errors[g] <= 1e-3);
      CHECK(std::abs(std::log2(statistics.estimated_errors[g] / errors[g])) < 1);
    }
  }
}

TEST_CASE("A fixed order is one linear operator, and claims nothing") {
  const Setting setting{&runtime::find_table("Stokeslet"), {{1, 1, 1}}, ""};
  Problem problem = cloud(setting, 500);
  const auto solver =
      runtime::make_solver(*setting.table, {.order = 3, .leaf_size = 20}, setting.boundary);
  Numbers sum = apps::solve(*solver, *setting.table, problem);
  Problem equal = problem;
  std::ranges::fill(equal.values, 1);
  const Numbers of_equal = apps::solve(*solver, *setting.table, equal);
  CHECK(solver->statistics().attempts == 1);
  CHECK(solver->statistics().order == 3);
  CHECK(solver->statistics().estimated_errors.empty());
  CHECK(!solver->statistics().tolerance_met);
  for (std::size_t k = 0; k < sum.size(); ++k) {
    sum[k] += of_equal[k];
    problem.values[k] += 1;
  }
  CHECK(apps::worst_error(*setting.table, apps::solve(*solver, *setting.table, problem), sum) <
        1e-12);
}

TEST_CASE("A sum that needed a higher order leaves no trace in the next") {
  const Setting setting{&runtime::find_table("Stokeslet"), {}, ""};
  // Close triples, whose neutral forces f, −2f, f have no dipole either.
  Problem ordinary = cloud(setting, 399);
  for (std::size_t k = 399; k < 1197; ++k) {
    ordinary.sources[k] = ordinary.sources[k - 399] + 1e-2;
  }
  for (double& x : ordinary.targets) x += 30;
  Problem neutral = ordinary;
  for (std::size_t k = 0; k < 399; ++k) {
    neutral.values[399 + k] = -2 * neutral.values[k];
    neutral.values[798 + k] = neutral.values[k];
  }
  const Options options{1e-3, {}, 30};
  Statistics low;
  Statistics high;
  const Numbers first = sum_of(setting, options, ordinary, &low);
  const Numbers second = sum_of(setting, options, neutral, &high);
  CHECK(high.order > low.order + 1);

  const auto solver = runtime::make_solver(*setting.table, options);
  Numbers result = apps::solve(*solver, *setting.table, neutral);
  for (int turn = 0; turn < 2; ++turn) {
    solver->evaluate(ordinary.values, {}, result);
    CHECK(result == first);
    solver->evaluate(neutral.values, {}, result);
    CHECK(result == second);
  }
}

TEST_CASE("Clusters in the very corners of boxes meet the tolerance", "[thinned]") {
  // The root of a periodic unit cube begins at the offset, so these are corners at every level.
  const double corner = 0.25 - detail::tuning::periodic_root_offset;
  apps::Random random(1);
  for (const char* name : {"LapPGradGrad", "Stokeslet"}) {
    const Setting setting{&runtime::find_table(name), {{1, 1, 1}}, name};
    for (const double tolerance : thinned(std::vector{1e-3, 1e-5}, 2)) {
      CAPTURE(name, tolerance);
      Problem problem;
      problem.sources = apps::uniform_cloud(30, random, 1e-5);
      problem.targets = apps::uniform_cloud(30, random, 1e-5);
      for (std::size_t k = 0; k < 90; ++k) {
        problem.sources[k] = corner - problem.sources[k];
        problem.targets[k] =
            k % 3 == 0 ? corner + 0.25 + problem.targets[k] : corner - problem.targets[k];
      }
      problem = with_values(setting, problem);
      Statistics statistics;
      const Numbers result = sum_of(setting, {tolerance, {}, 10}, problem, &statistics);
      CHECK(apps::worst_error(*setting.table, result,
                              reference_sum(*setting.table, problem, setting.boundary)) <=
            tolerance);
      CHECK(statistics.depth > 15);
    }
  }
}

TEST_CASE("The velocity on the wall vanishes to the tolerance of the flow, at little cost",
          "[thinned]") {
  using Period = std::array<double, 3>;
  const auto [period, tolerance] = GENERATE(from_range(thinned(
      std::vector<std::pair<Period, double>>{{{}, 1e-4}, {{1, 0, 0}, 1e-4}, {{1, 1, 0}, 1e-6}},
      2)));
  CAPTURE(period);
  const Setting setting{&runtime::find_table("Stokeslet"), {period, 0.0}, ""};
  Problem problem = cloud(setting, 1000);
  const Options options{tolerance, {}, 60};
  const Traps traps;
  Statistics ordinary;
  const Numbers above = sum_of(setting, options, problem, &ordinary);
  for (std::size_t k = 2; k < problem.targets.size(); k += 3) problem.targets[k] = 0;
  Statistics statistics;
  const Numbers on_wall = sum_of(setting, options, problem, &statistics);
  CHECK(norm_of(on_wall, 3, 0, 3) <= tolerance * norm_of(above, 3, 0, 3));
  CHECK(flops_of(statistics) <= 3 * flops_of(ordinary));
  CHECK(statistics.m2l.pairs > 0);
  CHECK(!statistics.tolerance_met);
}

TEST_CASE("A direct sum claims no tolerance that its rounding misses") {
  // Two opposite charges at the distance d have the potential d x / (4π |x|³), to the order d².
  const Setting setting{&runtime::find_table("LapPGrad"), {}, ""};
  const double distance = GENERATE(1e-6, 1e-13);
  apps::Random random(1);
  Problem problem;
  problem.sources = {distance / 2, 0, 0, -distance / 2, 0, 0};
  problem.values = {1, -1};
  problem.targets = apps::uniform_cloud(20, random);
  for (double& x : problem.targets) x += 1;
  Statistics statistics;
  Numbers result = sum_of(setting, {1e-6}, problem, &statistics);
  const double size = norm_of(result, 4, 0, 1);
  for (std::size_t i = 0; i < 20; ++i) {
    const double* x = &problem.targets[3 * i];
    result[4 * i] -=
        distance * x[0] / (4 * std::numbers::pi * std::pow(std::hypot(x[0], x[1], x[2]), 3));
  }
  const double error = norm_of(result, 4, 0, 1) / size;
  CHECK(statistics.depth == 0);
  CHECK((error <= 1e-6) == (distance == 1e-6));
  CHECK(statistics.tolerance_met == (distance == 1e-6));
  CHECK(std::abs(std::log10(statistics.estimated_errors.at(0) / error)) < 1);
}

TEST_CASE("The sparse rim of a cloud of quadrupoles causes no second sum") {
  const Setting setting{&runtime::find_table("LapQPGradGrad"), {}, ""};
  apps::Random random(1);
  Problem problem;
  problem.sources = problem.targets = apps::log_normal_cloud(10000, random);
  Statistics statistics;
  sum_of(setting, {1e-4}, with_values(setting, problem), &statistics);
  CHECK(statistics.m2l.pairs > 0);
  CHECK(statistics.tolerance_met);
  CHECK(statistics.attempts == 1);
}

TEST_CASE("The estimate is near the true error in a cell whose reference takes multipoles") {
  const Setting setting{&runtime::find_table(GENERATE("LapPGrad", "RPY")), {{1, 1, 1}}, ""};
  Problem problem = cloud(setting, 20000);
  if (setting.table->length_index >= 0) {
    for (std::size_t k = 3; k < problem.values.size(); k += 4) problem.values[k] = 0.01;
  }
  Statistics statistics;
  const Numbers result = sum_of(setting, {1e-3}, problem, &statistics);
  const Numbers errors =
      apps::promised_errors(*setting.table, result, sum_of(setting, {.order = 8}, problem));
  CHECK(statistics.attempts == 1);
  for (std::size_t g = 0; g < errors.size(); ++g) {
    CHECK(std::abs(std::log2(statistics.estimated_errors.at(g) / errors[g])) < 1);
  }
}

TEST_CASE("The reference of a cell holds large spheres of unequal radii") {
  const Setting setting{&runtime::find_table("RPY"), {{1, 1, 1}}, ""};
  Problem problem = with_values(setting, cloud(setting, 12000), 0.02);
  problem = apps::with_first_targets(problem, 600);
  Statistics statistics;
  const Numbers result = sum_of(setting, {8e-6}, problem, &statistics);
  const Numbers errors =
      apps::promised_errors(*setting.table, result, sum_of(setting, {.order = 10}, problem));
  CHECK(statistics.tolerance_met);
  CHECK(std::abs(std::log2(statistics.estimated_errors.at(0) / errors[0])) < 1);
}

// A second attempt takes neither floats nor polynomials, and would hide a fault in those.
TEST_CASE("The first attempt serves every table") {
  constexpr double tolerance = 3e-3;
  for (const Setting& setting : all_settings(1)) {
    if (setting.boundary.periodic_axes() > 0) continue;
    INFO(setting.name);
    Problem problem = cloud(setting, 1500);
    if (setting.table->dl_source_dim() > 0) problem.dl_sources = problem.sources;
    Statistics statistics;
    sum_of(setting, {tolerance, {}, 40}, with_values(setting, problem), &statistics);
    CHECK(statistics.m2l.pairs > 0);
    CHECK(statistics.attempts == 1);
  }
}

TEST_CASE("The field at a crystal's sites vanishes, and its potential meets the tolerance") {
  const Setting setting{&runtime::find_table("LapPGrad"), {{12, 12, 12}}, ""};
  Problem problem;
  for (int i = 0; i < 1728; ++i) {
    for (const int x : {i % 12, i / 12 % 12, i / 144}) problem.sources.push_back(x);
    problem.values.push_back((i + i / 12 + i / 144) % 2 == 0 ? 1 : -1);
  }
  problem.targets = problem.sources;
  const Options options{1e-4, {}, 60};
  const Traps traps;
  Statistics statistics;
  Numbers result = sum_of(setting, options, problem, &statistics);
  const double neighbour =
      std::sqrt(1728) / (4 * std::numbers::pi);  // the norm of one neighbour's field
  for (std::size_t i = 0; i < 1728; ++i) {
    result[4 * i] += problem.values[i] * 1.747564594633 / (4 * std::numbers::pi);
  }
  CHECK(norm_of(result, 4, 0, 1) <= 1e-4 * 1.747 * neighbour);
  CHECK(norm_of(result, 4, 1, 3) <= 1e-4 * std::sqrt(6) * neighbour);
  CHECK(statistics.estimated_errors.at(0) <= 1e-4);
  CHECK(statistics.estimated_errors.at(1) > 1);
  CHECK(!statistics.tolerance_met);

  Statistics ordinary;
  sum_of(setting, options, with_values(setting, problem), &ordinary);
  CHECK(flops_of(statistics) <= 3 * flops_of(ordinary));
}

}  // namespace kafmm::testing::control_test
