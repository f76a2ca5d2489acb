// The limits of docs/errors.md: a sum at one is right, and past one it is refused at once.
#include <sys/mman.h>

#include <climits>
#include <cmath>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "apps/support/problem.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/traps.hpp"

namespace kafmm::testing::limits_test {

using apps::Problem;

/// A page that cannot be read, passed off as the start of an array. Reading it ends the test.
class Unreadable {
 public:
  Unreadable() : page_(mmap(nullptr, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) {
    REQUIRE(page_ != MAP_FAILED);
  }
  Unreadable(const Unreadable&) = delete;
  Unreadable& operator=(const Unreadable&) = delete;
  ~Unreadable() { munmap(page_, 1); }

  [[nodiscard]] runtime::Doubles numbers(std::size_t count) const {
    return {static_cast<const double*>(page_), count};
  }

 private:
  void* page_;
};

/// Two sources a tenth apart at each end of a column of this height, and a target beside each pair.
Problem column(const Setting& setting, double height) {
  Problem problem;
  for (const double z : {0.0, height - 0.25}) {
    problem.sources.insert(problem.sources.end(), {0.2, 0.3, z, 0.3, 0.3, z});
    problem.targets.insert(problem.targets.end(), {0.5, 0.1, z + 0.25});
  }
  return with_values(setting, problem);
}

TEST_CASE("Too many points are refused before one is read") {
  constexpr std::size_t count = std::size_t{1} << 31;
  const Unreadable page;
  const runtime::Doubles array = page.numbers(3 * count);
  const std::vector<double> one{0, 0, 0};
  const auto refusal = contains("; pass at most 2147483647 to one process");
  for (const Setting& setting : all_settings(1)) {
    INFO(setting.name);
    const auto solver = runtime::make_solver(*setting.table, {.order = 3}, setting.boundary);
    CHECK_THROWS_WITH(solver->set_points(array, {}, one), refusal);
    CHECK_THROWS_WITH(solver->set_points(one, {}, array), refusal);
  }
  CHECK_THROWS_WITH(
      runtime::make_mobility(1, {.order = 3}, {})->set_spheres(array, array.first(count)), refusal);
}

TEST_CASE("Points that 60 levels cannot part share a leaf") {
  apps::Random random(1);
  Problem problem;
  problem.sources = apps::uniform_cloud(160, random);
  for (std::size_t i = 0; i < problem.sources.size(); ++i) {
    problem.sources[i] = std::ldexp(problem.sources[i], -static_cast<int>(i / 6));
  }
  problem.targets = problem.sources;
  const Setting setting{&runtime::find_table("Stokeslet"), {}, ""};
  problem = with_values(setting, problem);
  Statistics statistics;
  const Traps traps;
  const std::vector<double> result = sum_of(setting, {1e-4, {}, 2}, problem, &statistics);
  CHECK(statistics.depth == 60);
  // The closest pairs would hide the error of all others.
  for (const std::size_t judged : {8, 160}) {
    const auto expected = reference_sum(*setting.table, apps::with_first_targets(problem, judged));
    CHECK(apps::worst_error(*setting.table, result, expected) <= 1e-4);
  }
}

TEST_CASE("The longest cells meet the tolerance, whatever the leaf size") {
  for (const std::array<double, 3> period : {std::array{1.0, 1.0, 1e3}, {1e3, 1.0, 1e3}}) {
    const Setting setting{&runtime::find_table("Stokeslet"), {period}, ""};
    const Problem problem = column(setting, 500);
    const std::vector<double> expected = reference_sum(*setting.table, problem, setting.boundary);
    for (const Options& options : {Options{1e-4}, Options{1e-4, {}, INT_MAX}}) {
      CAPTURE(period[0], options.leaf_size.has_value());
      CHECK(apps::worst_error(*setting.table, sum_of(setting, options, problem), expected) <= 1e-4);
    }
  }
}

TEST_CASE("The tallest cloud has the field of its charged planes") {
  const runtime::TableInfo& table = runtime::find_table("LapPGrad");
  const Problem problem{{0.2, 0.3, 0, 0.7, 0.1, 1e6}, {}, {0.5, 0.5, 3e5}, {1, -1}, {}};
  for (const Options& options : {Options{1e-4}, Options{1e-4, {}, INT_MAX}}) {
    const std::vector<double> result = sum_of({&table, {{1, 1, 0}}, ""}, options, problem);
    // Each plane of unit density has φ = −|z|/2.
    CHECK(result[0] == Approx((7e5 - 3e5) / 2).epsilon(1e-4));
    CHECK(result[3] == Approx(-1).epsilon(1e-4));
  }
}

TEST_CASE("The tallest cloud costs nothing without targets") {
  for (const Setting& setting : all_settings(1)) {
    if (setting.boundary.period[2] > 0) continue;
    INFO(setting.name);
    Problem problem = column(setting, 4e5);  // its images in a wall double that
    problem.targets.clear();
    Statistics statistics;
    CHECK(sum_of(setting, {1e-2}, problem, &statistics).empty());
    CHECK(statistics.s2m.pairs == 0);
  }
}

}  // namespace kafmm::testing::limits_test
