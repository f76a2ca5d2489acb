// The tree cuts a long, triply periodic cell into slabs, whose operator its sum and its reference
// share. So it is compared here with the tests' own lattice sum, and Ewald's method beside it.
#include <algorithm>
#include <array>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::long_cell_test {

using Period = std::array<double, 3>;

/// Most sources are far from each target, and values of one sign feel the background.
void check_table(const runtime::TableInfo& table, const Period& cell, double tolerance,
                 RecentSolvers& solvers) {
  CAPTURE(table.name, cell, tolerance);
  apps::Random random(7);
  apps::Problem problem;
  problem.sources = filling(cell, 24, random);
  if (table.dl_source_dim() > 0) problem.dl_sources = filling(cell, 8, random);
  problem.targets = filling(cell, 6, random);
  for (std::size_t i = 0; i < 9; ++i) problem.targets[i] = problem.sources[i] + 0.3;
  apps::fill_values(table, problem, random, {.max_length = 1e-3, .one_sign = true});
  const Setting setting{&table, {cell}, ""};
  const std::vector<double> exact = reference_sum(table, problem, {cell});
  for (const Options& options : by_each_method({tolerance}, setting.boundary)) {
    CAPTURE(options.method);
    CHECK(apps::worst_error(table, solvers.sum(setting, options, problem), exact) <= tolerance);
    CHECK(solvers.statistics().tolerance_met);
  }
}

TEST_CASE("Every table is right in a long cell, along each axis", "[thinned]") {
  constexpr std::array<Period, 3> cells{{{1, 1, 32}, {1, 128, 2}, {64, 1, 1}}};
  RecentSolvers solvers(6);
  for (std::size_t k = 0; const runtime::TableInfo& table : runtime::tables()) {
    check_table(table, cells[k++ % 3], 1e-3, solvers);
    if (!is_sweep()) continue;
    check_table(table, cells[k % 3], 1e-8, solvers);
    check_table(table, {1.3, 1000, 1}, 1e-5, solvers);
  }
}

TEST_CASE(
    "Forces along a long cell move nothing far away, and that is no reason for a high order") {
  const Setting setting{&runtime::find_table("Stokeslet"), {{1, 1, 128}}, ""};
  const apps::Problem problem{{0.2, 0.3, 1}, {}, {0.5, 0.5, 60, 0.1, 0.9, 80}, {0, 0, 1}, {}};
  for (const Options& options : by_each_method({1e-4}, setting.boundary)) {
    CAPTURE(options.method);
    Statistics statistics;
    for (const double u : sum_of(setting, options, problem, &statistics)) CHECK(std::abs(u) < 1e-6);
    CHECK_FALSE(statistics.tolerance_met);
    CHECK(statistics.order < 12);
  }
}

}  // namespace kafmm::testing::long_cell_test
