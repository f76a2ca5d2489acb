// Wide regularized sources with two or three periodic axes, against the tests' own lattice sum.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"
#include "tests/support/traps.hpp"

namespace kafmm::testing::ewald_test {

using Period = std::array<double, 3>;

Setting setting_of(const Period& cell) {
  return {&runtime::find_table(GENERATE("StokesRegVel", "StokesRegVelOmega")), {cell}, ""};
}

/// Each ε is from `narrowest` to 1 times the spacing. Only one source in `every` has a strength,
/// since the reference is slow.
apps::Problem suspension(const Setting& setting, std::size_t count, double narrowest,
                         std::size_t every, bool one_sign = false) {
  const runtime::TableInfo& table = *setting.table;
  const Period& cell = setting.boundary.period;
  const double spacing = std::cbrt(cell[0] * cell[1] * cell[2] / static_cast<double>(count));
  apps::Random random(count);
  apps::Problem problem;
  problem.sources = apps::uniform_cloud(count, random);
  for (std::size_t k = 0; k < 3 * count; ++k) problem.sources[k] *= cell[k % 3];
  problem.targets = problem.sources;
  apps::fill_values(table, problem, random, {.one_sign = one_sign});
  for (std::size_t i = 0; i < count; ++i) {
    double* values = &problem.values[i * table.source_dim()];
    if (i % every != 0) std::fill_n(values, table.source_dim(), 0.0);
    values[table.length_index] = spacing * random.uniform(narrowest, 1);
  }
  return problem;
}

Statistics check(const Setting& setting, const Options& options, const apps::Problem& problem) {
  CAPTURE(setting.table->name, setting.boundary.period, options.tolerance);
  Statistics statistics;
  const std::vector<double> result = [&] {
    const Traps traps;
    return sum_of(setting, options, problem, &statistics);
  }();
  const std::vector<double> exact =
      reference_sum(*setting.table, apps::with_first_targets(problem, 8), setting.boundary);
  CHECK(apps::worst_error(*setting.table, result, exact) <= options.tolerance);
  CHECK(statistics.tolerance_met == !options.order);
  return statistics;
}

TEST_CASE("Sources as wide as their spacing meet fewer neighbours than in a direct sum",
          "[thinned]") {
  const Setting setting = setting_of(
      GENERATE(from_range(thinned(std::vector<Period>{{1, 1, 1}, {1.3, 1, 3}, {1, 9, 1}}, 2))));
  constexpr std::size_t count = 4000;
  for (const double narrowest : {1.0, 0.0}) {
    const Statistics statistics =
        check(setting, {1e-6}, suspension(setting, count, narrowest, 100, narrowest == 0));
    CHECK(statistics.s2t.pairs < statistics.attempts * 1.0 * count * count);
    CHECK(statistics.m2l.pairs > 0);
  }
}

TEST_CASE("The waves follow the tolerance and the units, and give a fixed order all digits",
          "[thinned]") {
  const double length = GENERATE(from_range(thinned(std::vector{1e-9, 1e9}, 2)));
  const Setting setting = setting_of({length, length, 1.2 * length});
  const apps::Problem problem = suspension(setting, 400, 0.7, 10);
  for (const double tolerance : {1e-3, 1e-10}) {
    CHECK(check(setting, {tolerance}, problem).s2t.pairs <= 4 * 400 * 400);
  }
  check(setting, {.tolerance = 1e-11, .order = 8}, problem);
}

TEST_CASE("Wide sources meet the tolerance in random cells", "[.sweep]") {
  const Setting cube = setting_of({1, 1, 1});
  apps::Random random(static_cast<std::uint64_t>(cube.table->source_dim()));
  for (int draw = 0; draw < (is_soak() ? 40 : 4); ++draw) {
    const auto between = [&](double low, double high) {
      return std::pow(10, random.uniform(low, high));
    };
    const double length = between(-2, 2);
    const Setting setting{
        cube.table, {{length, length * between(0, 0.4), length * between(0, 1)}}, ""};
    const auto count = static_cast<std::size_t>(between(2.7, 4));
    const double narrowest = draw % 2 == 0 ? 1 : random.uniform();
    CAPTURE(draw, count, narrowest);
    check(setting, {between(-10, -3)},
          suspension(setting, count, narrowest, count / 40, draw % 3 == 0));
  }
}

TEST_CASE("Wide sources in a slab take Ewald's method, whichever axis is open", "[thinned]") {
  const Setting filled = setting_of({1, 1.3, 1.1});
  const auto width = static_cast<std::size_t>(filled.table->source_dim());
  constexpr std::size_t count = 1500;
  constexpr std::size_t every = 30;
  for (const std::size_t open : {0, 1, 2}) {
    Setting slab = filled;
    slab.boundary.period[open] = 0;
    apps::Problem problem = suspension(filled, count, open == 1 ? 0.5 : 1, every);
    // Each second force is opposite to the one before, so that there is no net force.
    for (std::size_t i = every; i < count; i += 2 * every) {
      for (std::size_t c = 0; c < 3; ++c) {
        problem.values[i * width + c] = -problem.values[(i - every) * width + c];
      }
    }
    for (const double tolerance : thinned(std::vector{1e-4, 1e-8}, 2)) {
      CHECK(check(slab, {tolerance}, problem).method == Method::ewald);
    }
  }
}

TEST_CASE(
    "A few wide sources beside a tight cluster take Ewald's method, and the cluster the tree") {
  const Setting setting = setting_of({1, 1, 1});
  const auto width = static_cast<std::size_t>(setting.table->source_dim());
  apps::Problem problem = suspension(setting, 20'000, 1, 500);
  for (std::size_t i = 0; i < 20'000; ++i) {
    problem.values[(i + 1) * width - 1] = i % 1000 == 0 ? 0.2 : 1e-6;
    for (std::size_t a = 0; a < 3 && i > 4; ++a) problem.sources[3 * i + a] *= 0.01;
  }
  problem.targets = problem.sources;
  CHECK(check(setting, {1e-4}, problem).method == Method::tree);
}

TEST_CASE("Equal blobs on a lattice, whose fields cancel, move as one blob in a small cell") {
  constexpr int edge = 12;
  constexpr double epsilon = 0.6;
  const Setting setting{&runtime::find_table("StokesRegVel"), {{edge, edge, edge}}, ""};
  apps::Problem problem;
  for (int i = 0; i < edge * edge * edge; ++i) {
    for (const int place : {i / (edge * edge), i / edge % edge, i % edge}) {
      problem.sources.push_back(place);
    }
    problem.values.insert(problem.values.end(), {0, 0, 1, epsilon});
  }
  problem.targets = problem.sources;
  const apps::Problem one{{0, 0, 0}, {}, {0, 0, 0}, {0, 0, 1, epsilon}, {}};
  const double speed = reference_sum(*setting.table, one, {{1, 1, 1}})[2];
  Statistics statistics;
  const std::vector<double> u = sum_of(setting, {1e-6}, problem, &statistics);
  double squares = 0;
  for (std::size_t k = 0; k < u.size(); ++k) {
    squares += std::pow(u[k] - (k % 3 == 2 ? speed : 0), 2);
  }
  CHECK(std::sqrt(squares / (edge * edge * edge)) <= 1e-6 * speed);
  CHECK(statistics.tolerance_met);
}

}  // namespace kafmm::testing::ewald_test
