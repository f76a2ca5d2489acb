// Which attempts one evaluation makes: the first from the predicted error, and each later one from
// the verdict on the last. All its calls are collective.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "kafmm/detail/accuracy/prediction.hpp"
#include "kafmm/detail/accuracy/sum_check.hpp"
#include "kafmm/detail/accuracy/trial.hpp"
#include "kafmm/detail/costs/cost_model.hpp"

namespace kafmm::detail {

class TrialChoice {
 public:
  /// `usual` is the sum that was built for the expected order.
  TrialChoice(const Context& context, const OrderChoice& choice, Summation& usual,
              int expected_order)
      : context_(context),
        options_(context.options),
        choice_(choice),
        usual_(usual),
        expected_order_(expected_order) {}

  /// It draws the reference's uniform samples, and fills `shares` with the `true_shares` if an
  /// output is in doubt. The kind of effort is no faster than `fastest`.
  [[nodiscard]] Trial first(Reference& reference, std::vector<double>& shares,
                            Effort::Kind fastest) {
    Effort effort;
    if (context_.boundary.period) {
      effort = choice_.reference_effort(OrderChoice::reference_order(expected_order_));
    }
    reference.draw_uniformly(usual_, tuning::uniform_samples, effort);
    std::optional<Prediction> prediction;
    // A doubt, the error at the expected order, the cancellation, and a vanishing output.
    std::array found{0.0, 0.0, 0.0, 0.0};
    const auto predict = [&] {
      const BoxErrors& errors = choice_.box_errors(expected_order_);
      prediction.emplace(reference.uniform().fields, choice_.groups(), errors,
                         reference_noise(choice_, effort, expected_order_), shares);
      found = {prediction->has_doubt ? 1.0 : 0.0, (*prediction)(errors), prediction->cancellation,
               prediction->vanishes ? 1.0 : 0.0};
    };
    context_.processes().check_errors(predict);
    context_.processes().max(found);
    if (found[0] > 0) {
      shares = true_shares(context_, choice_, reference, usual_, expected_order_);
      context_.processes().check_errors(predict);
      context_.processes().max(found);
    }
    if (const auto direct = direct_instead(found[1] / tuning::aimed_share)) return *direct;
    if (found[3] > 0) reference.look_within_near_boxes();
    // A symmetric sum cancels within its boxes too, which then err more than their fields suggest.
    const int order = std::max(choice_.first_order(expected_order_, *prediction),
                               found[3] > 0 ? expected_order_ - 1 : 0);
    predicted_ = found[1] * choice_.box_error(order) / choice_.box_error(expected_order_);
    return {order, std::max(fastest, kind_for(order, found[2]))};
  }

  /// None, if this one passed or no other would do better.
  [[nodiscard]] std::optional<Trial> after(const Trial& trial, const Verdict& verdict) {
    const int order = trial.order;
    const double bound = std::max(verdict.bound, verdict.distant);
    if (bound <= options_.tolerance || verdict.estimate == huge || trial.way != Way::usual) {
      return {};
    }
    // Floats can spoil a derivative in the corner of a box far more than any prediction errs. A
    // higher order for such an error would be wasted, so the same one is tried in doubles first.
    if (!choice_.by_ewald && context_.planner->forms({order, trial.kind}).sources_in_floats &&
        verdict.estimate > std::max(tuning::suspicious_miss * predicted_, options_.tolerance) &&
        verdict.estimate < tuning::largest_float_error) {
      return Trial{order, Effort::precise};
    }
    const bool stalled =
        order == max_order ||
        (choice_.by_ewald && choice_.box_error(order) <= tuning::rounding_share) ||
        (order > tuning::highest_cheap_order && verdict.estimate > last_error_ / 2);
    last_error_ = verdict.estimate;
    last_order_ = order;
    const double error = std::max(verdict.estimate / tuning::aimed_share, bound);
    if (!stalled && order <= expected_order_ + 1) {
      if (const auto direct = direct_instead(error)) return direct;
    }
    const int higher = std::max(order + 1, choice_.raised(order, error));
    if (const auto direct = by_pairs(std::min(higher, max_order), stalled)) return direct;
    return stalled ? std::nullopt : std::optional(Trial{higher, Effort::precise});
  }

 private:
  using Way = Trial::Way;

  /// For a sum whose fields are this many times its result. One that needs a far higher order than
  /// most would amplify the rounding too.
  [[nodiscard]] Effort::Kind kind_for(int order, double cancellation) const {
    if (choice_.by_ewald) return Effort::fast;  // Its floats follow the error.
    if (order > expected_order_ + 2) return Effort::precise;
    Effort::Kind kind = Effort::fast;
    context_.processes().check_errors([&] {
      if (cancellation < tuning::ordinary_cancellation * context_.table.rounding_growth) return;
      kind = kind_that_rounds_to(tuning::rounding_of_tolerance * options_.tolerance / cancellation,
                                 context_.planner->forms({order, Effort::fast}),
                                 choice_.global.largest());
    });
    return order > expected_order_ + 1 ? std::max(kind, Effort::near_in_floats) : kind;
  }

  /// The direct sum, if that costs less than the order for a sum that has this error at the
  /// expected one. That order is not probed, which for a high one would take longer than the sum.
  [[nodiscard]] std::optional<Trial> direct_instead(double error) const {
    const double digits = std::log10(std::clamp(error / options_.tolerance, 1.0, 1e16));
    const int order = expected_order_ + static_cast<int>(tuning::orders_per_digit * digits);
    if (order <= expected_order_ + 2) return {};
    return by_pairs(std::min(order, max_order), false);
  }

  /// A sum pair by pair, if that is better than one of this order. Where
  /// the tree kernel is not homogeneous no order may do, and each level has operators of its own.
  [[nodiscard]] std::optional<Trial> by_pairs(int order, bool stalled) const {
    const bool homogeneous = context_.table.tree.homogeneous();
    const bool is_forced = context_.forced_method() != Method::automatic &&
                           (homogeneous || order <= expected_order_ + 3);
    if (choice_.by_ewald || (is_forced && !stalled)) return {};
    std::optional<Trial> trial;
    context_.processes().check_errors([&] {
      const CostModel costs(context_, choice_.global);
      Statistics shape;
      usual_.describe(shape);
      const Domain& domain = usual_.tree().domain;
      const double plans = stalled || !homogeneous ? 1 : 1 / expected_sums(options_);
      const double by_tree = costs.tree({order}, plans * (homogeneous ? 1 : shape.depth));
      if ((stalled && !homogeneous) || costs.direct() <= by_tree) {
        trial = {expected_order_, Effort::precise, Way::direct};
      } else if (stalled && domain.periodic() &&
                 27 * domain.copy_count(domain.slab_level) * costs.pairs() <= by_tree) {
        trial = {last_order_, Effort::precise, Way::largest_leaves};
      }
    });
    return trial;
  }

  const Context& context_;
  const Options& options_;
  const OrderChoice& choice_;
  Summation& usual_;
  int expected_order_;
  double predicted_ = 0;  // the error of the first attempt

  // Of the last attempt that needed a higher order.
  int last_order_ = 0;
  double last_error_ = huge;
};

}  // namespace kafmm::detail
