// The top of the layers. It chooses the method and the order, checks the sum that was made, and
// sums again if that misses the tolerance. docs/accuracy-method.md describes it.
//
// Every evaluation starts afresh, and what is kept between two is only what would be built again
// the same. So a result does not depend on the calls before it.
#pragma once

#include <algorithm>
#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "kafmm/detail/accuracy/chosen_outputs.hpp"
#include "kafmm/detail/accuracy/sum_check.hpp"
#include "kafmm/detail/accuracy/trial_choice.hpp"
#include "kafmm/detail/costs/cost_model.hpp"
#include "kafmm/detail/pairs/validation.hpp"

namespace kafmm::detail {

class ControlledSum {
 public:
  ControlledSum(const SumRequest& request, BuildLayers build_layers)
      : request_(request),
        build_layers_(std::move(build_layers)),
        context_(request.context),
        options_(context_.options),
        choice_(context_),
        errors_(context_.outputs.chosen.size()) {}

  /// Collective, and called once. A tree is built for the order that the points are expected to
  /// need. A direct sum plans nothing.
  void build() {
    choice_.global = counts_of(request_.points, context_.processes());
    Method method = context_.forced_method();
    expected_order_ = options_.order.value_or(rough_order(options_.tolerance));
    if (context_.boundary.cell) method = Method::ewald;
    if (context_.ewald && context_.boundary.encloses() && method != Method::tree) {
      request_.ewald_planner =
          plan_ewald(context_, request_.points, span_of(request_.radii, context_.processes()));
    }
    if (method == Method::automatic) method = cheapest_method();
    choice_.by_ewald = method == Method::ewald;
    if (method != Method::direct && !options_.order) expected_order_ = choice_.expected_order();
    last_ = {expected_order_, options_.order ? Effort::precise : Effort::fast,
             method == Method::direct ? Way::direct : Way::usual};
    first_ = build_for(last_);
    current_ = first_.get();
  }

  /// Collective. No attempt takes a faster kind of effort than `fastest`.
  void evaluate(const ValueSets& values, std::span<double> result, Effort::Kind fastest) {
    sum_and_check(values, result, fastest, true);
  }

  /// Collective. The same, but it mends no single results, which would not serve other values.
  /// Returns the number by which `repeat` makes the same attempt.
  std::int64_t calibrate(const ValueSets& values, std::span<double> result, Effort::Kind fastest) {
    static std::atomic<std::int64_t> last_number = 0;
    sum_and_check(values, result, fastest, false);
    const auto found = std::ranges::find(calibrations_, last_, &Calibration::trial);
    if (found != calibrations_.end()) return found->number;
    context_.processes().check_errors([&] { calibrations_.push_back({++last_number, last_}); });
    return calibrations_.back().number;
  }

  /// Collective. It checks nothing.
  void repeat(std::int64_t calibration, const ValueSets& values, std::span<double> result) {
    const auto found = std::ranges::find(calibrations_, calibration, &Calibration::number);
    context_.processes().check_errors([&] {
      if (found != calibrations_.end()) return;
      throw InputError(
          "this linear operator was calibrated for other points, or other loads; make a new one");
    });
    context_.processes().require_same(
        "the linear operator", std::array{static_cast<double>(found - calibrations_.begin())});
    is_checked_ = met_ = false;
    attempts_ = 1;
    choose_layers(found->trial);
    current_->set_values(values);
    sum(found->trial, result, nullptr);
  }

  /// The vectors of `statistics` have room for all groups.
  void describe(Statistics& statistics) const {
    current_->describe(statistics);
    statistics.order = last_.order;
    statistics.estimated_errors.clear();
    statistics.vanishes.clear();
    for (std::size_t g = 0; g < errors_.size() && is_checked_; ++g) {
      statistics.estimated_errors.push_back(errors_[g].error);
      statistics.vanishes.push_back(errors_[g].vanishes);
    }
    statistics.tolerance_met = met_;
    statistics.attempts = attempts_;
  }

