// The orders for one set of points: of the sum, from an error that was predicted or measured, and
// of its reference. All functions that return an order or a plan are collective.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "kafmm/detail/accuracy/order.hpp"
#include "kafmm/detail/accuracy/verdict.hpp"

namespace kafmm::detail {

class OrderChoice {
 public:
  std::array<double, set_count> counts{};  ///< The points of all processes.

  explicit OrderChoice(const Context& context)
      : context_(context), tolerance_(context.options.tolerance) {}

  [[nodiscard]] const Orders& orders() const { return *context_.orders; }

  [[nodiscard]] std::shared_ptr<const Plan> plan(int order, PlanKind kind) const {
    std::shared_ptr<const Plan> found;
    context_.processes->check_errors([&] {
      found = orders().plan(order, kind);
      if (context_.options.order) return;
      static_cast<void>(orders().box_errors(order, kind == PlanKind::thin));
    });
    return found;
  }

  /// Of the layers that have sources.
  [[nodiscard]] double box_error(int order, bool thin = false) const {
    const BoxErrors& errors = orders().box_errors(order, thin);
    double worst = rounding_share;
    for (std::size_t layer = 0; layer < errors.size(); ++layer) {
      if (counts[layer] > 0) worst = std::max(worst, largest_magnitude(errors[layer]));
    }
    return worst;
  }

  /// The lowest order from `order` on at which `error`, that of `order`, would be the tolerance.
  [[nodiscard]] int raised(int order, double error) const {
    return highest_anywhere([&] {
      return Orders::raise(order, [&](int higher) {
        return error / tolerance_ * box_error(higher) / box_error(order);
      });
    });
  }

  /// The lowest order that is likely to pass its check, from each group's error at `order`.
  [[nodiscard]] int first(int order, const std::vector<double>& errors) const {
    const double worst = largest_magnitude(errors) / tuning::aimed_share;
    if (worst > tolerance_) return raised(order, worst);
    // The probe sees a screened kernel where it is not screened, and larger boxes have more error.
    if (!context_.table.tree.homogeneous()) return order;
    return highest_anywhere([&] {
      int lowest = order;
      while (lowest > min_order &&
             grown(errors, order, lowest - 1) <= tuning::aimed_share * tolerance_) {
        --lowest;
      }
      return lowest;
    });
  }

  /// The plan of a periodic reference whose error is far below that of this order. Near
  /// the highest it is only different: one of the same order would share the sum's error.
  [[nodiscard]] std::shared_ptr<const Plan> reference_plan(int order) const {
    if (!context_.boundary.period) return nullptr;
    return thin_plan(order + 2 <= max_order ? order + 2 : order - 2);
  }

  /// That of a reference of this order.
  [[nodiscard]] std::shared_ptr<const Plan> thin_plan(int order) const {
    return plan(order, order <= tuning::highest_thin_order ? PlanKind::thin : PlanKind::precise);
  }

  /// The order of a reference that sees every output for which some order meets the tolerance. An
  /// output that is lost in it is below `best_box_error` / tolerance of the fields that cancel.
  [[nodiscard]] int resolving(int order) const {
    const double wanted = tuning::best_box_error / (tuning::resolved_over_noise * tolerance_);
    return raised(order, box_error(order) * tolerance_ / wanted);
  }

 private:
  template <std::invocable Choose>
  [[nodiscard]] int highest_anywhere(const Choose& choose) const {
    std::array found{0.0};
    context_.processes->check_errors([&] { found[0] = choose(); });
    context_.processes->max(found);
    return static_cast<int>(found[0]);
  }

  /// The largest of the groups' errors at a lower order. A potential loses digits faster than its
  /// derivatives. A wall or a sphere mixes the tree's outputs, and then the fastest counts for all.
  [[nodiscard]] double grown(const std::vector<double>& errors, int order, int lower) const {
    const BoxErrors& from = orders().box_errors(order);
    const BoxErrors& to = orders().box_errors(lower);
    const std::vector<int>& groups = context_.groups;
    const bool mixed = groups != context_.table.probed[0].s2t->groups;
    double worst = 0;
    for (std::size_t layer = 0; layer < from.size(); ++layer) {
      for (std::size_t c = 0, g = 0, end = groups[0]; c < from[layer].size() && counts[layer] > 0;
           ++c) {
        if (c == end && !mixed) end += groups[++g];
        worst = std::max(worst, (mixed ? largest_magnitude(errors) : errors[g]) * to[layer][c] /
                                    std::max(from[layer][c], rounding_share));
      }
    }
    return worst;
  }

  const Context& context_;
  double tolerance_;
};

}  // namespace kafmm::detail
