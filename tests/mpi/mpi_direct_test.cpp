// The direct sum over ranks, which gathers the sources or the targets.
#include "apps/support/errors.hpp"
#include "tests/mpi/world.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_sum.hpp"

namespace kafmm::testing::mpi_direct_test {

TEST_CASE("A direct sum is the same with few sources or few targets, on any ranks") {
  const Setting setting = GENERATE(open_setting("LapPGrad"),
                                   Setting{&runtime::find_table("RPY"), {.wall = -0.25}, "wall"});
  const std::size_t targets = GENERATE(1, 7, 200);
  const Dealer dealer =
      GENERATE(Dealer(in_turn), Dealer([](std::size_t set, std::size_t) { return set; }));
  const runtime::TableInfo& table = *setting.table;
  apps::Problem whole = apps::with_first_targets(cloud_for(setting, 200), targets);
  if (targets == 200) whole.dl_sources = whole.dl_values = {};

  const Share share(table, whole, dealer);
  const auto solver =
      runtime::make_solver(MPI_COMM_WORLD, table, {.tolerance = 1e-10}, setting.boundary);
  const std::vector<double> result = share.joined(apps::solve(*solver, table, share.problem));
  CHECK(apps::worst_error(table, result, reference_sum(table, whole, setting.boundary)) <= 1e-10);
  CHECK(solver->statistics().method == Method::direct);
  CHECK(solver->statistics().tolerance_met);
}

}  // namespace kafmm::testing::mpi_direct_test
