// The stored sums under every boundary.
#include <algorithm>
#include <tuple>
#include <vector>

#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_cases.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::stored_sums_test {

void check_stored_sums(double tolerance, std::size_t step = 1) {
  CHECK(reference_cases().size() == 60);
  RecentSolvers solvers(8);
  for (std::size_t k = 0; const ReferenceCase& stored : thinned(reference_cases(), 3)) {
    if (!in_sample(k++, step)) continue;
    const runtime::TableInfo& table = *stored.table;
    auto& plain = solvers.make(table, {.tolerance = tolerance}, stored.boundary);
    auto& deep = solvers.make(table, {.tolerance = tolerance, .leaf_size = 2}, stored.boundary);
    CAPTURE(stored.name, tolerance, deep.statistics().order);
    for (runtime::AnySolver* solver : {&plain, &deep}) {
      const std::vector<double> result = apps::solve(*solver, table, stored.problem);
      CHECK(apps::worst_error(table, result, stored.expected) <= tolerance);
    }
  }
}

TEST_CASE("Every boundary matches its stored sum", "[thinned]") { check_stored_sums(1e-4); }
TEST_CASE("Every boundary matches its stored sum to many digits", "[.sweep]") {
  check_stored_sums(1e-7);
  check_stored_sums(1e-10, 5);
}

}  // namespace kafmm::testing::stored_sums_test
