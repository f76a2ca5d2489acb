// Errors that a sample of the targets would not meet, or that a sum and its reference would share.
#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <numbers>
#include <string>
#include <vector>

#include "apps/io/rows.hpp"
#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::hidden_errors_test {

using apps::Problem;
using Numbers = std::vector<double>;
using Period = std::array<double, 3>;

Setting setting_of(const char* table, const Period& period = {}) {
  return {&runtime::find_table(table), {period}, table};
}

/// Splits rows of x y z and these columns. A file that does not exist is an empty set.
void read_set(const std::string& path, std::vector<std::string> columns, Numbers& points,
              Numbers& values) {
  if (!std::filesystem::exists(path)) return;
  columns.insert(columns.begin(), {"x", "y", "z"});
  const Numbers rows = apps::read_rows(apps::InputFile(path), columns).numbers;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    (k % columns.size() < 3 ? points : values).push_back(rows[k]);
  }
}

void check_stored(const std::string& name, const char* table_name, double tolerance) {
  const Setting setting = setting_of(table_name);
  const runtime::TableInfo& table = *setting.table;
  const std::string folder = KAFMM_TEST_DATA "/misses/" + name;
  Problem problem;
  Numbers none;
  read_set(folder + "/sources.npy", table.source_columns, problem.sources, problem.values);
  read_set(folder + "/dl_sources.npy", table.dl_source_columns, problem.dl_sources,
           problem.dl_values);
  read_set(folder + "/targets.npy", {}, problem.targets, none);
  REQUIRE(problem.targets.size() > 3 * 7000);
  const Numbers exact =
      is_sweep() ? reference_sum(table, problem) : apps::direct_sum(table, problem);

  // Left to itself the solver may end with the direct sum.
  for (const Method method : {Method::automatic, Method::tree}) {
    Statistics statistics;
    const Numbers result =
        sum_of(setting, {.tolerance = tolerance, .method = method}, problem, &statistics);
    CAPTURE(method, statistics.order, statistics.attempts, statistics.estimated_errors);
    CHECK(std::ranges::max(apps::promised_errors(table, result, exact)) <= tolerance);
    CHECK(statistics.tolerance_met);
    CHECK(statistics.m2l.pairs > 0);
  }
}

TEST_CASE("Two shells of opposite dipoles among weak ones meet the tolerance", "[thinned]") {
  check_stored("dipole_shells", "LapPGrad", 1e-3);
}

TEST_CASE("A spherical capacitor among ions meets the tolerance", "[thinned]") {
  check_stored("capacitor", "LapPGrad", 1e-3);
}

TEST_CASE("Two shells of opposite sources of flow meet the tolerance", "[thinned]") {
  check_stored("stokes_shells", "PVel", 1e-2);
}

TEST_CASE("Touching spheres of opposite charge meet the tolerance", "[thinned]") {
  check_stored("touching_spheres", "LapPGrad", 1e-4);
}

TEST_CASE("Straight fibres of equal dipoles meet the tolerance", "[thinned]") {
  check_stored("fibres", "LapPGrad", 1e-5);
}

bool all_finite(const Numbers& numbers) {
  return std::ranges::all_of(numbers, [](double x) { return std::isfinite(x); });
}

/// 200 unit charges, of which two lie this far apart. No fixed sample meets all places of the pair.
Problem with_close_pair(std::size_t place, double distance, double charge) {
  apps::Random random(1);
  Problem problem;
  problem.sources = apps::uniform_cloud(200, random);
  problem.values.assign(200, 1);
  std::fill_n(&problem.sources[3 * place], 6, 0.0);
  problem.sources[3 * place + place % 3] = distance;
  problem.values[place] = problem.values[place + 1] = charge;
  problem.targets = problem.sources;
  return problem;
}

void check_overflows(const Problem& problem) {
  for (const Options& options : {Options{1e-3}, Options{1e-3, {}, 10}}) {
    CAPTURE(options.leaf_size.value_or(0));
    Statistics statistics;
    CHECK(!all_finite(sum_of(setting_of("LapPGrad"), options, problem, &statistics)));
    CHECK(!statistics.tolerance_met);
  }
}

TEST_CASE("A small sum in which one pair overflows claims nothing") {
  check_overflows(with_close_pair(GENERATE(0, 37, 101, 198), 1e-100, 1e150));
}

TEST_CASE("Charges whose squared distance underflows overflow, and claim nothing") {
  const Numbers pair{0, 0, 0, 1e-200, 0, 0};
  check_overflows({pair, {}, pair, {1, 1}, {}});
  check_overflows(with_close_pair(GENERATE(37, 101), 1e-200, 1));
}

TEST_CASE("Regularized sources whose squared distance underflows act as if they coincided") {
  constexpr double epsilon = 0.1;
  const Numbers pair{0, 0, 0, 1e-200, 0, 0};
  Statistics statistics;
  const Numbers u = sum_of(setting_of("StokesRegVel"), {1e-3},
                           {pair, {}, pair, {0, 0, 1, epsilon, 0, 0, 2, epsilon}, {}}, &statistics);
  const double speed = 3 / (4 * std::numbers::pi * epsilon);
  CHECK(apps::worst_error(*setting_of("StokesRegVel").table, u, Numbers{0, 0, speed, 0, 0, speed}) <
        1e-14);
  CHECK(statistics.tolerance_met);
}

