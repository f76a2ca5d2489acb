// Draws random sums from their seeds, and judges each against independent references.
#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/random_case.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/skewed_cells.hpp"
#include "tests/support/spot_check.hpp"
#include "tests/support/strong_objects.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::property_test {

using Numbers = std::vector<double>;

enum Kind : std::uint8_t { ordinary, strong_objects, large_periodic };

/// Half of the seeds are ordinary, and one in 40 is large.
inline Kind kind_of(std::uint64_t seed) {
  return seed % 2 == 0 ? ordinary : seed % 40 == 39 ? large_periodic : strong_objects;
}

inline RandomCase case_of(Kind kind, std::uint64_t seed, int most_digits) {
  if (kind == ordinary) return random_case(seed, most_digits);
  return kind == strong_objects ? strong_case(seed) : large_periodic_case(seed);
}

/// For each group, the root mean square of a − b over the targets of b, without its largest 5%.
inline Numbers sizes_of(const runtime::TableInfo& table, const Numbers& a, const Numbers& b) {
  const auto width = static_cast<std::size_t>(table.target_dim());
  Numbers sizes;
  for (std::size_t first = 0; const runtime::OutputGroup& group : table.groups) {
    Numbers squares(b.size() / width);
    for (std::size_t k = 0; k < b.size(); ++k) {
      if (k % width - first < group.columns.size()) {
        squares[k / width] += std::pow((a.empty() ? 0 : a[k]) - b[k], 2);
      }
    }
    std::ranges::sort(squares);
    squares.resize(squares.size() - squares.size() / 20);
    double sum = 0;
    for (const double square : squares) sum += square;
    sizes.push_back(std::sqrt(sum / static_cast<double>(squares.size())));
    first += group.columns.size();
  }
  return sizes;
}

/// The size that each group would have if nothing cancelled: in open space, from values of random
/// signs, and at targets that are moved off any plane or line of an ordinary cloud. Targets within
/// a strong object stay there, and are among those that are taken.
inline Numbers uncancelled_sizes(Kind kind, const RandomCase& drawn) {
  apps::Problem problem = apps::with_first_targets(drawn.problem, 100);
  const std::size_t stride = drawn.problem.targets.size() / problem.targets.size();
  for (std::size_t k = 0; k < problem.targets.size() && kind != ordinary; ++k) {
    problem.targets[k] = drawn.problem.targets[k / 3 * 3 * stride + k % 3];
  }
  apps::Random random(1);
  apps::fill_values(*drawn.table, problem, random, {.max_length = 0});
  for (const auto values : {&apps::Problem::values, &apps::Problem::dl_values}) {
    for (std::size_t k = 0; k < (problem.*values).size() && kind != ordinary; ++k) {
      (problem.*values)[k] *= std::abs((drawn.problem.*values)[k]);
    }
  }
  const auto [low, high] =
      std::ranges::minmax(problem.sources.empty() ? problem.dl_sources : problem.sources);
  const double shift = kind == ordinary ? 1e-3 * (high - low) : 0;
  for (double& x : problem.targets) x += shift * random.uniform(-1, 1);
  return sizes_of(*drawn.table, {}, apps::direct_sum(*drawn.table, problem));
}

struct Tally {
  int draws = 0;
  double worst_ratio = 0;
  int far_field = 0;  ///< The draws that used M2L, and were not summed directly in the end.
  int unmet = 0;      ///< Those that said that they had missed the tolerance.
  int repeated = 0;   ///< Those that were summed more than once.
  std::uint64_t worst_seed = 0;
  double seconds = 0;

  void add(std::uint64_t seed, double ratio, const Statistics& statistics) {
    ++draws;
    if (ratio > worst_ratio) std::tie(worst_ratio, worst_seed) = std::pair(ratio, seed);
    far_field += statistics.m2l.pairs > 0 && statistics.depth > 0 ? 1 : 0;
    unmet += statistics.tolerance_met ? 0 : 1;
    repeated += statistics.attempts > 1 ? 1 : 0;
  }
};

