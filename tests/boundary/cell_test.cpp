// Cells with three periodic axes: Ewald's method beside the tree, skewed cells, and changing them.
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <vector>

#include "apps/support/errors.hpp"
#include "kafmm/kafmm.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_cases.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/skewed_cells.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"
#include "tests/support/traps.hpp"

namespace kafmm::testing::cell_test {

using Numbers = std::vector<double>;

void check_stored(const ReferenceCase& stored, const Options& options, RecentSolvers& solvers) {
  CAPTURE(stored.name, options.tolerance, options.method);
  const Numbers result = solvers.sum({stored.table, stored.boundary, ""}, options, stored.problem);
  CHECK(apps::worst_error(*stored.table, result, stored.expected) <= options.tolerance);
  CHECK(solvers.statistics().tolerance_met);
  CHECK(solvers.statistics().m2l.pairs > 0);
  CHECK((solvers.statistics().method == Method::tree) == (options.method == Method::tree));
}

void check_stored_cubes(Method method, const Numbers& tolerances) {
  RecentSolvers solvers(4);
  std::size_t cases = 0;
  for (const double tolerance : tolerances) {
    Options options{.tolerance = tolerance, .method = method};
    // So few points would fit into one leaf, which has no M2L.
    if (method == Method::tree) options.leaf_size = 8;
    for (const ReferenceCase& stored : reference_cases()) {
      if (stored.boundary.periodic_axes() < 3) continue;
      check_stored(stored, options, solvers);
      ++cases;
    }
  }
  CHECK(cases == 14 * tolerances.size());
}

TEST_CASE("Skewed cells match their stored sums") {
  RecentSolvers solvers(1);
  CHECK(cell_cases().size() == 18);
  for (const ReferenceCase& stored : cell_cases()) {
    for (const double tolerance : {1e-3, 1e-6, 1e-9}) check_stored(stored, {tolerance}, solvers);
  }
}

TEST_CASE("Ewald's method matches the stored sums with three periodic axes") {
  check_stored_cubes(Method::ewald, {1e-3, 1e-6, 1e-9});
}

TEST_CASE("The tree matches the stored sums with three periodic axes", "[.sweep]") {
  check_stored_cubes(Method::tree, {1e-3, 1e-6, 1e-9});
}

apps::Problem cloud_in(const std::array<double, 3>& edges, const runtime::TableInfo& table,
                       std::size_t count, double max_length, apps::Random& random) {
  apps::Problem problem;
  problem.sources = problem.targets = filling(edges, count, random);
  if (table.dl_source_dim() > 0) problem.dl_sources = filling(edges, count / 2, random);
  apps::fill_values(table, problem, random, {.max_length = max_length});
  return problem;
}

void check_in_supercell(const runtime::TableInfo& table, const SkewedCell& cell, double tolerance,
                        const apps::Problem& problem) {
  CAPTURE(table.name, tolerance);
  Statistics statistics;
  const Numbers result = [&] {
    const Traps traps;
    return sum_of({&table, cell.boundary(), ""}, {tolerance}, problem, &statistics);
  }();
  const Numbers exact = reference_sum(
      table, cell.in_supercell(apps::with_first_targets(problem, 8)), cell.supercell());
  CHECK(apps::worst_error(table, result, exact) <= tolerance);
  CHECK(statistics.tolerance_met);
}

TEST_CASE("Every table has in a skewed cell the sum of its rectangular supercell", "[thinned]") {
  apps::Random random(1);
  for (int k = 0; const runtime::TableInfo& table : runtime::tables()) {
    for (const double tolerance : thinned(Numbers{1e-4, 1e-10}, 2)) {
      const double unit = std::array{1.0, 0x1p-30, 0x1p30}[++k % 3];
      const std::array edges{unit, 1.25 * unit, 0.75 * unit};
      check_in_supercell(table, {edges, k % SkewedCell::variants}, tolerance,
                         cloud_in(edges, table, 200, 0.05 * unit, random));
    }
  }
}

TEST_CASE("Regularized sources of any widths keep the tolerance in a skewed cell", "[thinned]") {
  const runtime::TableInfo& table =
      runtime::find_table(GENERATE("StokesRegVel", "StokesRegVelOmega"));
  const auto [least, most] = GENERATE(from_range(std::vector<std::pair<double, double>>{
      {0, 0}, {0.03, 0.03}, {0.2, 0.2}, {0.2, 0.25}, {1e-4, 0.6}, {0.8, 1.5}}));
  CAPTURE(least, most);
  apps::Random random(2);
  apps::Problem problem = cloud_in({1, 1, 1}, table, 100, 0, random);
  for (std::size_t i = 1; i <= 100 && most > 0; ++i) {
    problem.values[i * table.source_dim() - 1] = least * std::pow(most / least, random.uniform());
  }
  for (const double tolerance : thinned(Numbers{1e-4, 1e-8}, 2)) {
    check_in_supercell(table, {{1, 1, 1}, 0}, tolerance, problem);
  }
}

TEST_CASE("A flat or skewed long cell keeps the tolerance") {
  const runtime::TableInfo& table = runtime::find_table(GENERATE("LapPGrad", "Stokeslet"));
  apps::Random random(3);
  for (int variant = 0;
       const std::array<double, 3>& edges :
       {std::array{200.0, 1.0, 1.0}, {1.0, 200.0, 1.5}, {1.0, 1.0, 400.0}, {12.0, 12.0, 1.0}}) {
    CAPTURE(edges);
    check_in_supercell(table, {edges, variant++}, 1e-6, cloud_in(edges, table, 20, 0, random));
  }
}

TEST_CASE("The primitive cell of rock salt gives Madelung's constant, and no field") {
  Periodic<Fmm<LapPGrad>> fmm(Cell({0, 1, 1}, {1, 0, 1}, {1, 1, 0}), {.tolerance = 1e-11});
  const Numbers ions{0, 0, 0, 1, 0, 0};
  const Numbers charges{1, -1};
  fmm.set_points({.sources = ions, .targets = ions});
  const Numbers result = fmm.evaluate({charges});
  CHECK(std::abs(-4 * std::numbers::pi * result[0] / 1.747564594633182 - 1) <= 1e-11);
  CHECK(std::abs(result[1]) <= 1e-11);
  CHECK(fmm.statistics().vanishes == std::vector{false, true});
}

struct Forces {
  apps::Random random{4};
  Numbers points = filling({1, 1, 1}, 300, random), forces = filling({1, 1, 1}, 300, random);

