// Inputs that floats cannot hold, at tolerances that let the library use them. A second attempt
// would be in double precision and hide a fault, so a sum must pass at its first.
#include <algorithm>
#include <array>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"
#include "tests/support/traps.hpp"

namespace kafmm::testing::single_precision_test {

constexpr std::size_t count = 3000;

std::vector<Setting> open_settings(std::size_t first) {
  std::vector<Setting> all;
  for (const runtime::TableInfo& table : runtime::tables()) all.push_back({&table, {}, table.name});
  return thinned(all, 4, first);
}

apps::Problem problem_of(const Setting& setting, const std::vector<double>& points,
                         double max_length) {
  apps::Problem problem;
  problem.sources = problem.targets = points;
  if (setting.table->dl_source_dim() > 0) problem.dl_sources = points;
  return with_values(setting, problem, max_length);
}

void check(const Setting& setting, const apps::Problem& problem) {
  INFO(setting.name);
  const runtime::TableInfo& table = *setting.table;
  const std::vector<double> exact = apps::direct_sum(table, problem);
  REQUIRE(apps::worst_error(table, exact,
                            reference_sum(table, apps::with_first_targets(problem, 16))) < 1e-9);
  const auto passes_at_once = [&](double tolerance) {
    CAPTURE(tolerance);
    Statistics statistics;
    const Traps traps;
    const std::vector<double> result = sum_of(setting, {tolerance, {}, 40}, problem, &statistics);
    CHECK(std::ranges::max(apps::promised_errors(table, result, exact)) <= tolerance);
    CHECK(statistics.m2l.pairs > 0);
    return statistics.attempts == 1;
  };
  // An order may just miss one tolerance. Lost digits would miss the tighter ones too.
  for (const double loosest : thinned(std::vector{1e-4, 4e-6}, 2)) {
    CHECK(std::ranges::any_of(std::array{loosest, loosest / 2, loosest / 4}, passes_at_once));
  }
}

void scale_strengths(const runtime::TableInfo& table, apps::Problem& problem, double factor) {
  for (std::size_t k = 0; k < problem.values.size(); ++k) {
    if (static_cast<int>(k % table.source_dim()) != table.length_index) problem.values[k] *= factor;
  }
  for (double& value : problem.dl_values) value *= factor;
}

TEST_CASE("Single precision holds lengths and strengths from 1e-9 to 1e9", "[thinned]") {
  const double length = GENERATE(1e-9, 1e9);
  const double strength = GENERATE(1e-9, 1e9);
  CAPTURE(length, strength);
  apps::Random random(1);
  for (const Setting& setting : open_settings((length > 1 ? 2 : 0) + (strength > 1 ? 1 : 0))) {
    apps::Problem problem =
        problem_of(setting, apps::uniform_cloud(count, random, length), 1e-5 * length);
    scale_strengths(*setting.table, problem, strength);
    check(setting, problem);
  }
}

TEST_CASE("Single precision holds a cloud far from the origin", "[thinned]") {
  apps::Random random(2);
  std::vector<double> points = apps::uniform_cloud(count, random);
  for (double& x : points) x += 1e9;
  for (const Setting& setting : open_settings(0)) check(setting, problem_of(setting, points, 1e-5));
}

TEST_CASE("Single precision holds close pairs, within leaves and across their faces", "[thinned]") {
  const double gap = GENERATE(1e-3, 1e-9);
  CAPTURE(gap);
  apps::Random random(3);
  std::vector<double> points = apps::uniform_cloud(count, random);
  // One cluster fills many small leaves, and so has pairs across faces at any gap.
  for (std::size_t k = 0; k < points.size() / 2; ++k) points[k] = 0.4 + 100 * gap * points[k] / 2;
  for (std::size_t k = 0; k < points.size(); ++k) {
    if (k / 3 % 2 == 1) points[k] = points[k - 3] + gap * random.uniform(-0.1, 0.1);
  }
  for (const Setting& setting : open_settings(1)) check(setting, problem_of(setting, points, 0));
}

TEST_CASE("A leaf's only close pair keeps its digits, wherever it comes among the leaf's points") {
  const Setting setting{&runtime::find_table("LapPGrad"), {}, ""};
  constexpr std::size_t pairs = 60;
  apps::Random random(4);
  std::vector<double> points = apps::uniform_cloud(count, random);
  for (std::size_t k = 0; k < 3 * pairs; ++k) {
    points[3 * (count - 1 - 40 * (k / 3)) + k % 3] = points[k] + 1e-7;
  }
  apps::Problem problem = problem_of(setting, points, 0);
  problem.dl_sources = problem.dl_values = {};
  Statistics statistics;
  const std::vector<double> result = sum_of(setting, {1e-3, {}, 40}, problem, &statistics);
  const std::vector<double> exact =
      reference_sum(*setting.table, apps::with_first_targets(problem, pairs));
  for (std::size_t i = 0; i < pairs; ++i) {
    CHECK(result[4 * i + 1] == Approx(exact[4 * i + 1]).epsilon(1e-8));
  }
  CHECK(statistics.attempts == 1);
}

TEST_CASE("A pair of opposite charges that floats cannot part is not lost to the check too") {
  const Setting setting{&runtime::find_table("LapPGrad"),
                        {GENERATE(std::array{0.0, 0.0, 0.0}, std::array{4.0, 4.0, 4.0})},
                        ""};
  constexpr double gap = 0x1p-30;
  apps::Random random(5);
  apps::Problem problem;
  problem.sources = apps::uniform_cloud(count, random);
  problem.targets = apps::uniform_cloud(count, random);
  for (std::size_t i = 0; i < count; ++i) {
    problem.targets[3 * i + 1] += 2;
    problem.values.push_back(problem.sources[3 * i] > 0.75 ? random.uniform(-1, 1) : 0);
  }
  apps::Problem as_dipole = problem;
  as_dipole.dl_sources = {0.125, 0.5, 0.5};
  as_dipole.dl_values = {0, 32, 0};
  problem.sources.insert(problem.sources.end(), {0.125, 0.5 + gap, 0.5, 0.125, 0.5 - gap, 0.5});
  problem.values.insert(problem.values.end(), {16 / gap, -16 / gap});
  Statistics statistics;
  const std::vector<double> result = sum_of(setting, {1e-3, {}, 200}, problem, &statistics);
  const std::vector<double> exact =
      reference_sum(*setting.table, apps::with_first_targets(as_dipole, 32), setting.boundary);
  CHECK(apps::worst_error(*setting.table, result, exact) <= 1e-3);
  CHECK(statistics.tolerance_met);
  CHECK(statistics.m2l.pairs > 0);
}

TEST_CASE("Rounding forces no second sum in a periodic cube at the default tolerance") {
  const Setting setting{&runtime::find_table("LapPGrad"), {{1, 1, 1}}, ""};
  apps::Random random(3);
  apps::Problem problem;
  problem.sources = problem.targets = apps::uniform_cloud(20000, random);
  Statistics statistics;
  sum_of(setting, {}, with_values(setting, problem), &statistics);
  CHECK(statistics.tolerance_met);
  CHECK(statistics.attempts == 1);
}

TEST_CASE("Rounding forces no second sum on forces that settle above a wall") {
  const Setting setting{&runtime::find_table("Stokeslet"), {.wall = 0}, ""};
  apps::Random random(4);
  apps::Problem problem;
  problem.sources = problem.targets = apps::uniform_cloud(10 * count, random);
  for (std::size_t i = 0; i < 10 * count; ++i) {
    problem.values.insert(problem.values.end(), {0, 0, -1});
  }
  Statistics statistics;
  const std::vector<double> result = sum_of(setting, {1e-6}, problem, &statistics);
  const std::vector<double> exact =
      reference_sum(*setting.table, apps::with_first_targets(problem, 64), setting.boundary);
  CHECK(apps::worst_error(*setting.table, result, exact) <= 1e-6);
  CHECK(statistics.m2l.pairs > 0);
  CHECK(statistics.attempts == 1);
}

}  // namespace kafmm::testing::single_precision_test
