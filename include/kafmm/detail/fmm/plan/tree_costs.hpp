// What the parts of a tree cost at one order, in operations of a pair loop, and the leaf size that
// follows. It needs no operator and never reads a clock, so the same input makes the same tree.
#pragma once

#include <array>
#include <cmath>

#include "kafmm/detail/fmm/m2l/plane_transform.hpp"
#include "kafmm/detail/fmm/plan/forms.hpp"

namespace kafmm::detail {

/// The cost of S2T between two boxes, divided by the square of the number of points that the
/// largest set has in each. The other sets count in proportion to their sizes.
inline double pair_cost(const std::array<double, layer_count>& pairs, const GlobalCounts& global) {
  double cost = 0;
  for (std::size_t layer = 0; layer < layer_count; ++layer) {
    cost += pairs[layer] * (global.sources_are_targets(layer) ? tuning::mutual_share : 1) *
            (global.counts[layer] / global.largest()) *
            (global.counts[target_set] / global.largest());
  }
  return cost;
}

class TreeCosts {
 public:
  std::array<double, set_count> point{};  ///< S2M for a source of each layer, and L2T for a target.

  TreeCosts(const AnyTable& table, const Discretization& grid, const Forms& forms)
      : entries_(surface_entries(table.tree, grid)),
        layers_(static_cast<double>(table.layers.size())),
        low_rank_from_(forms.low_rank_from) {
    const Surface inner = grid.inner(table.tree);
    const Channels channels(*table.tree.m2l, 1);
    const FftGrid waves(inner);
    const auto frequencies = static_cast<double>(waves.plane_size()) * waves.planes;
    const auto components = static_cast<double>(channels.source_dim + channels.target_dim);
    surface_ = static_cast<double>(inner.size());
    fourier_box_ = frequencies * (tuning::cost_of_product * static_cast<double>(channels.products) +
                                  tuning::cost_of_transform * components);
    if (forms.m2l_in_floats) fourier_box_ *= tuning::float_m2l_share;
    fourier_start_ = frequencies * tuning::cost_of_kernel_factors *
                     static_cast<double>(channels.distinct.size());

    const std::size_t terms = PolynomialOperator::terms_for(table.tree, grid).size();
    const auto outer = static_cast<double>(grid.outer(table.tree).size());
    const auto point_cost = [&](const AnyKernel& kernel, const KernelPieces* pieces) {
      return pieces != nullptr ? 2 * static_cast<double>(terms * pieces->quantities.size())
                               : kernel.flops * outer;
    };
    point[target_set] = point_cost(*table.l2t, forms.polynomials.l2t.get());
    for (std::size_t layer = 0; layer < table.layers.size(); ++layer) {
      const SourceKernels& kernels = table.layers[layer];
      point[layer] = point_cost(*kernels.s2m, forms.polynomials.s2m[layer].get());
      const bool in_floats = forms.sources_in_floats && kernels.s2t->single_precision;
      pairs_[layer] =
          kernels.s2t->flops * kernels.overlap * (in_floats ? tuning::float_pair_share : 1);
    }
  }

  /// M2M, M2L and L2L, for a box with a full V list in a sum of this many points.
  [[nodiscard]] double box(double points) const {
    if (points < low_rank_from_) return fourier_box_;
    return tuning::cost_of_box + tuning::cost_of_low_rank_entry * entries_;
  }

  /// M2L in such a sum, however few the boxes.
  [[nodiscard]] double start(double points) const {
    return points < low_rank_from_ ? fourier_start_ : tuning::boxes_of_low_rank_start * box(points);
  }

  [[nodiscard]] double pair(const GlobalCounts& global) const { return pair_cost(pairs_, global); }

  /// The points in a leaf at which the near field balances the far.
  [[nodiscard]] double occupancy(const GlobalCounts& global) const {
    return std::sqrt(quotient_or(box(global.largest()), 27 * pair(global), 1e300));
  }

  /// A box with at most this many points is summed directly, in place of M2T and S2L.
  [[nodiscard]] double direct_points(const GlobalCounts& global) const {
    const bool mutual = global.sources_are_targets(0) || global.sources_are_targets(1);
    return surface_ / (mutual ? tuning::mutual_share : 1);
  }

  /// Of the probe and the operators, for boxes of one size.
  [[nodiscard]] double planning() const {
    return tuning::least_planning + tuning::planning_per_entry * layers_ * entries_;
  }

 private:
  double entries_, layers_, low_rank_from_;
  double surface_ = 0, fourier_box_ = 0, fourier_start_ = 0;
  std::array<double, layer_count> pairs_{};  // S2T
};

}  // namespace kafmm::detail