  Numbers flow(Periodic<Fmm<Stokeslet>>& fmm) const {
    fmm.set_points({.sources = points, .targets = points});
    return fmm.evaluate({forces});
  }

  [[nodiscard]] Numbers flow(const Cell& cell) const {
    Periodic<Fmm<Stokeslet>> fmm(cell, {.tolerance = 1e-9});
    return flow(fmm);
  }
};

Cell sheared(double strain) { return Cell({1, 0, 0}, {strain, 1, 0}, {0, 0, 1}); }

double distance(const Numbers& a, const Numbers& b) {
  return apps::worst_error(runtime::find_table("Stokeslet"), a, b);
}

TEST_CASE("Every basis of a lattice gives the same sum") {
  const Forces cloud;
  const Numbers flow = cloud.flow(sheared(0.3));
  CHECK(distance(cloud.flow(sheared(7.3)), flow) <= 2e-9);
  CHECK(distance(cloud.flow(Cell({0, 0, -1}, {4.3, 1, 5}, {5.3, 1, 5})), flow) <= 2e-9);
  CHECK(distance(cloud.flow(sheared(0.31)), flow) > 1e-4);

  Periodic<Fmm<Stokeslet>> cube({1, 1, 1}, {.tolerance = 1e-9});
  CHECK(cloud.flow(sheared(-3)) == cloud.flow(cube));
}

TEST_CASE("A solver that changes its cell has the bits of a new one") {
  const Forces cloud;
  Periodic<Fmm<Stokeslet>> fmm({2, 1, 1}, {.tolerance = 1e-9});
  cloud.flow(fmm);
  for (const double strain : {0.2, 0.0, 0.5, 1.7}) {
    fmm.set_cell(sheared(strain));
    CHECK_THROWS_WITH(fmm.evaluate({cloud.forces}), contains("again after set_cell"));
    CHECK(cloud.flow(fmm) == cloud.flow(sheared(strain)));
  }

  const Options by_tree{.tolerance = 1e-3, .method = Method::tree};
  Periodic<Fmm<Stokeslet>> tree({1, 1, 1}, by_tree);
  cloud.flow(tree);
  tree.set_cell(Cell({1, 0, 0}, {0, 1.1, 0}, {0, 0, 1}));
  Periodic<Fmm<Stokeslet>> fresh({1, 1.1, 1}, by_tree);
  CHECK(cloud.flow(tree) == cloud.flow(fresh));
}

TEST_CASE("A bad cell is refused, and the solver keeps its cell and its points") {
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  const Forces cloud;
  Periodic<Fmm<Stokeslet>> fmm(sheared(0.3), {.tolerance = 1e-4});
  const Numbers flow = cloud.flow(fmm);
  const std::vector<std::pair<Cell, const char*>> bad{
      {Cell({1, 0, 0}, {0, 1, 0}, {1, 1, 0}), "the cell is flat"},
      {Cell({1, 0, 0}, {0, 1, 0}, {1, 1, 1e-5}), "the cell is too flat"},
      {Cell({1, 0, 0}, {0, 0, 0}, {0, 0, 1}), "lattice vector 1 of the cell is (0, 0, 0)"},
      {Cell({1, 0, 0}, {0, 1, 0}, {0, nan, 1}), "lattice vector 2 of the cell"},
      {Cell({1e40, 0, 0}, {0, 1, 0}, {0, 0, 1}), "it must be finite"}};
  for (const auto& [cell, words] : bad) {
    CHECK_THROWS_WITH(fmm.set_cell(cell), contains(words));
    CHECK_THROWS_AS(Periodic<Fmm<Stokeslet>>(cell), InputError);
    CHECK(fmm.evaluate({cloud.forces}) == flow);
  }

  Periodic<Fmm<Stokeslet>> slab({1, 1, 0});
  CHECK_THROWS_WITH(slab.set_cell(sheared(0.3)), contains("three periodic axes"));
  CHECK_THROWS_WITH(Periodic<Fmm<Stokeslet>>(sheared(0.3), {.method = Method::tree}),
                    contains("summed by Ewald's method"));
  const runtime::Cell cube{1, 0, 0, 0, 1, 0, 0, 0, 1};
  CHECK_THROWS_WITH(runtime::make_solver(runtime::find_table("RPY"), {}, {.wall = 0, .cell = cube}),
                    contains("no room for a wall"));
  CHECK_THROWS_WITH(runtime::make_mobility(1, {}, {.wall = 0})->set_cell(cube),
                    contains("no room for a wall"));
}

TEST_CASE("A cloud that fills the cell takes Ewald's method, and a tight cluster the tree") {
  apps::Random random(5);
  const auto solver = runtime::make_solver(runtime::find_table("Stokeslet"), {1e-3}, {{1, 1, 1}});
  for (const auto& [size, method] : {std::pair(1.0, Method::ewald), {1e-3, Method::tree}}) {
    const Numbers points = filling({size, size, size}, 50'000, random);
    solver->set_points(points, {}, points);
    CHECK(solver->statistics().method == method);
  }
}

TEST_CASE("Ewald's method sums a pair that floats cannot part, and empty sets") {
  const runtime::TableInfo& table = runtime::find_table("LapPGrad");
  const Setting setting{&table, {{1, 1, 1}}, ""};
  const Options options{.tolerance = 1e-3, .method = Method::ewald};
  apps::Random random(6);
  apps::Problem problem = cloud_in({1, 1, 1}, table, 500, 0, random);
  for (std::size_t a = 0; a < 3; ++a) problem.sources[3 + a] = problem.sources[a] + 1e-11;
  problem.targets = problem.sources;
  const Numbers exact =
      reference_sum(table, apps::with_first_targets(problem, 2), setting.boundary);
  CHECK(apps::worst_error(table, sum_of(setting, options, problem), exact) <= 1e-3);

  CHECK(sum_of(setting, options, {{}, {}, {0, 0, 0}, {}, {}}) == Numbers(4));
  CHECK(sum_of(setting, options, {{0, 0, 0}, {}, {}, {1}, {}}).empty());
}

}  // namespace kafmm::testing::cell_test