 private:
  using Way = Trial::Way;

  struct Calibration {
    std::int64_t number;
    Trial trial;
  };

  /// What the attempts of one evaluation share.
  struct Checks {
    const ValueSets& values;
    Reference reference;
    TrialChoice trials;
    bool may_mend;
    std::vector<double> true_shares{};
    Stopwatch watch{};  // of all but the sums
  };

  [[nodiscard]] Method cheapest_method() const {
    const EwaldPlanner* in_cell = request_.ewald_planner.get();
    const auto against_tree_of = [&](int order) {
      Method method{};
      context_.processes().check_errors([&] {
        const CostModel costs(context_, choice_.global);
        const double plans = 1 / expected_sums(options_);
        method = in_cell != nullptr ? costs.cheapest_in_cell(*in_cell, order, plans)
                                    : costs.cheapest({order, Effort::fast}, plans);
      });
      return method;
    };
    if (in_cell == nullptr) return against_tree_of(rough_order(options_.tolerance));
    const Method guess = against_tree_of(rough_order_in_cell(options_.tolerance));
    // A tree needs the probe anyway, which finds a higher order for sources such as dipoles.
    return guess == Method::tree ? against_tree_of(choice_.expected_order()) : guess;
  }

  void sum_and_check(const ValueSets& values, std::span<double> result, Effort::Kind fastest,
                     bool may_mend) {
    current_ = first_.get();
    current_->set_values(values);
    attempts_ = 1;
    std::ranges::fill(errors_, GroupError{});
    is_checked_ = met_ = !options_.order;
    Trial trial{expected_order_, options_.order ? Effort::precise : Effort::fast};
    if (options_.order || choice_.global.counts[target_set] == 0) {
      return sum(trial, result, nullptr);
    }

    Checks checks{
        values, Reference(request_), {context_, choice_, *first_, expected_order_}, may_mend};
    if (!current_->is_exact()) {
      trial = checks.trials.first(checks.reference, checks.true_shares, fastest);
    } else if (clears_rounding(checks.reference)) {
      check_seconds() += checks.watch.lap();
      sum(trial, result, nullptr);
      return note_overflow(result);
    }

    Buffer<double> storage;  // It goes back to the pool, where the next `set_points` finds it.
    const std::size_t indicator_count = result.size() / context_.outputs.width() * errors_.size();
    context_.processes().check_errors([&] { storage.reserve(result.size() + indicator_count); });
    const std::span<double> candidate(storage.data(), result.size());
    make_attempts(trial, checks, candidate, {storage.data() + result.size(), indicator_count});
    for_each_row(result.size(), [&](std::size_t i) { result[i] = candidate[i]; });
    check_seconds() += checks.watch.lap();
  }

  /// Until one passes, or none would do better. It then leaves the best.
  void make_attempts(Trial trial, Checks& checks, std::span<double> result,
                     std::span<double> indicators) {
    std::pair best{huge, trial};
    for (;; ++attempts_) {
      const Verdict verdict = attempt(trial, checks, result, indicators);
      if (verdict.bound <= std::max(best.first, options_.tolerance)) best = {verdict.bound, trial};
      if (current_->is_exact()) break;
      const std::optional<Trial> next = checks.trials.after(trial, verdict);
      if (!next) break;
      trial = *next;
    }
    if (best.second == trial) return;
    ++attempts_;
    attempt(best.second, checks, result, indicators);
  }

  Verdict attempt(const Trial& trial, Checks& checks, std::span<double> result,
                  std::span<double> indicators) {
    check_seconds() += checks.watch.lap();
    choose_layers(trial);
    if (current_ != first_.get()) current_->set_values(checks.values);
    sum(trial, result, indicators.data());
    checks.watch.lap();
    SumCheck check(context_, choice_, checks.reference, checks.true_shares,
                   {*current_, trial.order, result, indicators, errors_});
    Verdict verdict = check.verdict();
    while (check.improve(verdict, checks.may_mend)) verdict = check.verdict();
    met_ = verdict.shows(options_.tolerance);
    return verdict;
  }

