// Regularized sources of any width, against the tests' own reference.
#include <cmath>
#include <numbers>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::widths_test {

using apps::Problem;
using runtime::TableInfo;

const TableInfo& either_table() {
  return runtime::find_table(GENERATE("StokesRegVel", "StokesRegVelOmega"));
}

Problem at_points(const TableInfo& table, const std::vector<double>& points,
                  const apps::ValueOptions& options = {}) {
  apps::Random random(2);
  Problem problem;
  problem.sources = problem.targets = points;
  apps::fill_values(table, problem, random, options);
  return problem;
}

template <std::invocable<std::size_t> Width>
void set_widths(const TableInfo& table, Problem& problem, Width width) {
  for (std::size_t i = 0; i < problem.sources.size() / 3; ++i) {
    problem.values[i * table.source_dim() + table.length_index] = width(i);
  }
}

double error_of(runtime::AnySolver& solver, const TableInfo& table, const Problem& problem,
                const runtime::Boundary& boundary = {}, std::size_t sample = 256) {
  return apps::worst_error(
      table, apps::solve(solver, table, problem),
      reference_sum(table, apps::with_first_targets(problem, sample), boundary));
}

TEST_CASE("Any widths meet the tolerance", "[thinned]") {
  const TableInfo& table = either_table();
  const double tolerance = GENERATE(from_range(thinned(std::vector{1e-2, 1e-5, 1e-8}, 3, 1)));
  const auto solver = runtime::make_solver(table, {.tolerance = tolerance, .leaf_size = 30});
  apps::Random random(1);
  Problem problem = at_points(table, apps::sphere_cloud(3000, random), {.one_sign = true});
  for (const bool apart : {false, true}) {
    if (apart) problem.targets = apps::sphere_cloud(1000, random);
    for (const double reach : {0.1, 0.2, 1e3}) {
      const double epsilon = reach * std::pow(tolerance / 10, 0.25);
      CAPTURE(table.name, tolerance, apart, epsilon);
      set_widths(table, problem, [&](std::size_t) { return epsilon; });
      CHECK(error_of(*solver, table, problem) <= tolerance);
      CHECK((solver->statistics().m2l.pairs > 0) == (reach < 1));
      set_widths(table, problem,
                 [&](std::size_t) { return epsilon * std::pow(10, random.uniform(-6, 0)); });
      CHECK(error_of(*solver, table, problem) <= tolerance);
    }
  }
}

TEST_CASE("Wide sources meet the tolerance at distant targets alone", "[thinned]") {
  const TableInfo& table = either_table();
  const double tolerance = GENERATE(from_range(thinned(std::vector{1e-3, 1e-6}, 2)));
  const auto solver = runtime::make_solver(table, {.tolerance = tolerance, .leaf_size = 4});
  // Two tight clusters: 1 apart they face each other across one box, for some width.
  for (const double distance : {1.0, 1000.0}) {
    for (int step = 0; step < 12; ++step) {
      apps::Random random(step);
      Problem problem = at_points(table, apps::uniform_cloud(20, random, 0.01), {.one_sign = true});
      for (std::size_t i = 0; i < 60; i += 3) problem.targets[i] += distance;
      // Idle sources shift the boxes.
      problem.sources.insert(problem.sources.end(), {random.uniform(-3, -1), -2, -2, 5, 2, 2});
      problem.values.resize(22 * static_cast<std::size_t>(table.source_dim()));
      const double epsilon = std::pow(tolerance, 0.25) * std::exp2(-2.5 + step / 4.0);
      set_widths(table, problem, [&](std::size_t) { return epsilon; });
      for (std::size_t k = 0; k < problem.values.size() && table.source_dim() == 7; ++k) {
        if (k % 7 < 3) problem.values[k] = 0;  // Torques alone, whose fields decay fastest.
      }
      CAPTURE(table.name, tolerance, distance, epsilon);
      CHECK(error_of(*solver, table, problem) <= tolerance);
      if (step == 0 || distance > 1) CHECK(solver->statistics().s2t.pairs < 20 * 20);
    }
  }
}

TEST_CASE("Any widths meet the tolerance in periodic cells", "[thinned]") {
  const TableInfo& table = either_table();
  using Period = std::array<double, 3>;
  const runtime::Boundary boundary{GENERATE(from_range(
      thinned(std::vector<Period>{{0, 1, 0}, {1, 0, 1}, {0, 1, 2.5}, {1, 1, 1}, {1.3, 1, 3}}, 3)))};
  const auto solver = runtime::make_solver(table, {.tolerance = 1e-6, .leaf_size = 8}, boundary);
  apps::Random random(1);
  Problem problem =
      at_points(table, apps::uniform_cloud(40, random), {.neutral = boundary.periodic_axes() < 3});
  for (const double epsilon : {0.005, 0.028, 0.1, 3.0}) {
    CAPTURE(table.name, boundary.period, epsilon);
    set_widths(table, problem, [&](std::size_t) { return epsilon * random.uniform(0.9, 1); });
    CHECK(error_of(*solver, table, problem, boundary, 8) <= 1e-6);
    // The groups are not neutral, though their sum is.
    set_widths(table, problem, [&](std::size_t i) { return i % 3 == 0 ? epsilon : 0; });
    CHECK(error_of(*solver, table, problem, boundary, 8) <= 1e-6);
    // Where the root is the only box, the far field is that of the far images.
    CHECK((epsilon < 0.01 ? solver->statistics().m2l : solver->statistics().l2t).pairs > 0);
  }
}

