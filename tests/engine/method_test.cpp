// The choice among the direct sum, the tree and Ewald's method, and what each one plans.
#include <stdexcept>
#include <string>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/sums.hpp"

namespace kafmm::testing::method_test {

Setting setting_of(const char* table, const runtime::Boundary& boundary = {}) {
  return {&runtime::find_table(table), boundary, table};
}

apps::Problem cloud(const Setting& setting, std::size_t count, double max_length = 1e-4) {
  apps::Random random(count);
  apps::Problem problem;
  problem.sources = problem.targets = apps::uniform_cloud(count, random);
  return with_values(setting, problem, max_length);
}

/// Sums, and compares with the tests' own sum at a few targets.
Statistics check(const Setting& setting, const Options& options, const apps::Problem& problem) {
  CAPTURE(setting.name, options.tolerance, problem.targets.size() / 3);
  Statistics statistics;
  const std::vector<double> result = sum_of(setting, options, problem, &statistics);
  const std::vector<double> exact =
      reference_sum(*setting.table, apps::with_first_targets(problem, 12), setting.boundary);
  CHECK(apps::worst_error(*setting.table, result, exact) <= options.tolerance);
  CHECK(statistics.tolerance_met == !options.order);
  return statistics;
}

TEST_CASE("A small sum is direct and plans nothing, however tight its tolerance") {
  for (const Setting& setting : all_settings(1)) {
    if (setting.boundary.periodic_axes() > 0) continue;
    const Statistics statistics = check(setting, {.tolerance = 1e-11}, cloud(setting, 900));
    CHECK(statistics.method == Method::direct);
    CHECK(statistics.plan_seconds == 0);
    CHECK(statistics.s2t.pairs >= 900 * 900);
    CHECK(statistics.leaves == 1);
  }
}

TEST_CASE("The option forces a method, and a fixed order or leaf size means the tree") {
  const Setting setting = setting_of("Stokeslet");
  const apps::Problem few = cloud(setting, 300);
  const apps::Problem many = cloud(setting, 17000);
  CHECK(check(setting, {.tolerance = 1e-3}, many).method == Method::tree);
  const Statistics direct = check(setting, {.tolerance = 1e-3, .method = Method::direct}, many);
  CHECK(direct.method == Method::direct);
  CHECK(direct.m2l.pairs == 0);
  CHECK(check(setting, {.tolerance = 1e-3, .method = Method::tree}, few).method == Method::tree);
  CHECK(check(setting, {.tolerance = 1e-3, .order = 7}, few).method == Method::tree);
  CHECK(check(setting, {.tolerance = 1e-3, .leaf_size = 500}, few).method == Method::tree);
}

TEST_CASE("Planning counts for a caller that sums once") {
  const Setting setting = setting_of("PVel");
  const apps::Problem problem = cloud(setting, 12000);
  CHECK(check(setting, {.tolerance = 1e-5}, problem).method == Method::tree);
  CHECK(check(setting, {.tolerance = 1e-5, .expected_sums = 1}, problem).method == Method::direct);
}

TEST_CASE("Regularized sources in a cell take Ewald's method, unless the tree is forced") {
  const Setting setting = setting_of(GENERATE("StokesRegVel", "StokesRegVelOmega"), {{1, 1.2, 1}});
  const apps::Problem narrow = cloud(setting, 150);
  CHECK(check(setting, {.tolerance = 1e-3}, narrow).method == Method::ewald);
  CHECK(check(setting, {.tolerance = 1e-3, .method = Method::tree}, narrow).method == Method::tree);

  apps::Problem wide = cloud(setting, 600);
  const auto width = static_cast<std::size_t>(setting.table->source_dim());
  for (std::size_t k = width - 1; k < wide.values.size(); k += width) wide.values[k] = 0.15;
  CHECK(check(setting, {.tolerance = 1e-3}, wide).method == Method::ewald);
  CHECK(check(setting, {.tolerance = 1e-3, .method = Method::tree}, wide).method != Method::ewald);
}

TEST_CASE("A method that cannot make the sum is refused") {
  const auto make = [](const Options& options, const runtime::Boundary& boundary = {}) {
    return runtime::make_solver(runtime::find_table("Stokeslet"), options, boundary);
  };
  CHECK_THROWS_WITH(make({.method = Method::direct}, {{1, 0, 0}}), contains("no periodic images"));
  CHECK_THROWS_WITH(make({.method = Method::ewald}, {{1, 1, 0}}), contains("three periodic axes"));
  CHECK_THROWS_WITH(make({.order = 5, .method = Method::direct}), contains("means the tree"));
  CHECK_THROWS_WITH(make({.method = static_cast<Method>(9)}), contains("the method is unknown"));
  CHECK_THROWS_WITH(make({.expected_sums = 0}), contains("expected_sums is 0"));
}

TEST_CASE("A long plan reports its progress, and an exception from there stops it") {
  const Setting setting = setting_of("PVel");
  const apps::Problem problem = cloud(setting, 50);
  std::string stage;
  const auto stop = [&](const Progress& progress) {
    stage = progress.stage;
    throw std::logic_error("stopped");
  };
  const auto solver = runtime::make_solver(*setting.table, {.order = 23, .progress = stop});
  CHECK_THROWS_WITH(solver->set_points(problem.sources, {}, problem.targets), "stopped");
  CHECK_THAT(stage, StartsWith("planning"));
  std::vector<double> result;
  CHECK_THROWS_WITH(solver->evaluate({}, {}, result), contains("before set_points"));
}

}  // namespace kafmm::testing::method_test