using Tallies = std::array<Tally, 3>;

/// A direct lattice sum reports the order that an ordinary sum would need, though it cancels.
inline int far_higher_order(const Statistics& statistics) {
  const int more = statistics.method == Method::direct ? 6 : 4;
  return std::min(24, statistics.order + more + statistics.order % 2);
}

/// The tests' own sum judges, and a far higher order shows it where to look. Returns the worst
/// error over the tolerance.
inline double check_large(const RandomCase& drawn, const Numbers& result,
                          const Statistics& statistics, RecentSolvers& solvers) {
  const Setting setting{drawn.table, drawn.boundary, ""};
  const Numbers guide =
      solvers.sum(setting, {.order = far_higher_order(statistics)}, drawn.problem);
  const Numbers errors = spot_check(setting, drawn.problem, result, guide, 4, 8).errors;
  CAPTURE(statistics.order, statistics.attempts, statistics.depth, statistics.estimated_errors);
  for (const double error : errors) CHECK(error <= drawn.options.tolerance);
  CHECK(statistics.tolerance_met);
  return std::ranges::max(errors) / drawn.options.tolerance;
}

/// The error is taken at all targets, against the direct sum or a far higher order. The tests' own
/// sum, which shares no code with those, must confirm that reference at the first targets. Returns
/// the worst error over the tolerance.
inline double check_small(Kind kind, const RandomCase& drawn, const Numbers& result,
                          const Statistics& statistics, RecentSolvers& solvers) {
  const runtime::TableInfo& table = *drawn.table;
  const double tolerance = drawn.options.tolerance;
  const Setting setting{&table, drawn.boundary, ""};
  const bool periodic = drawn.boundary.periodic_axes() > 0;
  const Options finer{.order = periodic ? far_higher_order(statistics) : 3,
                      .leaf_size = periodic ? 100000 : 1 << 30};
  Numbers exact = solvers.sum(setting, finer, drawn.problem);
  // At the tightest tolerances a far higher order has rounding of their size. A small sum that
  // comes near its tolerance can afford the tests' own at all targets.
  const bool affordable = drawn.problem.targets.size() <= 3 * 200 || kind != ordinary ||
                          statistics.method == Method::direct;
  if (periodic && affordable &&
      std::ranges::max(apps::promised_errors(table, result, exact)) > tolerance / 2) {
    exact = reference_sum(table, drawn.problem, drawn.boundary);
  }
  const std::size_t confirmed = periodic ? 4 : kind == ordinary ? 32 : 16;
  const Numbers own =
      reference_sum(table, apps::with_first_targets(drawn.problem, confirmed), drawn.boundary);

  const Numbers errors = apps::promised_errors(table, result, exact);
  const Numbers norms = sizes_of(table, {}, exact);
  const Numbers own_norms = sizes_of(table, {}, own);
  const Numbers wrong = sizes_of(table, result, exact);
  const Numbers doubt = sizes_of(table, exact, own);
  const Numbers fields = uncancelled_sizes(kind, drawn);
  CAPTURE(statistics.order, statistics.attempts, statistics.depth, statistics.estimated_errors,
          errors, norms, wrong, doubt, fields);
  bool excused = false;
  double worst_ratio = 0;
  for (std::size_t g = 0; g < errors.size(); ++g) {
    CHECK(doubt[g] <= tolerance * std::max(norms[g], own_norms[g]) + 1e-10 * fields[g]);
    // The one exception: the tolerance asks for digits that rounding does not leave.
    const bool forbidden = tolerance * norms[g] <= 1e-11 * fields[g] || norms[g] <= doubt[g];
    if (forbidden && !statistics.tolerance_met) {
      CHECK(wrong[g] <= 10 * tolerance * fields[g]);
      excused = true;
      continue;
    }
    CHECK(errors[g] <= tolerance);
    worst_ratio = std::max(worst_ratio, errors[g] / tolerance);
  }
  CHECK((statistics.tolerance_met || excused));
  return worst_ratio;
}