  [[nodiscard]] double& check_seconds() const { return context_.workspace->timers.check_seconds; }

  void sum(const Trial& trial, std::span<double> result, double* indicators) {
    // A tree without a far field keeps the plan that it was built with.
    const Effort effort = current_->is_exact() ? Effort{trial.order, trial.kind}
                                               : choice_.effort(trial.order, trial.kind);
    current_->evaluate(effort, result, indicators);
    last_ = trial;
  }

  /// Whether the rounding of a direct sum is so far below the tolerance at a few targets that it
  /// needs no other check.
  [[nodiscard]] bool clears_rounding(Reference& reference) {
    reference.draw_uniformly(*current_, tuning::rounding_samples, {});
    estimate_rounding(reference.uniform().fields, choice_.groups(), errors_);
    std::array worst{std::ranges::max(errors_, {}, &GroupError::error).error};
    context_.processes().max(worst);
    return worst[0] <= options_.tolerance / tuning::rounding_margin;
  }

  /// A few samples would not have met a pair that overflows.
  void note_overflow(Doubles result) {
    std::array any{first_beyond(result, huge) < result.size() ? 1.0 : 0.0};
    context_.processes().max(any);
    if (any[0] == 0) return;
    std::ranges::fill(errors_, GroupError{huge});
    met_ = false;
  }

  /// Above the expected order, the reach of a regularized source tightens with the error.
  [[nodiscard]] std::unique_ptr<Summation> build_for(const Trial& trial) const {
    SumRequest request = request_;
    request.tolerance = options_.tolerance;
    if (trial.way == Way::direct) {
      request.method = Method::direct;
      return build_layers(request);
    }
    if (context_.forced_method() == Method::tree) request.method = Method::tree;
    request.tree.effort = choice_.effort(trial.order, trial.kind);
    if (choice_.by_ewald) {
      request.method = Method::ewald;
      return build_layers(request);
    }
    if (options_.leaf_size) request.tree.leaf_size = *options_.leaf_size;
    if (trial.way == Way::largest_leaves) request.tree.leaf_size = huge;
    context_.processes().check_errors([&] {
      const Planner& planner = *context_.planner;
      request.tolerance =
          options_.order
              ? planner.source_error(trial.order)
              : options_.tolerance * std::min(1.0, planner.box_error(trial.order) /
                                                       planner.box_error(expected_order_));
    });
    request.tolerance = std::max(request.tolerance, tuning::rounding_share);
    return build_layers(request);
  }

  [[nodiscard]] std::unique_ptr<Summation> build_layers(const SumRequest& request) const {
    if (context_.outputs.takes_all()) return build_layers_(request);
    return make_summation<ChosenOutputs>(request, &build_layers_);
  }

  /// The first tree serves the efforts that cost about as much as its own. Others need another size
  /// of leaf.
  void choose_layers(const Trial& trial) {
    current_ = first_.get();
    const int highest =
        expected_order_ + (trial.kind == Effort::fast || options_.leaf_size ? 1 : 0);
    if (trial.way == Way::usual && trial.order <= highest &&
        (trial.order >= expected_order_ - 2 || options_.leaf_size)) {
      return;
    }
    if (!other_ || other_trial_ != trial) {
      other_.reset();
      other_ = build_for(trial);
      other_trial_ = trial;
    }
    current_ = other_.get();
  }

  SumRequest request_;
  BuildLayers build_layers_;
  const Context& context_;
  const Options& options_;
  OrderChoice choice_;
  int expected_order_ = 0;
  std::unique_ptr<Summation> first_, other_;
  Trial other_trial_;
  Summation* current_ = nullptr;
  std::vector<Calibration> calibrations_;

  // Of the last evaluation.
  Trial last_;
  std::vector<GroupError> errors_;
  bool is_checked_ = false, met_ = false;
  int attempts_ = 0;
};

}  // namespace kafmm::detail
