// Chosen outputs and a calibrated operator, over the ranks.
#include <cstdint>

#include "apps/support/errors.hpp"
#include "tests/mpi/world.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_sum.hpp"

namespace kafmm::testing::mpi_outputs_test {

TEST_CASE("A charged slab has its field on any ranks, also by a calibrated operator") {
  const Dealer dealer =
      GENERATE(Dealer(in_turn), Dealer([](std::size_t set, std::size_t) { return set; }));
  const runtime::TableInfo& table = runtime::find_table("LapPGrad");
  const runtime::Boundary slab{{1, 1, 0}};
  const Options options{.tolerance = 1e-3, .leaf_size = 8, .outputs = {"grad_phi"}};
  const runtime::TableInfo field = table.with_outputs(options.outputs);
  apps::Problem whole = apps::with_first_targets(cloud_for(open_setting("LapPGrad"), 100), 20);
  for (double& charge : whole.values) charge += 1;
  std::vector<double> expected;
  for (std::size_t k = 0; const double x : reference_sum(table, whole, slab)) {
    if (k++ % 4 != 0) expected.push_back(x);
  }

  const Share share(field, whole, dealer);
  const apps::Problem& own = share.problem;
  const auto solver = runtime::make_solver(MPI_COMM_WORLD, table, options, slab);
  std::vector<double> result = apps::solve(*solver, field, own);
  CHECK(apps::worst_error(field, share.joined(result), expected) <= options.tolerance);
  CHECK(solver->statistics().tolerance_met);

  const std::int64_t map = solver->calibrate(own.values, own.dl_values, Precision::doubles);
  std::ranges::fill(result, 0);
  solver->apply(map, own.values, own.dl_values, result);
  CHECK(apps::worst_error(field, share.joined(result), expected) <= options.tolerance);
  CHECK(solver->statistics().estimated_errors.empty());
  solver->set_points(own.sources, own.dl_sources, own.targets);
  CHECK_THROWS_WITH(solver->apply(map, own.values, own.dl_values, result),
                    contains("make a new one"));
}

}  // namespace kafmm::testing::mpi_outputs_test
