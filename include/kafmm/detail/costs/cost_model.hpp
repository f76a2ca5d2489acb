// The one model by which a method is chosen. It counts the operations of a pair loop that each
// would take, and needs neither a clock nor an operator. So the same input always takes the same
// method.
#pragma once

#include <algorithm>
#include <cmath>

#include "kafmm/detail/ewald/ewald_plan.hpp"
#include "kafmm/detail/ewald/two_axes/fft.hpp"
#include "kafmm/detail/ewald/two_axes/open_axis.hpp"
#include "kafmm/detail/fmm/plan/planner.hpp"
#include "kafmm/detail/lattice/image_rule.hpp"

namespace kafmm::detail {

/// About the order that a tree takes for this tolerance, before the probe has run.
inline int rough_order(double tolerance) {
  return static_cast<int>(
      std::lround(tuning::order_without_digits - tuning::orders_per_digit * std::log10(tolerance)));
}

/// The same with three periodic axes.
inline int rough_order_in_cell(double tolerance) {
  return static_cast<int>(std::lround(tuning::cell_order_without_digits -
                                      tuning::cell_orders_per_digit * std::log10(tolerance)));
}

/// The relative error at which `EwaldSum` aims, if this order is asked of it.
inline double ewald_error(double tolerance, int order) {
  const double digits = tuning::ewald_digits_an_order * (order - rough_order(tolerance));
  return std::max(tuning::ewald_share_of_tolerance * tolerance * std::pow(10, -digits),
                  tuning::rounding_share);
}

/// A tree that stops at some level: Σ sources × targets over its leaves, and its boxes.
struct Crowding {
  double pairs = 0, boxes = 0;
};

class CostModel {
 public:
  CostModel(const Context& context, const GlobalCounts& global)
      : context_(context), global_(global) {
    if (!context.boundary.wall) return;
    global_.counts[1] = global_.counts[0];  // the images
    global_.first_equal[1] = 1;
  }

  /// The direct sum or the tree. A sum by the tree bears the cost of this many plans.
  [[nodiscard]] Method cheapest(const Effort& effort, double plans) const {
    if (context_.boundary.period) return Method::tree;
    return direct() <= tree(effort, plans) ? Method::direct : Method::tree;
  }

  /// Ewald's method or a tree of this order, where both serve the table.
  [[nodiscard]] Method cheapest_in_cell(const EwaldPlanner& planner, int order,
                                        double plans) const {
    const double tolerance = context_.options.tolerance;
    const int first = rough_order(tolerance);
    const EwaldPlan plan = planner.cheapest({first, Effort::fast, ewald_error(tolerance, first)});
    return plan.cost <= tree_in_cell(order, plans) ? Method::ewald : Method::tree;
  }

  /// With three periodic axes, and with all that the cost of an `EwaldPlan` counts.
  [[nodiscard]] double tree_in_cell(int order, double plans) const {
    const double points = global_.counts[0] + global_.counts[1] + targets();
    const double overlaps = context_.moves_spheres ? targets() * tuning::cost_of_overlap_search : 0;
    return tuning::tree_in_cell_share * tree({order, Effort::fast}, plans) +
           tuning::least_tree_in_cell + points * tuning::cost_of_sorted_point + overlaps;
  }

  /// It is `huge` in a cell whose images the table cannot sum pair by pair.
  [[nodiscard]] double direct() const {
    if (!context_.boundary.period) return pairs();
    // With three axes a regularized source would lack its remainder beyond the cutoff.
    return context_.has_ewald() && context_.boundary.encloses() ? huge : lattice_sum(targets());
  }

  /// Of all periodic images at this many targets, pair by pair; `huge` if the table has no such
  /// sum.
  [[nodiscard]] double lattice_sum(double count) const {
    const double sources = global_.counts[0] + global_.counts[1];
    if (!context_.boundary.encloses()) {
      return ImageRule::shifts_for(context_.boundary.periods()) * pair() * sources * count;
    }
    if (!context_.is_built_in || context_.has_dipoles) return huge;
    return tuning::least_lattice_sum + pair() * (tuning::pairs_a_lattice_pair * sources * count +
                                                 tuning::pairs_a_lattice_point * (sources + count));
  }

  /// Of all pairs, without periodic images.
  [[nodiscard]] double pairs() const {
    std::array<double, layer_count> flops{};
    for (std::size_t layer = 0; layer < context_.table.layers.size(); ++layer) {
      flops[layer] = context_.table.layers[layer].s2t->flops;
    }
    return pair_cost(flops, global_) * std::pow(global_.largest(), 2);
  }

  /// With its best leaf size.
  [[nodiscard]] double tree(const Effort& effort, double plans) const {
    const TreeCosts& costs = context_.planner->costs(effort);
    const double n = global_.largest();
    double cost =
        costs.start(n) + plans * costs.planning() +
        tuning::small_tree_share * 2 * n * std::sqrt(27 * costs.pair(global_) * costs.box(n));
    for (std::size_t set = 0; set < set_count; ++set) {
      cost += global_.counts[set] * costs.point[set];
    }
    return cost;
  }

  // The same for a share of the sources, which are too wide for the best leaves.

  [[nodiscard]] double direct_for(double share) const {
    return share * pair() * (global_.counts[0] + global_.counts[1]) * targets();
  }

  [[nodiscard]] double tree_for(double share, const Effort& effort, const Crowding& leaves) const {
    const TreeCosts& costs = context_.planner->costs(effort);
    return 27 * share * pair() * leaves.pairs +
           leaves.boxes * costs.box(targets()) * std::sqrt(share) +
           targets() * costs.point[target_set];
  }

  /// `huge` if its grid would be too large, and a coarser one is at hand.
  [[nodiscard]] double ewald_for(double share, const BlobSplit& split, double height,
                                 const Crowding& leaves, bool has_coarser) const {
    const auto [cutoff, digits] = split;
    const Point period = grid_periods(context_.boundary.periods(), height, split);
    double nodes = 1;
    for (const double length : period.elements) nodes *= 2 + 0.7 * digits * length / cutoff;
    const double most =
        std::max(tuning::least_wave_nodes, tuning::wave_nodes_per_target * targets());
    const bool too_long = tuning::most_ewald_digits * largest(period) / cutoff > FftPlans::longest;
    if (has_coarser && (nodes > most || too_long)) return huge;
    return 27 * share * pair() * tuning::screened_pair_share * leaves.pairs +
           nodes * context_.table.target_dim() * tuning::cost_of_wave +
           targets() * tuning::cost_of_window;
  }

 private:
  [[nodiscard]] double pair() const { return context_.table.layers[0].s2t->flops; }
  [[nodiscard]] double targets() const { return global_.counts[target_set]; }

  const Context& context_;
  GlobalCounts global_;
};

}  // namespace kafmm::detail
