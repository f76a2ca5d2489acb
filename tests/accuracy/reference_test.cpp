// The built-in tables in open space: against the stored sums, and over the range of tolerances.
#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "kafmm/detail/tuning/accuracy.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_cases.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::reference_test {

void check_stored_sums(const std::vector<double>& tolerances) {
  std::size_t cases = 0;
  std::vector<ReferenceCase> by_table = reference_cases();  // so that neighbours share operators
  std::ranges::stable_sort(by_table, {}, &ReferenceCase::table);
  RecentSolvers solvers(4);
  for (const double tolerance : tolerances) {
    for (const ReferenceCase& stored : by_table) {
      if (!stored.boundary.is_open()) continue;
      const runtime::TableInfo& table = *stored.table;
      CAPTURE(stored.name, tolerance);
      auto& plain = solvers.make(table, {.tolerance = tolerance});
      auto& deep = solvers.make(table, {.tolerance = tolerance, .leaf_size = 2});
      for (runtime::AnySolver* solver : {&plain, &deep}) {
        const std::vector<double> result = apps::solve(*solver, table, stored.problem);
        CHECK(apps::worst_error(table, result, stored.expected) <= tolerance);
      }
      // At many digits a regularized source is too wide for any box of these few points.
      if (tolerance >= 1e-7 || table.name.find("Reg") == std::string::npos) {
        CHECK(deep.statistics().m2l.pairs > 0);
      }
      ++cases;
    }
  }
  CHECK(cases == 11 * tolerances.size());
}

TEST_CASE("Every table matches its stored sum") { check_stored_sums({1e-4}); }
TEST_CASE("Every table matches its stored sum to many digits", "[.sweep]") {
  check_stored_sums({1e-3, 1e-6, 1e-9, 1e-12});
}

TEST_CASE("The direct sum matches the stored sums") {
  for (const ReferenceCase& stored : reference_cases()) {
    if (!stored.boundary.is_open()) continue;
    CAPTURE(stored.name);
    CHECK(apps::worst_error(*stored.table, apps::direct_sum(*stored.table, stored.problem),
                            stored.expected) <= 1e-13);
  }
}

/// Sources and targets in the nearest boxes that meet by M2L, so that no near pair hides its error.
apps::Problem apart(const runtime::TableInfo& table, int cloud, bool one_sign) {
  apps::Random random(static_cast<std::uint64_t>(cloud));
  const auto draw = [&] {
    if (cloud == 0) return apps::uniform_cloud(150, random);
    return cloud == 1 ? apps::log_normal_cloud(150, random, 1) : apps::sphere_cloud(150, random);
  };
  apps::Problem problem;
  problem.sources = draw();
  if (table.dl_source_dim() > 0) problem.dl_sources = draw();
  problem.targets = draw();
  for (std::size_t i = 0; i < problem.targets.size(); i += 3) problem.targets[i] += 2;
  // Two more make the root [−2, 6]³, so that each cloud fills one box.
  const double reach = 4 / (1 + 2 * detail::tuning::root_margin);
  for (const double x : {2 - reach, 2 + reach}) problem.targets.insert(problem.targets.end(), 3, x);
  apps::fill_values(table, problem, random, {.max_length = 1e-5, .one_sign = one_sign});
  return problem;
}

void sweep_tolerances(const std::vector<double>& tolerances) {
  RecentSolvers solvers(2);
  std::size_t slow = 0;
  for (const double tolerance : tolerances) {
    for (const runtime::TableInfo& table : runtime::tables()) {
      if (plans_slowly(table, tolerance) && !in_sample(slow++, 9)) continue;
      auto& solver = solvers.make(table, {.tolerance = tolerance, .leaf_size = 100});
      for (int variant = 0; variant < 6; ++variant) {
        CAPTURE(table.name, tolerance, variant);
        const apps::Problem problem = apart(table, variant / 2, variant % 2 == 1);
        const std::vector<double> result = apps::solve(solver, table, problem);
        const auto expected = reference_sum(table, apps::with_first_targets(problem, 150));
        CHECK(apps::worst_error(table, result, expected) <= tolerance);
        CHECK(solver.statistics().m2l.pairs > 0);
      }
    }
  }
}

TEST_CASE("The far field alone meets the tolerance") { sweep_tolerances({1e-2, 1e-4}); }

TEST_CASE("The far field alone meets every tolerance", "[.sweep]") {
  sweep_tolerances({1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12});
}

}  // namespace kafmm::testing::reference_test
