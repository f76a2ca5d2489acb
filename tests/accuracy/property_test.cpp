// Random sums against the tests' own reference.
#include <algorithm>
#include <cstdint>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/random_case.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/sums.hpp"

namespace kafmm::testing::property_test {

struct Tally {
  double worst_ratio = 0;
  int far_field = 0;  ///< The draws that used M2L.
};

Tally check_draws(std::uint64_t first_seed, std::uint64_t count, int most_digits) {
  std::vector<std::pair<std::string, std::uint64_t>> seeds;
  for (std::uint64_t seed = first_seed; seed < first_seed + count; ++seed) {
    seeds.emplace_back(random_case(seed, most_digits).plan, seed);
  }
  std::ranges::sort(seeds);

  Tally tally;
  for (const auto& entry : seeds) {
    const RandomCase drawn = random_case(entry.second, most_digits);
    INFO(drawn.description);
    const auto solver = runtime::make_solver(*drawn.table, drawn.options, drawn.boundary);
    const std::vector<double> result = apps::solve(*solver, *drawn.table, drawn.problem);
    const std::size_t sample = drawn.boundary.periodic_axes() > 0 ? 32 : 256;
    const std::vector<double> expected = reference_sum(
        *drawn.table, apps::with_first_targets(drawn.problem, sample), drawn.boundary);
    const double ratio =
        apps::worst_error(*drawn.table, result, expected) / drawn.options.tolerance;
    CHECK(ratio <= 1);
    tally.worst_ratio = std::max(tally.worst_ratio, ratio);
    tally.far_field += solver->statistics().m2l.pairs > 0 ? 1 : 0;
  }
  return tally;
}

TEST_CASE("Random sums meet their tolerance") { CHECK(check_draws(1, 100, 6).far_field > 60); }

TEST_CASE("Thousands of random sums meet their tolerance", "[.sweep]") {
  constexpr int draws = 2000;
  const Tally tally = check_draws(1000, draws, 12);
  std::cout << draws << " draws, " << tally.far_field << " through M2L; the worst error is "
            << tally.worst_ratio << " of the tolerance\n";
  CHECK(tally.far_field > draws * 2 / 3);
}

TEST_CASE("Boxes that are no cubes meet the tightest tolerances, or refuse them", "[.sweep]") {
  apps::Random random(5);
  for (const double tolerance : {1e-9, 1e-10, 1e-11, 1e-12}) {
    for (const runtime::TableInfo& table : runtime::tables()) {
      CAPTURE(table.name, tolerance);
      const Setting setting{&table, {{1, 1.3, 2.7}}, ""};
      apps::Problem problem;
      problem.sources = apps::uniform_cloud(200, random, 2.7);
      if (table.dl_source_dim() > 0) problem.dl_sources = apps::uniform_cloud(200, random, 2.7);
      problem.targets = apps::uniform_cloud(32, random, 2.7);
      problem = with_values(setting, problem, 1e-5);
      try {
        const std::vector<double> result = sum_of(setting, {tolerance, {}, 10}, problem);
        const std::vector<double> expected = reference_sum(table, problem, setting.boundary);
        CHECK(apps::worst_error(table, result, expected) <= tolerance);
      } catch (const KernelError&) {
        CHECK(tolerance < 1e-11);
      }
    }
  }
}

}  // namespace kafmm::testing::property_test
