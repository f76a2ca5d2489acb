// The check of one finished sum. It gives the verdict of the reference, and improves the reference
// where that would settle a doubt. All its calls are collective.
#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "kafmm/detail/accuracy/order_choice.hpp"
#include "kafmm/detail/accuracy/reference.hpp"
#include "kafmm/detail/near/workspace.hpp"

namespace kafmm::detail {

/// The error of a reference over that of a sum of this order. In open space it has none.
inline double reference_noise(const OrderChoice& choice, const Effort& reference, int order) {
  if (reference.order == 0) return 0;
  return choice.box_error(reference.order, reference.kind == Effort::thin) /
         choice.box_error(order);
}

class SumCheck {
 public:
  /// Of a result of this sum and order.
  SumCheck(const Context& context, const OrderChoice& choice, Reference& reference, Summation& sum,
           int order, Doubles result)
      : context_(context),
        choice_(choice),
        reference_(reference),
        sum_(sum),
        order_(order),
        result_(result),
        sizes_(context.groups, result, choice.slowest_decay(), context.processes()) {
    if (!sizes_.finite) return;
    Effort effort = sum.is_exact() ? Effort{} : reference.uniform().samples.effort;
    if (context.boundary.period && !sum.is_exact() &&
        (effort.order == 0 ||
         reference_noise(choice, effort, order) > tuning::most_reference_noise)) {
      effort = choice.reference_effort(OrderChoice::reference_order(order));
    }
    reference.restart(sum, effort);

    std::array flops{context.workspace->timers.flops()};
    context.processes().sum(flops);
    whole_sum_ = flops[0] / std::max(1.0, reference.uniform().fields.flops) * reference.samples();
    const double count = std::clamp(tuning::sampling_share * whole_sum_ - tuning::uniform_samples,
                                    tuning::least_drawn_samples, tuning::most_drawn_samples);
    // Distant targets take up to half of the draws.
    reference.draw_more(sum, sizes_,
                        static_cast<std::size_t>(sizes_.has_distant ? 2 * count : count));
  }

  /// It writes each group's estimated error to `errors`.
  [[nodiscard]] Verdict verdict(std::span<double> errors) const {
    if (!sizes_.finite) {
      std::fill(errors.begin(), errors.end(), huge);
      Verdict broken;
      broken.estimate = broken.bound = huge;
      return broken;
    }
    return {measure_errors(sizes_, result_, reference_.draws(), reference_.chances(),
                           context_.processes()),
            sum_.is_exact() ? context_.options.tolerance : choice_.box_error(order_),
            context_.table.tree.homogeneous(), reference_noise(choice_, effort(), order_), errors};
  }

  /// Takes a finer reference, or more samples, if that may change the verdict. False if neither
  /// would, or if a second sum costs less.
  bool improve(const Verdict& verdict) {
    if (!sizes_.finite) return false;
    if (!verdict.resolved && effort().order > 0) {
      const int finer = choice_.resolving_order(order_);
      if (finer > std::max(order_, effort().order)) {
        reference_.refine(sum_, choice_.reference_effort(finer));
        return true;
      }
    }
    const double lacking =
        reference_.samples() * verdict.lacking_samples(context_.options.tolerance);
    const double affordable =
        std::max(tuning::most_drawn_samples, tuning::most_sampling_share * whole_sum_);
    if (lacking == 0 || lacking > affordable ||
        reference_.draws().size() == Reference::most_draws) {
      return false;
    }
    // The estimate may rise, too.
    const double count = std::min(reference_.samples() + 2 * lacking, affordable);
    reference_.draw_more(sum_, sizes_, static_cast<std::size_t>(count));
    return true;
  }

 private:
  [[nodiscard]] const Effort& effort() const { return reference_.uniform().samples.effort; }

  const Context& context_;
  const OrderChoice& choice_;
  Reference& reference_;
  Summation& sum_;
  int order_;
  Doubles result_;
  ResultSizes sizes_;
  double whole_sum_ = 0;  // the samples that take as many operations as the sums so far
};

}  // namespace kafmm::detail