inline void check_draw(Kind kind, std::uint64_t seed, int most_digits, RecentSolvers& solvers,
                       Tally& tally) {
  const auto start = std::chrono::steady_clock::now();
  const RandomCase drawn = case_of(kind, seed, most_digits);
  INFO(drawn.description);
  const Numbers result =
      solvers.sum({drawn.table, drawn.boundary, ""}, drawn.options, drawn.problem);
  const Statistics statistics = solvers.statistics();
  tally.add(seed,
            kind == large_periodic ? check_large(drawn, result, statistics, solvers)
                                   : check_small(kind, drawn, result, statistics, solvers),
            statistics);
  tally.seconds += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// Of one kind, and of consecutive seeds.
inline Tally check_draws(std::uint64_t first_seed, std::uint64_t count, int most_digits,
                         Kind kind = ordinary) {
  RecentSolvers solvers(12);
  Tally tally;
  for (std::uint64_t seed = first_seed; seed < first_seed + count; ++seed) {
    check_draw(kind, seed, most_digits, solvers, tally);
  }
  return tally;
}

/// Of all kinds, in an order in which they share their operators. Half of them are ordinary.
inline Tallies check_mixed_draws(std::uint64_t first_seed, std::uint64_t count) {
  constexpr int most_digits = 12;
  std::vector<std::pair<std::string, std::uint64_t>> seeds;
  std::array left{count / 2, count - count / 2};  // Of even and of odd seeds.
  for (std::uint64_t seed = first_seed; seeds.size() < count; ++seed) {
    if (left[seed % 2] == 0) continue;
    const RandomCase drawn = case_of(kind_of(seed), seed, most_digits);
    if (!is_soak() && plans_slowly(*drawn.table, drawn.options.tolerance)) continue;
    seeds.emplace_back(drawn.plan, seed);
    --left[seed % 2];
  }
  std::ranges::sort(seeds);
  RecentSolvers solvers(12);
  Tallies tallies;
  for (const auto& [plan, seed] : seeds) {
    check_draw(kind_of(seed), seed, most_digits, solvers, tallies[kind_of(seed)]);
  }
  return tallies;
}

/// The draws with three periodic axes from this seed on, in turn by the tree, by Ewald's method,
/// and skewed. A skewed one is judged in its rectangular supercell.
inline Tallies check_cell_draws(std::uint64_t seed, int count, int most_digits) {
  RecentSolvers solvers(12);
  Tallies tallies;
  for (int draws = 0; draws < count; ++seed) {
    const Kind kind = seed % 2 == 0 ? ordinary : strong_objects;
    RandomCase drawn = case_of(kind, seed, most_digits);
    if (drawn.boundary.periodic_axes() < 3) continue;
    if (!is_soak() && plans_slowly(*drawn.table, drawn.options.tolerance / 100)) continue;
    const int way = std::array{1, 2, 1, 2, 0}[draws++ % 5];
    const SkewedCell cell(drawn.boundary.period, static_cast<int>(seed / 2 % SkewedCell::variants));
    const auto [shortest, longest] = std::ranges::minmax(drawn.boundary.period);
    const bool is_skewed = way == 2 && longest < 100 * shortest;
    INFO(drawn.description << (is_skewed ? ", skewed" : way == 0 ? ", by the tree" : ", by Ewald"));
    const Options options{.tolerance = drawn.options.tolerance,
                          .method = way == 0 ? Method::tree : Method::ewald};
    const Numbers result = solvers.sum(
        {drawn.table, is_skewed ? cell.boundary() : drawn.boundary, ""}, options, drawn.problem);
    const Statistics statistics = solvers.statistics();
    if (is_skewed) {
      drawn.problem = cell.in_supercell(drawn.problem);
      drawn.boundary = cell.supercell();
    }
    tallies[is_skewed ? 2 : std::min(way, 1)].add(
        seed, check_small(kind, drawn, result, statistics, solvers), statistics);
  }
  return tallies;
}

}  // namespace kafmm::testing::property_test
