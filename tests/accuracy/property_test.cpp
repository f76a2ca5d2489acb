// Random sums against independent references. KAFMM_SEED sets the first seed of the long runs, and
// KAFMM_DRAWS the number of their draws. Only the soak takes the draws that plan slowly.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/accuracy/random_draws.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/random_case.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::property_test {

std::uint64_t from_environment(const char* name, std::uint64_t otherwise) {
  const char* text = std::getenv(name);  // NOLINT(concurrency-mt-unsafe)
  return text != nullptr ? std::stoull(text) : otherwise;
}

TEST_CASE("Random sums in cells meet their tolerance by each method", "[.sweep]") {
  const Tallies tallies = check_cell_draws(
      from_environment("KAFMM_SEED", 1000),
      static_cast<int>(from_environment("KAFMM_DRAWS", is_soak() ? 1000 : 100)), 12);
  constexpr std::array names{"by the tree", "by Ewald's method", "in skewed cells"};
  for (std::size_t way = 0; way < tallies.size(); ++way) {
    const Tally& tally = tallies[way];
    std::cout << tally.draws << " draws " << names[way] << ", " << tally.repeated
              << " repeated; the worst error is " << tally.worst_ratio
              << " of the tolerance, at seed " << tally.worst_seed << "; " << tally.unmet
              << " said that rounding forbids it\n";
    CHECK(tally.draws > 0);
  }
}

TEST_CASE("Targets between the planes of a crystal keep the tolerance beside a few that are near",
          "[.sweep]") {
  // All but those few are lost in the error of the first reference.
  for (const std::uint64_t seed : {28103674, 28105258}) {
    CHECK(check_cell_draws(seed, 1, 12)[1].draws == 1);
  }
}

TEST_CASE("The rounding of a compact cluster of strong sources is seen at the targets near it") {
  // It lies in many small leaves, or beside a large leaf whose strongest source is far away.
  for (const std::uint64_t seed : {29200533, 31100405}) {
    CHECK(check_draws(seed, 1, 12, strong_objects).far_field == 1);
  }
  CHECK(check_draws(31100249, 1, 12, strong_objects).unmet == 0);  // It lies within one leaf.
}

TEST_CASE("The indicators of far targets do not hide those of a few near a cluster that cancels") {
  for (const std::uint64_t seed : {40000693, 40001578}) {
    CHECK(check_draws(seed, 1, 12, strong_objects).far_field == 1);
  }
}

TEST_CASE("A target that could spoil a sum alone is checked, though many others lead it") {
  for (const std::uint64_t seed : {40001520, 40001906, 40002001}) {
    CHECK(check_draws(seed, 1, 12, strong_objects).unmet == 0);
  }
}

TEST_CASE("The rounding of a fibre whose forces alternate is seen at a target anywhere along it") {
  CHECK(check_draws(52100261, 1, 12, strong_objects).far_field == 1);
}

TEST_CASE("A sum says that rounding spoils the potential on a tiny ring of dipoles") {
  CHECK(check_draws(41000491, 1, 12, strong_objects).unmet == 1);
}

TEST_CASE("A few targets in the corners of large boxes keep the tolerance of a crystal",
          "[.sweep]") {
  CHECK(check_draws(29100416, 1, 12).far_field == 1);
}

TEST_CASE("Random sums meet their tolerance") { CHECK(check_draws(1, 8, 3).far_field > 4); }

TEST_CASE("Random sums with strong objects that cancel meet their tolerance") {
  CHECK(check_draws(1, 4, 3, strong_objects).far_field > 0);
}

TEST_CASE("Many random sums meet their tolerance", "[.sweep]") {
  const Tallies tallies =
      check_mixed_draws(from_environment("KAFMM_SEED", 1000),
                        from_environment("KAFMM_DRAWS", is_soak() ? 4000 : 400));
  constexpr std::array names{"ordinary", "with strong objects", "large and periodic"};
  for (std::size_t kind = 0; kind < tallies.size(); ++kind) {
    const Tally& tally = tallies[kind];
    std::cout << tally.draws << " draws " << names[kind] << " in " << std::lround(tally.seconds)
              << " s, " << tally.far_field << " through M2L, " << tally.repeated
              << " repeated; the worst error is " << tally.worst_ratio
              << " of the tolerance, at seed " << tally.worst_seed << "; " << tally.unmet
              << " said that rounding forbids it\n";
  }
  // Where an object needs a far higher order, the direct sum may cost less.
  CHECK(3 * tallies[ordinary].far_field > 2 * tallies[ordinary].draws);
  CHECK(2 * tallies[strong_objects].far_field >= tallies[strong_objects].draws);
  CHECK(3 * tallies[large_periodic].far_field >= 2 * tallies[large_periodic].draws);
}

