// The check of one finished sum. It gives the verdict of the reference, and settles a doubt by more
// samples, or an error at a few targets by the reference's own results. All its calls are
// collective.
#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "kafmm/detail/accuracy/order_choice.hpp"
#include "kafmm/detail/accuracy/reference.hpp"
#include "kafmm/detail/accuracy/true_shares.hpp"
#include "kafmm/detail/near/workspace.hpp"

namespace kafmm::detail {

/// The error of a reference over that of a sum of this order. In open space it has none.
inline double reference_noise(const OrderChoice& choice, const Effort& reference, int order) {
  if (reference.order == 0) return 0;
  return choice.box_error(reference.order, reference.kind == Effort::thin) /
         choice.box_error(order);
}

/// A finished sum.
struct Finished {
  Summation& sum;
  int order;
  std::span<double> result;
  Doubles indicators;
  std::span<GroupError> errors;  ///< Each verdict writes them.
};

class SumCheck {
 public:
  /// `shares` are the `true_shares`, or empty until they are needed.
  SumCheck(const Context& context, const OrderChoice& choice, Reference& reference,
           std::vector<double>& shares, const Finished& finished)
      : context_(context), choice_(choice), reference_(reference), shares_(shares), of_(finished) {
    if (!measure_sizes()) return;
    Effort effort = of_.sum.is_exact() ? Effort{} : reference.uniform().samples.effort;
    if (context.boundary.period && !of_.sum.is_exact() &&
        (effort.order == 0 ||
         reference_noise(choice, effort, of_.order) > tuning::most_reference_noise)) {
      effort = choice.reference_effort(OrderChoice::reference_order(of_.order));
    }
    reference.restart(of_.sum, effort);

    std::array flops{context.workspace->timers.flops()};
    context.processes().sum(flops);
    whole_sum_ = flops[0] / std::max(1.0, reference.uniform().fields.flops) * reference.samples();
    count_ = std::clamp(tuning::sampling_share * whole_sum_ - tuning::uniform_samples,
                        tuning::least_drawn_samples, tuning::most_drawn_samples);
    const bool takes_all = sizes_->targets <= tuning::share_for_all_targets * whole_sum_;
    leaders_ = takes_all ? sizes_->targets : tuning::leaders_by_indicator * count_;
    lead_and_draw();
  }

  [[nodiscard]] Verdict verdict() const {
    if (!sizes_->finite) {
      std::ranges::fill(of_.errors, GroupError{huge});
      Verdict broken;
      broken.estimate = broken.bound = huge;
      return broken;
    }
    const double box_error =
        of_.sum.is_exact() ? context_.options.tolerance : choice_.box_error(of_.order);
    return {measure_errors(*sizes_, *chances_, reference_.chances(), of_.result, reference_.draws(),
                           context_.processes()),
            {box_error, noise(), context_.table.tree.homogeneous(), shares_,
             noise() > 0 && !choice_.by_ewald,
             choice_.by_ewald ? tuning::best_box_error / context_.options.tolerance : 0},
            of_.errors};
  }

  /// Does what may change the verdict, for less than a second sum costs. False if nothing would.
  bool improve(const Verdict& verdict, bool may_mend) {
    if (!sizes_->finite) return false;
    if (!verdict.resolved) {
      shares_ = true_shares(context_, choice_, reference_, of_.sum, of_.order);
      return true;
    }
    const double tolerance = context_.options.tolerance;
    if (verdict.bound <= tolerance) return !std::exchange(has_suspects_, true) && add_suspects();
    const double affordable =
        std::max(tuning::most_drawn_samples, tuning::most_sampling_share * whole_sum_);
    // A mended result keeps the error of the reference.
    const double left =
        tuning::leader_margin * mended_noise() * verdict.led_share * verdict.estimate;
    if (may_mend && verdict.led_share >= tuning::mended_share && leaders_ < affordable &&
        left < tolerance && !of_.sum.is_exact()) {
      reference_.mend(of_.result, mended_noise());
      leaders_ *= 3;
      more_draws_ = 0;
      if (measure_sizes()) lead_and_draw();
      return true;
    }
    const double lacking = reference_.samples() * verdict.lacking_samples(tolerance);
    if (lacking == 0 || lacking > affordable || more_draws_ == most_more_draws) return false;
    ++more_draws_;
    // The estimate may rise, too.
    const double count = std::min(reference_.samples() + 2 * lacking, affordable);
    reference_.draw_more(of_.sum, *chances_, static_cast<std::size_t>(count));
    return true;
  }

 private:
  static constexpr int most_more_draws = 2;

  [[nodiscard]] double noise() const {
    return reference_noise(choice_, reference_.uniform().samples.effort, of_.order);
  }

  /// At a single target the reference may be far worse than on average.
  [[nodiscard]] double mended_noise() const {
    return noise() > 0 ? std::max(noise(), tuning::most_reference_noise) : 0;
  }

  /// False if the result is not finite.
  bool measure_sizes() {
    chances_.reset();
    sizes_.emplace(choice_.groups(), of_.result, choice_.slowest_decay(), context_.processes());
    return sizes_->finite;
  }

  /// An indicator may be far too large, so a fixed number of leaders could leave out a true one.
  bool add_suspects() {
    std::vector<double> limits;
    context_.processes().check_errors([&] {
      for (const GroupError& group : of_.errors) {
        limits.push_back(group.vanishes ? 1e100 : context_.options.tolerance);
      }
    });
    const double most = std::max(tuning::most_drawn_samples, whole_sum_);
    return reference_.add_suspects(of_.sum, *chances_, limits, static_cast<std::size_t>(most));
  }

  void lead_and_draw() {
    chances_.emplace(*sizes_, of_.indicators, context_.processes());
    // Distant targets take up to half of the draws.
    const double drawn =
        (sizes_->has_distant ? 2 : 1) - (tuning::leaders_by_indicator + tuning::leaders_by_size);
    reference_.lead_and_draw(of_.sum, *chances_, static_cast<std::size_t>(leaders_),
                             static_cast<std::size_t>(tuning::leaders_by_size * count_),
                             static_cast<std::size_t>(std::max(drawn * count_, leaders_ / 2)));
  }

  const Context& context_;
  const OrderChoice& choice_;
  Reference& reference_;
  std::vector<double>& shares_;
  Finished of_;
  std::optional<ResultSizes> sizes_;
  std::optional<Chances> chances_;
  double whole_sum_ = 0;  // the samples that take as many operations as the sums so far
  double count_ = 0;      // of the samples in the first round after the sum
  double leaders_ = 0;    // by their indicators, in the last round
  int more_draws_ = 0;
  bool has_suspects_ = false;  // they have been checked
};

}  // namespace kafmm::detail
