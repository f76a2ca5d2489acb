// The stored sums under every boundary.
#include <algorithm>
#include <tuple>
#include <vector>

#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_cases.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::stored_sums_test {

void check_stored_sums(double tolerance) {
  CHECK(reference_cases().size() == 60);
  for (const ReferenceCase& stored : thinned(reference_cases(), 3)) {
    const runtime::TableInfo& table = *stored.table;
    const auto plain = runtime::make_solver(table, {.tolerance = tolerance}, stored.boundary);
    const auto deep =
        runtime::make_solver(table, {.tolerance = tolerance, .leaf_size = 2}, stored.boundary);
    CAPTURE(stored.name, tolerance, deep->statistics().order);
    for (runtime::AnySolver* solver : {plain.get(), deep.get()}) {
      const std::vector<double> result = apps::solve(*solver, table, stored.problem);
      CHECK(apps::worst_error(table, result, stored.expected) <= tolerance);
    }
  }
}

TEST_CASE("Every boundary matches its stored sum", "[thinned]") { check_stored_sums(1e-4); }
TEST_CASE("Every boundary matches its stored sum to many digits", "[.sweep]") {
  check_stored_sums(GENERATE(1e-7, 1e-10));
}

}  // namespace kafmm::testing::stored_sums_test