TEST_CASE("A periodic sum whose deep tree stalls at the highest order takes one leaf", "[.sweep]") {
  CHECK(check_draws(812242178, 1, 12).unmet == 0);
}

TEST_CASE("A periodic sum as near rounding as its reference does not claim the tolerance",
          "[.sweep]") {
  CHECK(check_draws(1012242828, 1, 12).unmet == 1);
}

TEST_CASE("Ordinary sums are seldom repeated, and seldom far better than asked", "[.sweep]") {
  const std::uint64_t first = from_environment("KAFMM_SEED", 1000);
  const bool bounded = GENERATE(false, true);
  const std::vector<Setting> all = all_settings(apps::paper_box_edge);
  int draws = 0, too_good = 0, repeated = 0;
  const std::uint64_t seeds = from_environment("KAFMM_DRAWS", is_soak() ? 2000 : 480) / 10;
  for (std::uint64_t seed = first; seed < first + seeds; ++seed) {
    apps::Random random(seed);
    const Setting open{&runtime::tables()[seed % runtime::tables().size()], {}, ""};
    const Setting& setting = bounded ? all[seed % all.size()] : open;
    if (bounded && setting.boundary.is_open()) continue;
    const double tolerance = std::pow(10.0, random.uniform(bounded ? -7 : -10, -3));
    if (!is_soak() && plans_slowly(*setting.table, tolerance)) continue;
    const auto count = static_cast<std::size_t>(random.uniform(1e4, 5e4));
    const auto cloud = std::array{apps::uniform_cloud, apps::log_normal_cloud,
                                  apps::sphere_cloud}[(bounded ? seed / all.size() : seed) % 3];
    apps::Problem problem;
    problem.sources = problem.targets = cloud(count, random, apps::paper_box_edge);
    if (setting.table->dl_source_dim() > 0 && random.uniform() < 0.5) {
      problem.dl_sources = problem.sources;
    }
    const bool one_sign = random.uniform() < 0.25 && setting.boundary.periodic_axes() == 0;
    apps::fill_values(*setting.table, problem, random,
                      {.one_sign = one_sign, .neutral = setting.needs_neutrality()});
    Statistics statistics;
    const Numbers result = sum_of(setting, {tolerance}, problem, &statistics);
    if (statistics.depth < 2) continue;
    problem = apps::with_first_targets(problem, 2000);
    const Numbers exact = bounded ? sum_of(setting, {.order = statistics.order + 3}, problem)
                                  : apps::direct_sum(*setting.table, problem);
    const double error = std::ranges::max(apps::promised_errors(*setting.table, result, exact));
    CAPTURE(seed);
    CHECK(error <= tolerance);
    ++draws;
    too_good += error < tolerance / 50 ? 1 : 0;
    repeated += statistics.attempts > 1 ? 1 : 0;
  }
  std::cout << "of " << draws
            << (bounded ? " sums in cells and at walls, " : " sums in open space, ") << too_good
            << " are below 1/50 of the tolerance, and " << repeated << " were repeated\n";
  CHECK(10 * too_good <= draws);
  CHECK(20 * repeated < draws);
}

TEST_CASE("Boxes that are no cubes meet the tightest tolerances, or say that they do not",
          "[.sweep]") {
  apps::Random random(5);
  RecentSolvers solvers(2);
  // The sweep takes one table at each tolerance.
  for (const auto& [tolerance, name] : std::vector<std::pair<double, std::string>>{
           {1e-9, "PVel"}, {1e-10, "Stokeslet"}, {1e-11, "LapQPGradGrad"}, {1e-12, "LapPGrad"}}) {
    for (const runtime::TableInfo& table : runtime::tables()) {
      CAPTURE(table.name, tolerance);
      const Setting setting{&table, {{1, 1.3, 2.7}}, ""};
      apps::Problem problem;
      problem.sources = apps::uniform_cloud(200, random, 2.7);
      if (table.dl_source_dim() > 0) problem.dl_sources = apps::uniform_cloud(200, random, 2.7);
      problem.targets = apps::uniform_cloud(32, random, 2.7);
      problem = with_values(setting, problem, 1e-5);
      if (!is_soak() && table.name != name) continue;
      const Numbers result = solvers.sum(setting, {tolerance, {}, 10}, problem);
      const Statistics& statistics = solvers.statistics();
      const double error =
          apps::worst_error(table, result, reference_sum(table, problem, setting.boundary));
      CHECK((error <= tolerance || (tolerance < 1e-11 && !statistics.tolerance_met)));
    }
  }
}

}  // namespace kafmm::testing::property_test
