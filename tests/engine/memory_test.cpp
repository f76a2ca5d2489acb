// Allocations, counted and made to fail through this program's own `operator new`.
#include <new>
#include <vector>

#include "apps/support/clouds.hpp"
#include "tests/support/allocations.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/sums.hpp"

namespace kafmm::testing::memory_test {

const Options options{.order = 3, .leaf_size = 10};

apps::Problem cloud(const Setting& setting, std::size_t count) {
  apps::Random random(count);
  apps::Problem problem;
  problem.sources = problem.targets = apps::log_normal_cloud(count, random, 1);
  return with_values(setting, problem, 0.02);
}

/// Runs `step` with one allocation after another failing, until it gets through, and calls
/// `after_failure` each time. Returns the number of failures.
template <std::invocable Step, std::invocable After>
int fail_until_done(const Step& step, const After& after_failure) {
  for (int failures = 0, allowed = 0;; ++failures, allowed += 1 + allowed / 3) {
    try {
      until_failure = allowed;
      step();
      until_failure = -1;
      return failures;
    } catch (const std::bad_alloc&) {
      until_failure = -1;
      after_failure();
    }
  }
}

TEST_CASE("A failed allocation reaches the caller, and the solver stays usable") {
  for (const Setting& setting : all_settings(1)) {
    INFO(setting.name);
    const apps::Problem a = cloud(setting, 40);
    const apps::Problem b = cloud(setting, 100);
    std::unique_ptr<runtime::AnySolver> solver;
    CHECK(fail_until_done(
              [&] { solver = runtime::make_solver(*setting.table, options, setting.boundary); },
              [] {}) > 3);
    const std::vector<double> of_a = apps::solve(*solver, *setting.table, a);

    std::vector<double> result(of_a.size());
    CHECK(fail_until_done([&] { solver->set_points(b.sources, {}, b.targets); },
                          [&] {
                            solver->evaluate(a.values, {}, result);
                            REQUIRE(result == of_a);
                          }) > 3);
    const std::vector<double> of_b = sum_of(setting, options, b);
    const std::vector<double> sevens(of_b.size(), 7.0);
    result = sevens;
    CHECK(fail_until_done([&] { solver->evaluate(b.values, {}, result); },
                          [&] { REQUIRE(result == sevens); }) > 3);
    CHECK(result == of_b);
  }
}

TEST_CASE("A hundred solvers, one after another, leave no memory behind") {
  const std::vector<Setting> settings = all_settings(1);
  const auto cycle = [&] {
    for (std::size_t i = 0; i < 100; ++i) {
      const Setting& setting = settings[i % settings.size()];
      sum_of(setting, options, cloud(setting, 40));
    }
  };
  cycle();  // fills the cache of operators
  const long before = live_blocks;
  cycle();
  const long after = live_blocks;
  CHECK(after == before);
}

}  // namespace kafmm::testing::memory_test
