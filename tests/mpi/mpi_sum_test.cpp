// Distributed sums, against the stored values and the serial solver.
#include <numbers>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "kafmm/detail/support/stage_timers.hpp"
#include "tests/mpi/world.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/padding.hpp"
#include "tests/support/random_case.hpp"
#include "tests/support/reference_cases.hpp"
#include "tests/support/thinned.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace kafmm::testing::mpi_sum_test {

void check_stored_sums(std::size_t first, std::size_t stride, double tolerance) {
  for (std::size_t i = first; i < reference_cases().size(); i += stride) {
    const ReferenceCase& stored = reference_cases()[i];
    INFO(stored.name);
    const runtime::TableInfo& table = *stored.table;
    const Share share(table, stored.problem);
    const auto solver = runtime::make_solver(
        MPI_COMM_WORLD, table, {.tolerance = tolerance, .leaf_size = 2}, stored.boundary);
    const std::vector<double> result = share.joined(apps::solve(*solver, table, share.problem));
    CHECK(apps::worst_error(table, result, stored.expected) <= tolerance);
    CHECK(summed({solver->statistics().m2l.pairs})[0] > 0);
  }
}

TEST_CASE("The stored sums are met; each number of ranks takes others") {
  check_stored_sums(size_of(), 13, 1e-3);
}

TEST_CASE("The stored sums are met to many digits", "[.sweep]") {
  check_stored_sums(0, is_soak() ? 1 : 3, 1e-7);
}

TEST_CASE("Every table under every boundary gives the serial result") {
  for (const Setting& setting : all_settings(1)) {
    CHECK(check_against_serial(setting, coarse, cloud_for(setting, 300)).m2l.pairs > 0);
  }
}

TEST_CASE("It does not matter which rank passes which point") {
  const Setting setting = open_setting("LapPGrad");
  const auto last = static_cast<std::size_t>(size_of() - 1);
  const std::vector<Dealer> dealers{
      [](std::size_t, std::size_t) { return 0; }, [&](std::size_t, std::size_t) { return last; },
      [&](std::size_t set, std::size_t) { return set == 2 ? last : 0; },
      [](std::size_t set, std::size_t point) { return set + point * point / 7; }};
  const Options options{.order = 3, .leaf_size = 60};  // large enough for W and X lists
  apps::Problem problem = cloud_for(setting, 4000);
  CHECK(check_against_serial(setting, options, problem).m2t.pairs > 0);

  // Sources that are the targets, but on other ranks, would be summed by slightly different lists.
  problem.targets.resize(problem.targets.size() - 3);
  for (const Dealer& dealer : dealers) {
    const Statistics serial = check_against_serial(setting, options, problem, dealer);
    CHECK(serial.m2t.pairs * serial.s2l.pairs > 0);
  }
}

TEST_CASE("There may be more ranks than points, and any set may be empty") {
  for (const Setting& setting :
       {open_setting("LapPGrad"),
        Setting{&runtime::find_table("LapPGrad"), {{1, 1, 1}}, "periodic"}}) {
    for (const std::size_t count : {0, 1, 2, 4, 17}) {
      CAPTURE(count);
      apps::Problem problem = cloud_for(setting, count);
      check_against_serial(setting, {.order = 3}, problem);
      check_against_serial(setting, {.order = 3, .leaf_size = 1}, problem);
      check_against_serial(setting, coarse, apps::with_first_targets(problem, 0));
      problem.sources = problem.dl_sources = problem.values = problem.dl_values = {};
      check_against_serial(setting, coarse, problem);
    }
  }
}

TEST_CASE("Sets may be the same, or lie apart") {
  const Setting setting = open_setting("LapPGrad");
  apps::Random random(1);
  const std::vector<double> cloud = apps::log_normal_cloud(800, random, 1);
  std::vector<double> corner = apps::uniform_cloud(10, random, 0.1);
  for (double& x : corner) x += 2;
  for (unsigned choice = 0; choice < 8; ++choice) {
    CAPTURE(choice);
    const auto pick = [&](unsigned bit) { return (choice & bit) != 0 ? cloud : corner; };
    check_against_serial(setting, coarse,
                         with_values(setting, {pick(1), pick(2), pick(4), {}, {}}));
  }
}

TEST_CASE("Thousands of charges at one point end the refinement") {
  const Setting setting = open_setting("LapPGrad");
  const apps::Problem charges{
      std::vector(3 * 2000, 0.25), {}, {1.25, 0.25, 0.25}, std::vector(2000, 1.0), {}};
  const apps::Problem problem = among_idle_points(*setting.table, charges, {}, 500, 1);
  CHECK(check_against_serial(setting, coarse, problem).depth < 30);
  const Share share(*setting.table, problem);
  const auto solver = runtime::make_solver(MPI_COMM_WORLD, *setting.table, {.leaf_size = 8});
  CHECK(share.joined(apps::solve(*solver, *setting.table, share.problem))[0] ==
        Approx(2000 / (4 * std::numbers::pi)).epsilon(1e-6));
}

