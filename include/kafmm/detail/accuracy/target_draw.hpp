// Draws the targets at which a sum is checked. Each process cuts its targets into as many strata of
// equal chance as there are draws. For each stratum one process is chosen, in proportion to the sum
// of its chances, and supplies one target from it. The numbers come from a hash, so a draw repeats.
#pragma once

#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

#include "kafmm/detail/accuracy/chances.hpp"
#include "kafmm/detail/interface/samples.hpp"

namespace kafmm::detail {

/// Uniform in (0, 1).
inline double hashed_number(std::uint64_t a, std::uint64_t b, std::uint64_t c) {
  std::uint64_t bits = 0;
  for (const std::uint64_t part : {a, b, c, a}) {
    bits = ((bits ^ bits >> 29U) + part + 1) * 0x9e3779b97f4a7c15;
  }
  return (static_cast<double>(bits >> 12U) + 0.5) * 0x1p-52;
}

/// Collective. Draws `count` targets, by their chances if there are any, or else uniformly.
/// Returns the sum of all chances. Different values of `round` give independent draws.
inline double draw_targets(Doubles targets, const Chances* chances, std::size_t count,
                           std::size_t round, const ProcessGroup& processes, Samples& samples) {
  const std::size_t own = targets.size() / 3;
  const auto chance = [&](std::size_t i) { return chances->of(i); };
  std::vector<double> keys;
  std::vector<double> best;
  std::vector<double> blocks;  // the sum of the chances of each, or their number
  constexpr std::size_t block = 256;
  processes.check_errors([&] {
    keys = best = std::vector<double>(count);
    blocks.resize(divide_up(own, block));
    samples.positions.assign(3 * count, 0);
    samples.indices.assign(count, Samples::elsewhere);
  });
  parallel_ranges(blocks.size(), 64, [&](std::size_t begin, std::size_t end) {
    for (std::size_t b = begin; b < end; ++b) {
      const std::size_t last = std::min(own, (b + 1) * block);
      double sum = chances == nullptr ? static_cast<double>(last - b * block) : 0;
      for (std::size_t i = b * block; i < last && chances != nullptr; ++i) sum += chance(i);
      blocks[b] = sum;
    }
  });
  const double total = std::accumulate(blocks.begin(), blocks.end(), 0.0);
  // The largest of the totals over exponential variates is a draw in proportion to the totals.
  for (std::size_t s = 0; s < count; ++s) {
    best[s] = keys[s] = total / -std::log(hashed_number(s, 2 * round, processes.rank()));
  }
  processes.max(best);
  double before = 0;
  for (std::size_t s = 0, b = 0; s < count; ++s) {
    if (own == 0 || keys[s] < best[s]) continue;
    double left = total * (static_cast<double>(s) + hashed_number(s, 2 * round + 1, 0)) /
                  static_cast<double>(count);
    for (; b + 1 < blocks.size() && before + blocks[b] <= left; ++b) before += blocks[b];
    std::size_t i = b * block;
    for (left -= before; i + 1 < own && (left -= chances == nullptr ? 1 : chance(i)) > 0;) ++i;
    samples.indices[s] = i;
    set_row(samples.positions.data(), s, row_of<3>(targets.data(), i));
  }
  processes.sum(samples.positions);
  std::array all{total};
  processes.sum(all);
  return all[0];
}

}  // namespace kafmm::detail
