// The stored sums under every boundary.
#include <algorithm>
#include <catch2/catch.hpp>
#include <tuple>
#include <vector>

#include "apps/solvers/errors.hpp"
#include "tests/support/reference_cases.hpp"

namespace kafmm::testing {
namespace {

TEST_CASE("Every boundary matches its stored sum") {
  const double tolerance = GENERATE(1e-4, 1e-7, 1e-10);
  int cases = 0;
  for (const ReferenceCase& stored : reference_cases()) {
    const apps::TableInfo& table = *stored.table;
    const auto plain = apps::make_solver(table, {.tolerance = tolerance}, stored.boundary);
    const auto deep =
        apps::make_solver(table, {.tolerance = tolerance, .leaf_size = 2}, stored.boundary);
    CAPTURE(stored.name, tolerance, deep->statistics().order);
    for (apps::AnySolver* solver : {plain.get(), deep.get()}) {
      const std::vector<double> result = apps::solve(*solver, table, stored.problem);
      CHECK(apps::worst_error(table, result, stored.expected) <= tolerance);
    }
    ++cases;
  }
  CHECK(cases == 60);
}

}  // namespace
}  // namespace kafmm::testing
