// The references of one evaluation. Before the sum they predict its error, and after it they
// measure that. All functions are collective.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "kafmm/detail/accuracy/order_choice.hpp"

namespace kafmm::detail {

class SumCheck {
 public:
  /// It writes each group's estimated error to `errors`.
  SumCheck(const SumRequest& request, const OrderChoice& choice, std::span<double> errors)
      : context_(request.context),
        processes_(*context_.processes),
        targets_(request.points[target_set]),
        choice_(choice),
        errors_(errors) {}

  /// Draws the uniform samples. Returns each group's error to expect at this order.
  [[nodiscard]] std::vector<double> predict(Summation& sum, int order) {
    Reference& uniform = draw_uniform(tuning::uniform_samples);
    uniform.samples.plan = choice_.reference_plan(order);
    uniform.samples.box_errors = &choice_.orders().box_errors(order);
    const double tolerance = context_.options.tolerance;
    uniform.samples.single = context_.allows_single && tolerance >= tuning::single_reference_from;
    std::vector<double> errors;
    for (;; uniform.samples.single = false) {
      uniform.compute(sum, processes_);
      std::array too_rounded{0.0};
      processes_.check_errors([&] {
        errors.clear();
        for (std::size_t first = 0; const int size : context_.groups) {
          const GroupNorms norms = trimmed_norms(uniform.fields, first, size);
          errors.push_back(norms.predicted_error(noise(order)));
          if (norms.rounding > tuning::most_reference_rounding * tolerance * norms.exact) {
            too_rounded[0] = 1;
          }
          first += size;
        }
      });
      processes_.max(too_rounded);
      if (too_rounded[0] == 0 || !uniform.samples.single) break;
    }
    uniform.samples.box_errors = nullptr;
    sampled_ = &sum;
    return errors;
  }

  /// In place of that, before a direct sum: whether its rounding is so far below the tolerance at
  /// a few targets that it needs no other check.
  [[nodiscard]] bool clears_rounding(Summation& sum) {
    Reference& uniform = draw_uniform(tuning::rounding_samples);
    uniform.samples.by_source = true;
    uniform.compute(sum, processes_);
    estimate_rounding(uniform.fields, context_.groups, errors_);
    processes_.max(errors_);
    return largest_magnitude(errors_) * tuning::rounding_margin <= context_.options.tolerance;
  }

  /// Adds samples while they leave it open whether the tolerance is met.
  [[nodiscard]] Verdict judge(Summation& sum, int order, bool direct, Doubles result) {
    const ResultSizes sizes(context_.groups, result, choice_.orders().slowest_decay(choice_.counts),
                            processes_);
    if (!sizes.finite) {
      std::fill(errors_.begin(), errors_.end(), huge);
      Verdict broken;
      broken.estimate = broken.bound = huge;
      return broken;
    }
    references_.resize(1);
    Samples& uniform = references_[0].samples;
    uniform.by_source = direct;
    if (direct || (uniform.plan && noise(order) > tuning::most_reference_noise)) {
      recompute(sum, choice_.reference_plan(order));
    } else if (uniform.plan && sampled_ != &sum) {
      recompute(sum, uniform.plan);
    }

    const double whole_sum = samples_in_sum();
    double count = std::clamp(tuning::sampling_share * whole_sum - tuning::uniform_samples,
                              tuning::least_drawn_samples, tuning::most_drawn_samples);
    if (sizes.has_faint) count *= 2;  // They take up to half of the draws.
    for (auto total = static_cast<double>(uniform.size());;) {
      Reference& more = references_.emplace_back();
      const double chances = draw_targets(targets_, &sizes, static_cast<std::size_t>(count),
                                          references_.size(), processes_, more.samples);
      more.samples.plan = uniform.plan;
      more.samples.by_source = direct;
      more.samples.single = uniform.single;
      more.compute(sum, processes_);
      Verdict verdict = verdict_of(sizes, result, chances, order);
      const auto again = [&](const std::shared_ptr<const Plan>& plan) {
        recompute(sum, plan);
        verdict = verdict_of(sizes, result, chances, order);
      };
      if (uniform.single && verdict.floats_may_decide(context_.options.tolerance)) {
        again(uniform.plan);
      }
      if (!verdict.resolved && uniform.plan) {
        const int finer = choice_.resolving(order);
        if (finer > std::max(order, uniform.plan->grid.order)) again(choice_.thin_plan(finer));
      }
      total += count;
      const double lacking = total * verdict.lacking_samples(context_.options.tolerance);
      const double affordable =
          std::max(tuning::most_drawn_samples, tuning::most_sampling_share * whole_sum);
      if (lacking == 0 || lacking > affordable || references_.size() > most_rounds) return verdict;
      count = std::min(total + 2 * lacking, affordable);  // The estimate may rise, too.
    }
  }

 private:
  static constexpr std::size_t most_rounds = 3;

  Reference& draw_uniform(std::size_t count) {
    processes_.check_errors([&] {
      references_.reserve(most_rounds + 1);
      references_.resize(1);
    });
    draw_targets(targets_, nullptr, count, 0, processes_, references_[0].samples);
    return references_[0];
  }

  /// In doubles, with this plan for a periodic cell.
  void recompute(Summation& sum, const std::shared_ptr<const Plan>& plan) {
    for (Reference& reference : references_) {
      reference.samples.plan = plan;
      reference.samples.single = false;
      reference.compute(sum, processes_);
    }
    sampled_ = &sum;
  }

  /// The reference's error over that of this order.
  [[nodiscard]] double noise(int order) const {
    const std::shared_ptr<const Plan>& plan = references_[0].samples.plan;
    return plan ? choice_.box_error(plan->grid.order, plan->grid.thin) / choice_.box_error(order)
                : 0;
  }

  /// The samples that take as many operations as the sums so far.
  [[nodiscard]] double samples_in_sum() const {
    std::array flops{context_.workspace.timers.flops()};
    processes_.sum(flops);
    const Reference& uniform = references_[0];
    return flops[0] / std::max(1.0, uniform.fields.flops) *
           static_cast<double>(uniform.samples.size());
  }

  [[nodiscard]] Verdict verdict_of(const ResultSizes& sizes, Doubles result, double chances,
                                   int order) const {
    return {measure_errors(sizes, result, references_, chances, processes_),
            choice_.box_error(order), context_.table.tree.homogeneous(), noise(order), errors_};
  }

  const Context& context_;
  const ProcessGroup& processes_;
  Doubles targets_;
  const OrderChoice& choice_;
  std::span<double> errors_;
  std::vector<Reference> references_;         // The first is uniform.
  const Summation* sampled_ = nullptr;  // for the first
};

}  // namespace kafmm::detail
