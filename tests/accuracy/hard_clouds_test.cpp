// Clouds that break trees, for every table and boundary, with floating-point traps on.
#include <algorithm>
#include <cmath>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/padding.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/traps.hpp"

namespace kafmm::testing::hard_clouds_test {

using apps::Problem;

constexpr double tolerance = 1e-3;
constexpr double period = 1.25;

Problem on_all_sets(const Setting& setting, const std::vector<double>& sources,
                    const std::vector<double>& targets, double max_length = 1e-4) {
  Problem problem;
  problem.sources = sources;
  if (setting.table->dl_source_dim() > 0) problem.dl_sources = sources;
  problem.targets = targets;
  return with_values(setting, problem, max_length);
}

/// As it is with the default leaf size, and among idle sources with a small one. The first targets
/// are judged. The others are left out, since they would enter the norm, unless `keep_others`.
void check(const Setting& setting, Problem problem, std::size_t judged_targets = 8,
           bool keep_others = false) {
  INFO(setting.name);
  const runtime::TableInfo& table = *setting.table;
  const Problem judged = apps::with_first_targets(problem, judged_targets);
  const std::vector<double> expected = reference_sum(table, judged, setting.boundary);
  Problem padded = among_idle_points(table, problem, setting.boundary, 100, 1);
  padded.targets = problem.targets = keep_others ? problem.targets : judged.targets;
  Statistics statistics;
  const Traps traps;
  CHECK(apps::worst_error(table, sum_of(setting, {tolerance}, problem), expected) <= tolerance);
  CHECK(apps::worst_error(table,
                          sum_of(setting, {tolerance, {}, setting.boundary.is_open() ? 8 : 24},
                                 padded, &statistics),
                          expected) <= tolerance);
  CHECK(statistics.m2l.pairs > 0);
}

TEST_CASE("Empty sets are valid") {
  const std::vector<double> points{0.1, 0.2, 0.3, 0.7, 0.1, 0.9};
  for (const Setting& setting : all_settings(period)) {
    INFO(setting.name);
    const Traps traps;
    const std::vector<double> zeros(2 * static_cast<std::size_t>(setting.table->target_dim()));
    for (const Options& options : {Options{tolerance}, Options{tolerance, {}, 1}}) {
      CHECK(sum_of(setting, options, on_all_sets(setting, {}, points)) == zeros);
      CHECK(sum_of(setting, options, on_all_sets(setting, points, {})).empty());
      CHECK(sum_of(setting, options, {}).empty());
    }
  }
}

TEST_CASE("One to seventeen points") {
  apps::Random random(1);
  std::size_t count = 0;
  for (const Setting& setting : all_settings(period)) {
    for (int turn = 0; turn < (setting.boundary.is_open() ? 17 : 2); ++turn) {
      const std::size_t sources =
          std::max<std::size_t>(1 + count++ % 17, setting.needs_neutrality() ? 2 : 1);
      CAPTURE(sources);
      check(setting,
            on_all_sets(setting, apps::uniform_cloud(sources, random),
                        apps::uniform_cloud(sources, random)),
            17);
    }
  }
}

TEST_CASE("Thousands of coincident points") {
  std::vector<double> sources;
  for (int i = 0; i < 2000; ++i) sources.insert(sources.end(), {0.25, 0.5, 0.125});
  for (const Setting& setting : all_settings(period)) {
    if (!setting.boundary.is_open()) sources.resize(3 * std::size_t{100});  // the reference is slow
    std::vector<double> all = sources;
    all.insert(all.begin(), {0.9, 0.3, 0.4, 0.25, 0.5, 0.125});
    check(setting, on_all_sets(setting, all, all), 2, true);
    while (sources.size() < 6000) sources.insert(sources.end(), {0.25, 0.5, 0.125});
  }
}

TEST_CASE("Points on a line, on a plane, and on the corners of a cube") {
  apps::Random random(2);
  for (const Setting& setting : all_settings(period)) {
    std::vector<double> points = apps::uniform_cloud(40, random);
    for (const std::size_t flat_axis : {2, 1}) {
      for (std::size_t i = flat_axis; i < points.size(); i += 3) points[i] = 0.5;
      check(setting, on_all_sets(setting, points, points));
    }
    points = {0, 0, 0, 0, 0, 1, 0, 1, 0, 0, 1, 1, 1, 0, 0, 1, 0, 1, 1, 1, 0, 1, 1, 1};
    check(setting, on_all_sets(setting, points, points));
  }
}

TEST_CASE("A tiny cluster beside the centre, judged at far targets alone") {
  apps::Random random(3);
  unsigned octant = 0;
  for (const Setting& setting : all_settings(1)) {
    for (int turn = 0; turn < (setting.boundary.is_open() ? 8 : 1); ++turn, ++octant) {
      std::vector<double> cluster = apps::uniform_cloud(200, random, 1e-6);
      for (std::size_t i = 0; i < cluster.size(); ++i) {
        cluster[i] = 0.5 + ((octant >> i % 3 & 1U) != 0 ? cluster[i] : -cluster[i]);
      }
      std::vector<double> targets = apps::uniform_cloud(6, random);
      targets.insert(targets.end(), {0, 0, 0, 1, 1, 1});
      targets.insert(targets.end(), cluster.begin(), cluster.end());
      Problem problem = on_all_sets(setting, cluster, targets, 1e-10);
      if (setting.needs_neutrality()) {  // balanced from afar, or nothing of it would be seen there
        problem.sources.insert(problem.sources.end(), {0.2, 0.9, 0.3});
        problem = with_values(setting, problem, 1e-10);
      }
      check(setting, problem, 6, true);
      if (setting.boundary.is_open()) check(setting, problem, 208);
    }
  }
}

TEST_CASE("A tiny cluster at the corner or the centre of a cell, to six digits") {
  apps::Random random(6);
  const Setting setting{&runtime::find_table("Stokeslet"), {{1, 1, 1}}, ""};
  for (int turn = 0; turn < 16; ++turn) {
    std::vector<double> cluster = apps::uniform_cloud(50, random, 1e-6);
    for (double& x : cluster) x += turn % 2 == 0 ? 0 : 0.5;
    std::vector<double> targets = apps::uniform_cloud(6, random);
    targets.insert(targets.end(), cluster.begin(), cluster.end());
    const Problem problem = on_all_sets(setting, cluster, targets);
    const std::vector<double> expected =
        reference_sum(*setting.table, apps::with_first_targets(problem, 6), setting.boundary);
    Statistics statistics;
    const std::vector<double> result = sum_of(setting, {1e-6, {}, 24}, problem, &statistics);
    CHECK(apps::worst_error(*setting.table, result, expected) <= 1e-6);
    CHECK(statistics.depth > 15);
  }
}

TEST_CASE("Sources and targets in opposite corners") {
  apps::Random random(4);
  for (const Setting& setting : all_settings(period)) {
    const std::vector<double> few = apps::uniform_cloud(10, random, 0.1);
    std::vector<double> many =
        apps::uniform_cloud(setting.boundary.is_open() ? 1000 : 30, random, 0.1);
    for (double& x : many) x += 0.6;
    check(setting, on_all_sets(setting, few, many), many.size() / 3);
    check(setting, on_all_sets(setting, many, few), 10);
  }
}

TEST_CASE("Lengths from 1e-9 to 1e9, and clouds far from the origin") {
  apps::Random random(5);
  for (const double scale : {1e-9, 1e9}) {
    for (const Setting& setting : all_settings(period * scale)) {
      const std::vector<double> points = apps::uniform_cloud(30, random, scale);
      CAPTURE(scale);
      check(setting, on_all_sets(setting, points, points, 1e-3 * scale));
    }
  }
  for (const Setting& setting : all_settings(period)) {
    std::vector<double> points = apps::uniform_cloud(30, random);
    for (std::size_t i = 0; i < points.size(); ++i) points[i] += i % 3 < 2 ? 1e6 : 0;
    check(setting, on_all_sets(setting, points, points));
  }
}

}  // namespace kafmm::testing::hard_clouds_test
