// How many sources lie around a target, on average, at each scale. It counts the pairs of a sample
// that share a box, in boxes of halving size.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <vector>

#include "kafmm/detail/interface/cell_basis.hpp"
#include "kafmm/detail/tree/point_sets.hpp"

namespace kafmm::detail {

class CellCrowding {
 public:
  /// Collective.
  CellCrowding(const CellBasis& cell, const PointSets& points, const GlobalCounts& global,
               const ProcessGroup& processes)
      : heights_(cell.heights()), top_(largest(heights_)), volume_(cell.volume) {
    std::array<std::vector<double>, 2> samples;  // of the sources and of the targets
    processes.check_errors([&] {
      const double sources = global.counts[0] + global.counts[1];
      for (std::size_t set = 0; set < set_count; ++set) {
        const std::size_t kind = set == target_set ? 1 : 0;
        const double all = std::max(1.0, kind == 0 ? sources : global.counts[set]);
        draw(points[set], tuning::crowding_samples / std::sqrt(all), kind, samples[kind]);
      }
    });
    for (std::size_t kind = 0; kind < 2 && processes.size() > 1; ++kind) {
      std::vector<double> all;
      processes.gather(samples[kind], all);
      samples[kind] = std::move(all);
    }
    processes.check_errors([&] {
      // The lowest bit of a key tells a target from a source.
      std::vector<std::uint64_t> keys;
      const Point scales{std::exp2(halvings(0, levels)), std::exp2(halvings(1, levels)),
                         std::exp2(halvings(2, levels))};
      for (std::size_t kind = 0; kind < 2; ++kind) {
        for (std::size_t i = 0; i < samples[kind].size() / 3; ++i) {
          const Point s = cell.fractions(cell.wrapped(row_of<3>(samples[kind].data(), i)));
          keys.push_back(key_of(times(s, scales)) << 1U | kind);
        }
      }
      std::ranges::sort(keys);
      count_pairs(keys, static_cast<double>(samples[0].size() * samples[1].size()) / 9);
    });
  }

  /// The density of sources within about this distance of a target, over their mean density.
  [[nodiscard]] double excess(double distance) const {
    const double level = std::clamp(std::log2(top_ / (1.6 * distance)), 0.0, levels - 1.001);
    const auto above = static_cast<std::size_t>(level);
    return excess_[above] *
           std::pow(excess_[above + 1] / excess_[above], level - std::floor(level));
  }

  /// The share of all sources that lie within this distance of a target, with their images.
  [[nodiscard]] double share_within(double distance) const {
    return 4.19 * distance * distance * distance / volume_ * excess(distance);
  }

 private:
  static constexpr int levels = 20;
  /// Fewer pairs tell nothing of a level.
  static constexpr double least_pairs = 24;

  /// The boxes of a level along an axis are 2 to this power.
  [[nodiscard]] int halvings(int axis, int level) const {
    return std::max(0, level - static_cast<int>(std::lround(std::log2(top_ / heights_[axis]))));
  }

  /// This share of the points. Targets and sources differ in `kind`, and so never take the same.
  static void draw(Doubles points, double share, std::size_t kind, std::vector<double>& to) {
    const std::size_t count = points.size() / 3;
    const std::size_t strata =
        std::min(count / 2, static_cast<std::size_t>(share * static_cast<double>(count)));
    for (std::size_t s = 0; s < strata; ++s) {
      const std::size_t scattered = (s * 0x9e3779b97f4a7c15 >> 32U) % (count / strata / 2);
      const double* x = &points[3 * (s * count / strata + 2 * scattered + kind)];
      to.insert(to.end(), x, x + 3);
    }
  }

  /// Morton's, of coordinates below 2²⁰.
  static std::uint64_t key_of(const Point& s) {
    std::uint64_t key = 0;
    for (int a = 0; a < 3; ++a) {
      auto bits = static_cast<std::uint64_t>(s[a]);
      bits = (bits | bits << 32U) & 0x1f00000000ffff;
      bits = (bits | bits << 16U) & 0x1f0000ff0000ff;
      bits = (bits | bits << 8U) & 0x100f00f00f00f00f;
      bits = (bits | bits << 4U) & 0x10c30c30c30c30c3;
      key = key << 1U | ((bits | bits << 2U) & 0x1249249249249249);
    }
    return key;
  }

  void count_pairs(const std::vector<std::uint64_t>& keys, double all_pairs) {
    excess_.fill(1);
    for (int level = 1; level < levels; ++level) {
      const auto shift = static_cast<unsigned>(3 * (levels - level) + 1);
      double pairs = 0;
      std::array<double, 2> in_box{};
      for (std::size_t k = 0; k < keys.size(); ++k) {
        if (k > 0 && keys[k] >> shift != keys[k - 1] >> shift) in_box = {};
        pairs += in_box[~keys[k] & 1U];
        ++in_box[keys[k] & 1U];
      }
      if (pairs < least_pairs) {
        std::fill(excess_.begin() + level, excess_.end(), excess_[level - 1]);
        return;
      }
      const int boxes = halvings(0, level) + halvings(1, level) + halvings(2, level);
      excess_[level] = std::ldexp(pairs / all_pairs, boxes);
    }
  }

  Point heights_;
  double top_, volume_;
  std::array<double, levels> excess_{};
};

}  // namespace kafmm::detail
