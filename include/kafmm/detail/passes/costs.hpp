// A model of the time that the near and the far field take, from which the leaf size follows. It
// counts operations and never reads a clock, so the same input always makes the same tree.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "kafmm/detail/m2l/channels.hpp"
#include "kafmm/detail/m2l/plane_transform.hpp"
#include "kafmm/detail/pairs/any_table.hpp"
#include "kafmm/detail/passes/precision.hpp"
#include "kafmm/detail/tree/lists.hpp"

namespace kafmm::detail {

/// The size of a sum, over all processes.
struct GlobalCounts {
  std::array<double, set_count> counts{};
  std::array<bool, layer_count> sources_are_targets{};
};

inline GlobalCounts counts_of(const PointSets& points) {
  GlobalCounts global;
  for (std::size_t set = 0; set < set_count; ++set) {
    global.counts[set] = static_cast<double>(points[set].size()) / 3;
    if (set == target_set) continue;
    global.sources_are_targets[set] = same_points(points[set], points[target_set]);
  }
  return global;
}

/// Costs are in floating-point operations of a pair loop.
class Costs {
 public:
  std::array<double, set_count> point;  ///< S2M for a source of each layer, and L2T for a target.

  Costs(const AnyTable& table, const Surface& inner, const SingleSteps& single,
        const std::array<double, set_count>& point_costs)
      : point(point_costs), surface_(static_cast<double>(inner.size())) {
    const Channels channels(*table.tree.m2l, 1);
    const FftGrid grid(inner);
    const auto frequencies = static_cast<double>(grid.plane_size()) * grid.planes;
    const auto components = static_cast<double>(channels.source_dim + channels.target_dim);
    fourier_box_ = frequencies * (tuning::cost_of_product * static_cast<double>(channels.products) +
                                  tuning::cost_of_transform * components);
    if (single.m2l) fourier_box_ *= tuning::single_m2l_share;
    start_ = frequencies * tuning::cost_of_kernel_factors *
             static_cast<double>(channels.distinct.size());
    // The time and the memory of the low-rank form go with a matrix between two inner surfaces.
    const double entries = std::pow(surface_, 2) * static_cast<double>(channels.products);
    if (single.low_rank && table.tree.homogeneous() && entries <= tuning::most_low_rank_block) {
      low_rank_box_ = tuning::cost_of_box + tuning::cost_of_low_rank_entry * entries;
      low_rank_points_ = tuning::low_rank_points_per_row * std::sqrt(entries);
    }
    for (std::size_t layer = 0; layer < table.layers.size(); ++layer) {
      pair_[layer] = table.layers[layer].s2t->flops * table.layers[layer].overlap;
      if (single.sources && table.layers[layer].s2t->single_precision) {
        pair_[layer] *= tuning::single_pair_share;
      }
    }
  }

  /// Whether a sum whose largest set has this many points takes the low-rank form of M2L. A smaller
  /// one would not repay its planning.
  [[nodiscard]] bool has_low_rank(double points) const { return points >= low_rank_points_; }

  /// M2M, M2L and L2L, for a box with a full V list in such a sum.
  [[nodiscard]] double box(double points) const {
    return has_low_rank(points) ? low_rank_box_ : fourier_box_;
  }

  void without_far_field() {
    fourier_box_ *= tuning::screened_box_share;
    low_rank_points_ = huge;
  }

  /// The cost of S2T between two boxes, divided by the square of the number of points that the
  /// largest set has in each. The other sets count in proportion to their sizes.
  [[nodiscard]] double pair(const GlobalCounts& global) const {
    const double heaviest = std::max(1.0, largest_magnitude(global.counts));
    double cost = 0;
    for (std::size_t layer = 0; layer < layer_count; ++layer) {
      cost += pair_[layer] * (global.sources_are_targets[layer] ? tuning::mutual_share : 1) *
              (global.counts[layer] / heaviest) * (global.counts[target_set] / heaviest);
    }
    return cost;
  }

  /// The leaf size that balances the near field against the far, or all points where the direct
  /// sum is faster than any tree.
  [[nodiscard]] double leaf_size(const GlobalCounts& global, bool periodic) const {
    const double n = std::max(1.0, largest_magnitude(global.counts));
    const double near = 27 * pair(global);
    if (!(near > 0)) return huge;
    const double occupancy = std::sqrt(box(n) / near);
    const double size = std::round(tuning::leaf_over_occupancy * occupancy);
    const double start = has_low_rank(n) ? tuning::boxes_of_low_rank_start * box(n) : start_;
    double tree = start + tuning::small_tree_share * 2 * n * near * occupancy;
    for (std::size_t set = 0; set < set_count; ++set) tree += global.counts[set] * point[set];
    return !periodic && n * n * pair(global) <= tree ? n : size;
  }

  /// A box with at most this many points is summed directly, in place of M2T and S2L.
  [[nodiscard]] double direct_points(const GlobalCounts& global) const {
    const bool mutual = global.sources_are_targets[0] || global.sources_are_targets[1];
    return surface_ / (mutual ? tuning::mutual_share : 1);
  }

 private:
  double surface_;
  double fourier_box_ = 0, low_rank_box_ = 0, low_rank_points_ = huge;
  double start_ = 0;                        // of M2L, however few the boxes
  std::array<double, layer_count> pair_{};  // S2T
};

}  // namespace kafmm::detail
