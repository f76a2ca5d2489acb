// What the probe says of each order for one solver, and the plans of the orders. The probe sees two
// boxes and no point of the caller's, so it only proposes orders. The check of the finished sum
// decides.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "kafmm/detail/accuracy/probe.hpp"
#include "kafmm/detail/pairs/degrees.hpp"
#include "kafmm/detail/passes/summation.hpp"
#include "kafmm/detail/support/limits.hpp"

namespace kafmm::detail {

enum class PlanKind : std::uint8_t {
  fast,     ///< In single precision wherever the tolerance allows.
  precise,  ///< In double precision.
  thin,     ///< Likewise, with a thinner outer surface: for a reference.
};

class Orders {
 public:
  /// Throws unless the table is what it declares, and its far field converges.
  explicit Orders(const Context& context)
      : options_(context.options),
        table_(context.table),
        enclosed_(smallest(context.boundary.periods()) > 0) {
    grid_.shape = box_shape(context.boundary.periods());
    // A kernel with a length of its own is calibrated well within it, where it is not screened.
    if (!table_.tree.homogeneous()) grid_.size = power_law_size(*table_.tree.m2l) / 32;
    for (const FarPath& path : table_.probed) decays_.push_back(decays(*path.s2t, false));
    require_declared_structure(*table_.tree.m2m, "M2M", grid_.size);
    require_declared_structure(*table_.tree.m2l, "M2L", grid_.size);
    require_declared_structure(*table_.tree.l2l, "L2L", grid_.size);
    if (options_.order) return;
    polynomials_ = PolynomialKernels::of(table_);
    // No sum is refused for its last digits; whether it has those, its own check tells.
    const double wanted = std::max(options_.tolerance, tuning::convergence_shown_at);
    const int order = raise(3, [&](int p) { return box_error(p) / wanted; });
    if (box_error(order) <= wanted) return;
    throw KernelError(message(
        "the far field of this table has an error of ", box_error(order), " at order ", order,
        " and converges no further, so it cannot meet the tolerance ", options_.tolerance,
        "; choose a looser one, or check that the table's kernels solve one elliptic equation"));
  }

  /// For a box with many sources, and each layer.
  [[nodiscard]] const BoxErrors& box_errors(int order, bool thin = false) const {
    BoxErrors& errors = box_errors_[order][thin ? 1 : 0];
    if (errors.empty()) {
      errors = probe({grid_.shape, grid_.size, order, thin}, {.sources = 16});
    }
    return errors;
  }

  /// The largest of these.
  [[nodiscard]] double box_error(int order, bool thin = false) const {
    return worst_of(box_errors(order, thin));
  }

  /// The error at which the far field of one source stands, at a fixed order.
  [[nodiscard]] double source_error(int order, int span = 0) const {
    const double distance = span == 0 ? 2 : std::ldexp(2.5, span);
    return worst_of(probe({grid_.shape, grid_.size, order}, {.distance = distance}));
  }

  /// The lowest order from `order` on at which `excess` is at most 1. It gives up at the highest,
  /// and where four orders have not gained a digit. Errors fall geometrically, so each probe tells
  /// where to try next.
  template <std::invocable<int> Excess>
  [[nodiscard]] static int raise(int order, const Excess& excess) {
    std::pair milestone{order, excess(order)};
    for (double left = milestone.second;
         left > 1 && is_finite(left) && order < max_order && order - milestone.first < 4;) {
      order += std::max(1, static_cast<int>(std::log10(left) / tuning::most_digits_an_order));
      // Expensive orders are even, so that tables and tolerances share their operators.
      order = std::min(max_order, order > tuning::highest_cheap_order ? order + order % 2 : order);
      left = excess(order);
      if (left < milestone.second / 10) milestone = {order, left};
    }
    return order;
  }

  /// The order that a cloud of sources and targets with these layers is likely to need. An output
  /// that decays faster than 1/r^(3/2) is mostly that of near neighbours, which are summed exactly.
  [[nodiscard]] int likely(const std::array<double, set_count>& counts) const {
    const std::size_t first = counts[0] == 0 && counts[1] > 0 ? 1 : 0;
    const std::size_t last = counts[1] > 0 ? 1 : 0;
    return raise(min_order, [&](int order) {
      double error = 0;
      for (std::size_t layer = first; layer <= last; ++layer) {
        const std::vector<int>& decay = decays_[layer];
        for (std::size_t c = 0; c < decay.size(); ++c) {
          const double far_share =
              std::pow(tuning::box_over_spacing, std::min(0.0, 1.5 - decay[c]));
          const double growth = enclosed_ && decay[c] <= 1 ? tuning::cell_over_open_error : 1;
          error = std::max(error, growth * far_share * box_errors(order)[layer][c]);
        }
      }
      return error * tuning::cloud_over_box_error / (tuning::aimed_share * options_.tolerance);
    });
  }