TEST_CASE("A tiny cluster, a long cell and wide sources give the serial result") {
  const Setting open = open_setting("LapPGradGrad");
  apps::Problem clustered = cloud_for(open, 600);
  for (std::size_t i = 0; i < 600; ++i) {
    clustered.targets[i] = clustered.sources[i] = 0.5 + 1e-6 * clustered.sources[i];
  }
  CHECK(check_against_serial(open, coarse, clustered).depth > 20);

  const Setting slab{&runtime::find_table("Stokeslet"), {{0.13, 1, 0}}, "a long cell"};
  check_against_serial(slab, coarse, cloud_for(slab, 1000));
  const Setting slabs{&runtime::find_table("PVel"), {{1.0 / 64, 1, 1.0 / 64}}, "a row of slabs"};
  for (const std::size_t count : {2, 300}) {
    check_against_serial(slabs, coarse, cloud_for(slabs, count));
  }

  const Setting regularized = open_setting("StokesRegVel");
  apps::Problem wide = cloud_for(regularized, 1500);
  const double narrow_pairs = check_against_serial(regularized, coarse, wide).s2t.pairs;
  wide.values[3] = 0.2;
  CHECK(check_against_serial(regularized, coarse, wide).s2t.pairs > narrow_pairs);

  const Setting cell{regularized.table, {{1, 1, 1}}, "wide sources in a cell"};
  for (std::size_t i = 0; i < 1500; ++i) wide.values[4 * i + 3] = 0.24;
  // Only Ewald's method has both: a tree would sum 27 images, and the sum of all images has no M2L.
  const Statistics by_waves = check_against_serial(cell, coarse, wide);
  CHECK(by_waves.s2t.pairs < 4 * 1500 * 1500);
  CHECK(by_waves.m2l.pairs > 0);
}

/// Whether the serial sum itself changes by nearly `rounding` when its values are tripled, as it
/// does far from a neutral crystal.
bool cancels_to_rounding(const Setting& setting, const Options& options, apps::Problem problem) {
  std::vector<double> tripled = sum_of(setting, options, problem);
  for (double& u : tripled) u *= 3;
  const auto width = static_cast<std::size_t>(setting.table->source_dim());
  for (std::size_t k = 0; k < problem.values.size(); ++k) {
    if (static_cast<int>(k % width) != setting.table->length_index) problem.values[k] *= 3;
  }
  for (double& value : problem.dl_values) value *= 3;
  return apps::worst_error(*setting.table, sum_of(setting, options, problem), tripled) >
         rounding / 30;
}

void check_random_cases(std::uint64_t first, std::uint64_t count) {
  std::uint64_t compared = 0;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    RandomCase drawn = random_case(seed, 2);
    drawn.options.order = 3;
    const Setting setting{drawn.table, drawn.boundary, drawn.description};
    if (cancels_to_rounding(setting, drawn.options, drawn.problem)) continue;
    check_against_serial(setting, drawn.options, drawn.problem);
    ++compared;
  }
  CHECK(4 * compared > 3 * count);
}

TEST_CASE("Random sums give the serial result") {
  check_random_cases(5 * static_cast<std::uint64_t>(size_of()), 10);
}
TEST_CASE("Many random sums give the serial result", "[.sweep]") { check_random_cases(0, 500); }

TEST_CASE("Old points leave no trace, and every run gives the same bits") {
  const Setting setting = open_setting("PVel");
  const runtime::TableInfo& table = *setting.table;
  const Share a(table, cloud_for(setting, 500));
  const Share b(table, cloud_for(setting, 1200));
  const auto solver = runtime::make_solver(MPI_COMM_WORLD, table, coarse);
  const std::vector<double> first = apps::solve(*solver, table, a.problem);
  apps::solve(*solver, table, b.problem);
  std::vector<double> again = apps::solve(*solver, table, a.problem);
  for (int i = 0; i < 20; ++i) {
    CHECK(again == first);
    solver->evaluate(a.problem.values, a.problem.dl_values, again);
  }
}

TEST_CASE("Threads within a rank change only the rounding") {
#ifdef _OPENMP
  omp_set_num_threads(2);
  const Setting setting = open_setting("RPY");
  check_against_serial(setting, {.order = 3, .leaf_size = 60}, cloud_for(setting, 5000));
  omp_set_num_threads(1);
#endif
}

TEST_CASE("The work on a clustered cloud is shared evenly, although one rank passes it all") {
  const Setting setting = open_setting("LapPGrad");
  const Share share(*setting.table, cloud_for(setting, 40000), [](auto, auto) { return 0; });
  const auto solver = runtime::make_solver(MPI_COMM_WORLD, *setting.table, {.order = 4});
  apps::solve(*solver, *setting.table, share.problem);
  double work = 0;
  for (const detail::StageField stage : detail::all_stages) {
    work += (solver->statistics().*stage).flops;
  }
  CHECK(work <= 1.15 * summed({work})[0] / size_of());
  CHECK((solver->statistics().bytes_sent > 0) == (size_of() > 1));
}

}  // namespace kafmm::testing::mpi_sum_test