/// At each point three sources have the weights 1, −2, 1 and the squared widths ε², 2ε², 3ε². Their
/// terms in ε⁰ and ε² cancel, and those are all that a multipole holds.
Problem fourth_powers(const runtime::TableInfo& table, double epsilon) {
  apps::Random random(2);
  Problem problem;
  for (int i = 0; i < 10; ++i) {
    const Numbers point = apps::uniform_cloud(1, random, 0.15);
    const Numbers strength = apps::random_values(table, 1, random);
    for (const int k : {1, 2, 3}) {
      problem.sources.insert(problem.sources.end(), point.begin(), point.end());
      for (const double value : strength) problem.values.push_back(k == 2 ? -2 * value : value);
      problem.values.back() = epsilon * std::sqrt(k);
    }
  }
  problem.targets = apps::uniform_cloud(12, random, 0.25);
  for (double& x : problem.targets) x += 0.45;
  return problem;
}

TEST_CASE("Regularized sources that cancel up to the fourth power of ε meet the tolerance",
          "[thinned]") {
  constexpr double tolerance = 1e-2;
  for (const char* name : thinned(std::vector{"StokesRegVel", "StokesRegVelOmega"}, 2)) {
    for (const Period& period : {Period{1, 0, 0}, Period{1, 1, 0}, Period{1, 1, 1}}) {
      for (const double epsilon : thinned(std::vector{0.02, 0.006}, 2)) {
        const Setting setting = setting_of(name, period);
        const Problem problem = fourth_powers(*setting.table, epsilon);
        Statistics statistics;
        const Numbers result = sum_of(setting, {tolerance}, problem, &statistics);
        CAPTURE(name, period, epsilon, statistics.method, statistics.order, statistics.attempts);
        CHECK(apps::worst_error(*setting.table, result,
                                reference_sum(*setting.table, problem, setting.boundary)) <=
              tolerance);
        CHECK(statistics.tolerance_met);
      }
    }
  }
}

/// Pairs of the charges ±1/`distance`, and the same as dipoles, whose sum does not cancel. A pair
/// is a line of dipoles, and Gauss's rule of four nodes integrates that to (distance/r)⁸.
std::array<Problem, 2> pairs_and_dipoles(double distance) {
  apps::Random random(3);
  Problem pairs;
  Problem dipoles;
  for (int i = 0; i < 12; ++i) {
    Numbers center = apps::uniform_cloud(1, random);
    center[0] *= 0.3;
    for (double& x : center) x = std::floor(x * 0x1p20) * 0x1p-20;  // The ends are then exact.
    const auto add_point = [&](Numbers& points, double offset) {
      for (int a = 0; a < 3; ++a) {
        points.push_back(center[a] + (a == i % 3 ? offset * distance / 2 : 0));
      }
    };
    for (const double side : {1, -1}) {
      add_point(pairs.sources, side);
      pairs.values.push_back(side / distance);
      for (const double outer : {1, -1}) {
        add_point(dipoles.dl_sources, side * std::sqrt((3 + outer * 2 * std::sqrt(1.2)) / 7));
        for (int a = 0; a < 3; ++a) {
          dipoles.dl_values.push_back(a == i % 3 ? (18 - outer * std::sqrt(30.0)) / 72 : 0);
        }
      }
    }
  }
  pairs.targets = apps::uniform_cloud(20, random);
  for (std::size_t k = 0; k < pairs.targets.size(); k += 3) {
    pairs.targets[k] = 0.45 + 0.4 * pairs.targets[k];
  }
  dipoles.targets = pairs.targets;
  return {pairs, dipoles};
}

void check_tight_pairs(double tolerance, const std::vector<int>& halvings) {
  RecentSolvers solvers(2);
  for (const Period& period : {Period{1, 0, 0}, Period{1, 1, 0}, Period{1, 1, 1}}) {
    const Setting setting = setting_of("LapPGrad", period);
    for (const int bits : halvings) {
      const double distance = std::ldexp(1.0, -bits);
      const auto [pairs, dipoles] = pairs_and_dipoles(distance);
      const Numbers result = solvers.sum(setting, {tolerance}, pairs);
      const Statistics& statistics = solvers.statistics();
      const double error = apps::worst_error(
          *setting.table, result, reference_sum(*setting.table, dipoles, setting.boundary));
      CAPTURE(period, bits, error, statistics.method, statistics.estimated_errors);
      CHECK((error <= tolerance || !statistics.tolerance_met));
      // Without a claim the sum is still right to the tolerance of the single charges' fields.
      CHECK(error <= tolerance / distance);
    }
  }
}

TEST_CASE("Tight, strong pairs in a cell claim no tolerance that rounding misses") {
  check_tight_pairs(1e-5, {20, 34, 40});
}

TEST_CASE("Tight, strong pairs in a cell claim the least tolerance only if they meet it",
          "[.sweep]") {
  check_tight_pairs(1e-12, {8, 11, 14, 20, 30});
}

}  // namespace kafmm::testing::hidden_errors_test