TEST_CASE("Radii far larger than the spacing leave the Laplacian its digits", "[thinned]") {
  const TableInfo& table = runtime::find_table("RPY");
  const auto boundary = GENERATE(from_range(
      thinned(std::vector<runtime::Boundary>{{}, {{1, 0, 0}}, {{1, 1, 1}}, {{1, 1, 0}, -1.0}}, 2)));
  const auto solver = runtime::make_solver(table, {.tolerance = 1e-3, .leaf_size = 4}, boundary);
  apps::Random random(1);
  Problem problem = at_points(table, apps::uniform_cloud(60, random, 1e-3), {.neutral = true});
  for (std::size_t i = 0; i < problem.targets.size(); i += 3) problem.targets[i] += 2e-3;
  for (const double radius : {1e-4, 1e-2, 0.5}) {
    CAPTURE(boundary.period, boundary.wall.has_value(), radius);
    set_widths(table, problem, [&](std::size_t i) { return i % 4 == 0 ? radius : 1e-6; });
    CHECK(error_of(*solver, table, problem, boundary, 16) <= 1e-3);
    if (radius < 1e-3) CHECK(solver->statistics().m2l.pairs > 0);
  }
  if (boundary.periodic_axes() < 2) return;
  set_widths(table, problem, [](std::size_t) { return 1.1; });
  CHECK_THROWS_WITH(error_of(*solver, table, problem, boundary), contains("largest radius"));
}

TEST_CASE("A few wide sources add little more than their direct sum") {
  const TableInfo& table = either_table();
  const auto solver = runtime::make_solver(table, {.tolerance = 1e-3});
  apps::Random random(1);
  constexpr std::size_t count = 30000;
  Problem problem = at_points(table, apps::sphere_cloud(count, random), {.max_length = 0});
  apps::solve(*solver, table, problem);
  const Statistics narrow = solver->statistics();

  set_widths(table, problem, [](std::size_t i) { return i < 10 ? std::exp2(-1.0 * i) : 0; });
  CHECK(error_of(*solver, table, problem) <= 1e-3);
  CHECK(solver->statistics().depth == narrow.depth);
  CHECK(solver->statistics().m2l.pairs == narrow.m2l.pairs);
  CHECK(solver->statistics().s2t.pairs <= narrow.s2t.pairs + narrow.attempts * 10.0 * count);
}

TEST_CASE("A sum does not depend on the widths of the sums before it") {
  const TableInfo& table = either_table();
  const auto solver = runtime::make_solver(table, {.tolerance = 1e-3, .leaf_size = 30});
  apps::Random random(1);
  const Problem points = at_points(table, apps::uniform_cloud(3000, random));
  solver->set_points(points.sources, {}, points.targets);
  const auto sum = [&](std::size_t first, std::size_t every, double epsilon) {
    Problem problem = points;
    set_widths(table, problem, [&](std::size_t i) { return i % every == first ? epsilon : 0; });
    std::vector<double> result(3000 * static_cast<std::size_t>(table.target_dim()));
    solver->evaluate(problem.values, {}, result);
    CHECK(apps::worst_error(table, result,
                            reference_sum(table, apps::with_first_targets(problem, 256))) <= 1e-3);
    return result;
  };
  const std::vector<double> first = sum(0, 100, 0.5);
  sum(1, 100, 0.5);
  sum(0, 1, 0.02);
  sum(0, 1, 0.025);
  sum(0, 1, 0);
  CHECK(sum(0, 100, 0.5) == first);
}

TEST_CASE("With a chosen order, widths cost no digits") {
  const TableInfo& table = either_table();
  const auto solver = runtime::make_solver(table, {.order = 8, .leaf_size = 30});
  apps::Random random(1);
  Problem problem = at_points(table, apps::sphere_cloud(3000, random), {.max_length = 0});
  problem.targets = apps::uniform_cloud(1000, random);
  CHECK(error_of(*solver, table, problem) <= 1e-5);
  set_widths(table, problem, [](std::size_t) { return 0.005; });
  CHECK(error_of(*solver, table, problem) <= 1e-5);
}

TEST_CASE("A width of millions of periods is refused along one axis") {
  const TableInfo& table = either_table();
  const runtime::Boundary boundary{{1, 0, 0}};
  const auto solver = runtime::make_solver(table, {.tolerance = 1e-3}, boundary);
  apps::Random random(1);
  const Problem narrow = at_points(table, apps::uniform_cloud(10, random), {.neutral = true});
  Problem wide = narrow;
  set_widths(table, wide, [](std::size_t) { return 1e7; });
  CHECK_THROWS_WITH(apps::solve(*solver, table, wide), contains("epsilon reaches over"));
  CHECK(error_of(*solver, table, narrow, boundary) <= 1e-3);
}

TEST_CASE("A width of one spacing at most doubles the operations of an order on a sphere",
          "[.sweep]") {
  const TableInfo& table = either_table();
  const auto solver = runtime::make_solver(table, {.tolerance = 1e-5});
  apps::Random random(1);
  Problem problem = at_points(table, apps::sphere_cloud(1000000, random), {.max_length = 0});
  // With torques, narrow sources pass 1e-5 one order lower, by a hair.
  Statistics narrow;
  sum_of({&table, {}, ""}, {.tolerance = 5e-6}, problem, &narrow);
  set_widths(table, problem, [](std::size_t) { return std::sqrt(std::numbers::pi / 1e6); });
  CHECK(error_of(*solver, table, problem) <= 1e-5);
  CHECK(solver->statistics().order == narrow.order);
  CHECK(flops_of(solver->statistics()) <= 2 * flops_of(narrow));
}

}  // namespace kafmm::testing::widths_test
