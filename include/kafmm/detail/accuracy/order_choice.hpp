// The orders for one set of points: of the sum, from an error that was predicted or measured, and
// of its reference. For a tree they need the probe. All functions that return an order or an effort
// are collective.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

#include "kafmm/detail/accuracy/verdict.hpp"
#include "kafmm/detail/costs/cost_model.hpp"

namespace kafmm::detail {

/// The lowest order from `order` on at which `excess` is at most 1. It gives up at the highest,
/// and where four orders have not gained a digit. Errors fall geometrically, so each probe tells
/// where to try next.
template <std::invocable<int> Excess>
[[nodiscard]] int raise_order(int order, const Excess& excess) {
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

/// Throws unless the far field of the table converges. No sum is refused for its last digits;
/// whether it has those, its own check tells.
inline void require_convergence(const Planner& planner, double tolerance) {
  const double wanted = std::max(tolerance, tuning::convergence_shown_at);
  const int order = raise_order(3, [&](int p) { return planner.box_error(p) / wanted; });
  if (planner.box_error(order) <= wanted) return;
  throw KernelError(message(
      "the far field of this table has an error of ", planner.box_error(order), " at order ", order,
      " and converges no further, so it cannot meet the tolerance ", tolerance,
      "; choose a looser one, or check that the table's kernels solve one elliptic equation"));
}

class OrderChoice {
 public:
  GlobalCounts global{};
  bool by_ewald = false;  ///< The method is `EwaldSum`, for which an order only names an error.

  explicit OrderChoice(const Context& context)
      : context_(context),
        planner_(*context.planner),
        tolerance_(context.options.tolerance),
        groups_(context.outputs.sizes()),
        counts_(static_cast<std::size_t>(context.table.target_dim()), true) {
    for (const OutputGroup& group : output_groups(*context.table.layers[0].s2t)) {
      if (context.outputs.leaves_out(group.name)) {
        std::fill_n(&counts_[group.first], group.size, false);
      }
    }
  }

  /// The sizes of the caller's chosen output groups.
  [[nodiscard]] const std::vector<int>& groups() const { return groups_; }

  /// After it, the errors of that order may be read without planning.
  [[nodiscard]] Effort effort(int order, Effort::Kind kind) const {
    Effort effort{order, kind};
    if (context_.options.order) return effort;
    context_.processes().check_errors([&] {
      const BoxErrors& errors = box_errors(order, kind == Effort::thin);
      effort.box_error = std::max(1e-300, std::ranges::min(errors[0]));
    });
    return effort;
  }

  [[nodiscard]] const BoxErrors& box_errors(int order, bool thin = false) const {
    if (!by_ewald) return planner_.box_errors(order, thin);
    BoxErrors& errors = ewald_errors_[order];
    if (errors.empty()) {
      errors.assign(context_.table.layers.size(),
                    std::vector<double>(counts_.size(), ewald_error(tolerance_, order)));
    }
    return errors;
  }

  /// Of the layers that have sources.
  [[nodiscard]] double box_error(int order, bool thin = false) const {
    const BoxErrors& errors = box_errors(order, thin);
    double worst = tuning::rounding_share;
    for (std::size_t layer = 0; layer < errors.size(); ++layer) {
      for (std::size_t c = 0; c < counts_.size() && global.counts[layer] > 0; ++c) {
        if (counts_[c]) worst = std::max(worst, errors[layer][c]);
      }
    }
    return worst;
  }

  /// The order that these points are expected to need, before their values are known. An output
  /// that decays faster than 1/r^(3/2) is mostly that of near neighbours, which are summed exactly.
  [[nodiscard]] int expected_order() const {
    if (by_ewald) return rough_order(tolerance_);
    const std::size_t first = global.counts[0] == 0 && global.counts[1] > 0 ? 1 : 0;
    const std::size_t last = global.counts[1] > 0 ? 1 : 0;
    const auto excess = [&](int order) {
      double error = 0;
      for (std::size_t layer = first; layer <= last; ++layer) {
        const std::vector<int>& decay = planner_.decays()[layer];
        for (std::size_t c = 0; c < decay.size(); ++c) {
          if (!counts_[c]) continue;
          const double far_share =
              std::pow(tuning::box_over_spacing, std::min(0.0, 1.5 - decay[c]));
          const double growth =
              context_.boundary.encloses() && decay[c] <= 1 ? tuning::cell_over_open_error : 1;
          error = std::max(error, growth * far_share * planner_.box_errors(order)[layer][c]);
        }
      }
      return error * tuning::cloud_over_box_error / (tuning::aimed_share * tolerance_);
    };
    return highest_anywhere([&] { return raise_order(min_order, excess); });
  }

  /// The lowest order that is expected to pass its check. It looks from `order` up or down, with
  /// the error that is predicted from each order's `BoxErrors`.
  template <std::invocable<const BoxErrors&> Predicted>
  [[nodiscard]] int first_order(int order, const Predicted& predicted) const {
    const auto excess = [&](int p) {
      return predicted(box_errors(p)) / (tuning::aimed_share * tolerance_);
    };
    return highest_anywhere([&] {
      if (excess(order) > 1) return raise_order(order, excess);
      // The probe sees a screened kernel where it is not screened, and larger boxes have more
      // error. Ewald's method errs far from the pairs by which its error is predicted, too.
      int lowest = order;
      while (!by_ewald && context_.table.tree.homogeneous() && lowest > min_order &&
             excess(lowest - 1) <= 1) {
        --lowest;
      }
      return lowest;
    });
  }

  /// The lowest order from `order` on at which `error`, that of `order`, would be the tolerance.
  [[nodiscard]] int raised(int order, double error) const {
    return highest_anywhere([&] {
      return raise_order(order, [&](int higher) {
        return error / tolerance_ * box_error(higher) / box_error(order);
      });
    });
  }

  /// That of a periodic reference of this order.
  [[nodiscard]] Effort reference_effort(int order) const {
    return effort(order, order <= tuning::highest_thin_order ? Effort::thin : Effort::precise);
  }

  /// The order of a periodic reference whose error is far below that of this one. Near the highest
  /// it is only different: one of the same order would share the sum's error.
  static int reference_order(int order) { return order + 2 <= max_order ? order + 2 : order - 2; }

  /// The order of a reference that sees every output for which some order meets the tolerance. An
  /// output that is lost in it is below `best_box_error` / tolerance of the fields that cancel.
  [[nodiscard]] int resolving_order(int order) const {
    const double wanted = tuning::best_box_error / (tuning::resolved_over_noise * tolerance_);
    return raised(order, box_error(order) * tolerance_ / wanted);
  }

  /// Of the layer that prevails near its sources, the least n for which an output goes as 1/rⁿ.
  [[nodiscard]] int slowest_decay() const {
    int decay = 0;
    for (std::size_t layer = 0; layer < planner_.decays().size(); ++layer) {
      int slowest = no_field;
      for (std::size_t c = 0; c < counts_.size(); ++c) {
        if (counts_[c]) slowest = std::min(slowest, planner_.decays()[layer][c]);
      }
      if (global.counts[layer] > 0) decay = std::max(decay, slowest);
    }
    return decay;
  }

 private:
  template <std::invocable Choose>
  [[nodiscard]] int highest_anywhere(const Choose& choose) const {
    std::array found{0.0};
    context_.processes().check_errors([&] { found[0] = choose(); });
    context_.processes().max(found);
    return static_cast<int>(found[0]);
  }

  const Context& context_;
  const Planner& planner_;
  double tolerance_;
  std::vector<int> groups_;
  Flags counts_;  // for each output of the tree, whether a chosen one depends on it
  mutable std::array<BoxErrors, max_order + 1> ewald_errors_;
};

}  // namespace kafmm::detail