  /// Of the layer that prevails near its sources, the least n for which an output goes as 1/rⁿ.
  [[nodiscard]] int slowest_decay(const std::array<double, set_count>& counts) const {
    int decay = 0;
    for (std::size_t layer = 0; layer < decays_.size(); ++layer) {
      const int slowest = *std::min_element(decays_[layer].begin(), decays_[layer].end());
      if (counts[layer] > 0) decay = std::max(decay, slowest);
    }
    return decay;
  }

  [[nodiscard]] std::shared_ptr<const Plan> plan(int order, PlanKind kind) const {
    std::shared_ptr<const Plan>& kept = plans_[order][static_cast<std::size_t>(kind)];
    if (kept) return kept;
    const auto made = std::make_shared<Plan>(
        table_, Discretization{grid_.shape, grid_.size, order, kind == PlanKind::thin},
        single_steps(kind), kind != PlanKind::precise ? polynomials_ : PolynomialKernels{});
    for (std::size_t layer = 0; layer < table_.layers.size(); ++layer) {
      if (source_derivatives(table_, table_.layers[layer]) > 0) made->spans_up[layer] = span(order);
    }
    if (target_derivatives(table_) > 0) made->span_down = span(order);
    return kept = made;
  }

 private:
  static double worst_of(const BoxErrors& errors) {
    double worst = 0;
    for (const std::vector<double>& layer : errors) {
      worst = std::max(worst, largest_magnitude(layer));
    }
    return worst;
  }

  [[nodiscard]] SingleSteps single_steps(PlanKind kind) const {
    if (options_.order || kind != PlanKind::fast) return {};
    const double tolerance = options_.tolerance;
    const auto allows = [&](double from) { return tolerance >= from * table_.rounding_growth; };
    // The fields of M2L are those that cancel in a cell.
    const double m2l_growth = enclosed_ ? tuning::cell_over_open_error : 1;
    return {.error = std::min(tolerance, 1e-4),
            .sources = allows(tuning::single_sources_from),
            .m2l = allows(tuning::single_m2l_from * m2l_growth),
            .surfaces = allows(tuning::single_surfaces_from),
            .m2l_of_images = tolerance >= tuning::single_images_from,
            .low_rank = allows(tuning::low_rank_from * m2l_growth)};
  }

  [[nodiscard]] BoxErrors probe(const Discretization& grid, const ProbePlacement& placement) const {
    struct Probed {
      BoxErrors errors;
      [[nodiscard]] static std::size_t bytes() { return 0; }
    };
    CacheKey key = grid.key(table_.tree);
    key << placement;
    table_.l2t->identify(key, grid.size);
    for (const FarPath& path : table_.probed) {
      path.s2m->identify(key, grid.size);
      path.s2t->identify(key, grid.size);
    }
    return cached<Probed>(key, [&] { return Probed{Probe(table_, grid, placement).errors()}; })
        ->errors;
  }

  /// The equivalent sources of a dipole have a small spurious net charge. Its field decays more
  /// slowly than the dipole's, so the relative error grows with each M2M; that of a gradient grows
  /// likewise with each L2L. Returns the levels over which it stays near the error of one M2L.
  [[nodiscard]] int span(int order) const {
    const double allowed = source_error(order) * (options_.order ? 1 : tuning::checked_span_growth);
    int span = order <= tuning::highest_order_for_spans ? tuning::least_span : 0;
    for (const int longer : {1, 2, 3, 4, 5, 7, 10}) {
      if (longer <= span) continue;
      if (!(source_error(order, longer) <= allowed)) break;
      span = longer;
    }
    return span;
  }

  const Options& options_;
  const AnyTable& table_;
  bool enclosed_;  // by three periodic axes
  Discretization grid_;
  PolynomialKernels polynomials_;   // of a sum that is checked
  std::vector<std::vector<int>> decays_;  // of each output, for each probed path
  // By order, and then by the kind of plan.
  mutable std::array<std::array<BoxErrors, 2>, max_order + 1> box_errors_;
  mutable std::array<std::array<std::shared_ptr<const Plan>, 3>, max_order + 1> plans_;
};

}  // namespace kafmm::detail
