// The top of the layers. It chooses the method and the order, checks the sum that was made, and
// sums again if that misses the tolerance. docs/accuracy-method.md describes it.
//
// Every evaluation starts afresh, and what is kept between two is only what would be built again
// the same. So a result does not depend on the calls before it.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "kafmm/detail/accuracy/prediction.hpp"
#include "kafmm/detail/accuracy/sum_check.hpp"
#include "kafmm/detail/costs/cost_model.hpp"

namespace kafmm::detail {

/// Collective. Builds all layers of a request.
using BuildLayers = std::function<std::unique_ptr<Summation>(const SumRequest&)>;

class ControlledSum {
 public:
  ControlledSum(const SumRequest& request, BuildLayers build_layers)
      : request_(request),
        build_layers_(std::move(build_layers)),
        context_(request.context),
        options_(context_.options),
        choice_(context_),
        errors_(options_.order ? 0 : context_.groups.size()) {}

  /// Collective, and called once. A tree is built for the order that the points are expected to
  /// need. A direct sum plans nothing.
  void build() {
    choice_.global = counts_of(request_.points, context_.processes());
    Method method = context_.forced_method();
    expected_order_ = options_.order.value_or(rough_order(options_.tolerance));
    if (method == Method::automatic) {
      context_.processes().check_errors([&] {
        method = costs().cheapest({expected_order_, Effort::fast}, 1 / expected_sums(options_));
      });
    }
    if (method != Method::direct && !options_.order) expected_order_ = choice_.expected_order();
    order_ = expected_order_;
    first_ =
        build_for({order_, Effort::precise, method == Method::direct ? Way::direct : Way::usual});
    current_ = first_.get();
  }

  /// Collective. No attempt takes a faster kind of effort than `fastest`.
  void evaluate(const ValueSets& values, std::span<double> result, Effort::Kind fastest) {
    current_ = first_.get();
    current_->set_values(values);
    order_ = expected_order_;
    attempts_ = 1;
    check_seconds_ = 0;
    std::fill(errors_.begin(), errors_.end(), 0);
    met_ = !options_.order;
    if (options_.order || choice_.global.counts[target_set] == 0) return sum({order_}, result);

    Stopwatch watch;
    Reference reference(request_);
    Trial trial{order_};
    if (!current_->is_exact()) {
      trial = predicted_trial(reference, fastest);
    } else if (clears_rounding(reference)) {
      check_seconds_ = watch.lap();
      return sum(trial, result);
    }

    Buffer<double> storage;  // It goes back to the pool, where the next `set_points` finds it.
    context_.processes().check_errors([&] { storage.reserve(result.size()); });
    const std::span<double> candidate(storage.data(), result.size());
    std::optional<SumCheck> check;
    for (double last_error = huge;;) {
      if (!check) {
        check_seconds_ += watch.lap();
        choose_layers(trial, values);
        sum(trial, candidate);
        watch.lap();
        check.emplace(context_, choice_, reference, *current_, trial.order, candidate);
      }
      const Verdict verdict = check->verdict(errors_);
      if (check->improve(verdict)) continue;
      met_ = verdict.shows(options_.tolerance);
      const std::optional<Trial> next = trial_after(trial, verdict, last_error);
      if (!next) break;
      if (next->order != trial.order) last_error = verdict.estimate;
      trial = *next;
      check.reset();
      ++attempts_;
    }
    for_each_row(result.size(), [&](std::size_t i) { result[i] = candidate[i]; });
    check_seconds_ += watch.lap();
  }

  /// `statistics.estimated_errors` has room for all groups.
  void describe(Statistics& statistics) const {
    current_->describe(statistics);
    statistics.order = order_;
    statistics.estimated_errors.assign(errors_.begin(),
                                       attempts_ > 0 ? errors_.end() : errors_.begin());
    statistics.tolerance_met = met_;
    statistics.attempts = attempts_;
    statistics.check_seconds = check_seconds_;
  }

 private:
  enum class Way : std::uint8_t {
    usual,
    direct,
    /// The last resort in a periodic cell. Its far images still need the top boxes' expansions, but
    /// no level below adds its rounding.
    largest_leaves,
  };

  /// One attempt at the sum.
  struct Trial {
    int order = 0;
    Effort::Kind kind = Effort::precise;
    Way way = Way::usual;
  };

  [[nodiscard]] CostModel costs() const { return {context_, choice_.global}; }

  /// A sum that needs a far higher order than most cancels, and would amplify the rounding too.
  [[nodiscard]] Effort::Kind kind_for(int order) const {
    return order <= expected_order_ + 1 && !options_.order ? Effort::fast : Effort::precise;
  }

  void sum(const Trial& trial, std::span<double> result) {
    const bool exact = current_->is_exact();
    current_->evaluate(
        exact ? Effort{order_, kind_for(order_)} : choice_.effort(trial.order, trial.kind), result);
    order_ = trial.order;
  }

  [[nodiscard]] Trial predicted_trial(Reference& reference, Effort::Kind fastest) const {
    Effort effort;
    if (context_.boundary.period) {
      effort = choice_.reference_effort(OrderChoice::reference_order(expected_order_));
    }
    reference.draw_uniformly(*current_, tuning::uniform_samples, effort);
    std::optional<Prediction> prediction;
    context_.processes().check_errors([&] {
      prediction.emplace(reference.uniform().fields, context_.groups,
                         context_.planner->box_errors(expected_order_),
                         reference_noise(choice_, effort, expected_order_));
    });
    const int order = choice_.first_order(expected_order_, *prediction);
    return {order, fastest == Effort::fast ? kind_for(order) : fastest};
  }

  /// Whether the rounding of a direct sum is so far below the tolerance at a few targets that it
  /// needs no other check.
  [[nodiscard]] bool clears_rounding(Reference& reference) {
    reference.draw_uniformly(*current_, tuning::rounding_samples, {});
    estimate_rounding(reference.uniform().fields, context_.groups, errors_);
    context_.processes().max(errors_);
    return largest_magnitude(errors_) * tuning::rounding_margin <= options_.tolerance;
  }

  /// None, if this one passed or no other would do better.
  [[nodiscard]] std::optional<Trial> trial_after(const Trial& trial, const Verdict& verdict,
                                                 double last_error) const {
    const int order = trial.order;
    const double bound = std::max(verdict.bound, verdict.distant);
    if (bound <= options_.tolerance || verdict.estimate == huge || current_->is_exact() ||
        trial.way != Way::usual) {
      return {};
    }
    // Floats can spoil a derivative in the corner of a box far more than any prediction errs. A
    // higher order for such an error would be wasted, so the same one is tried in doubles first.
    if (context_.planner->plan({order, trial.kind}).forms.sources_in_floats &&
        verdict.estimate > tuning::suspicious_miss * options_.tolerance &&
        verdict.estimate < tuning::largest_float_error) {
      return Trial{order};
    }
    const bool stalled = order == max_order ||
                         (order > tuning::highest_cheap_order && verdict.estimate > last_error / 2);
    const int higher = std::max(
        order + 1, choice_.raised(order, std::max(verdict.estimate / tuning::aimed_share, bound)));
    if (pairs_are_better(std::min(higher, max_order), stalled)) {
      return context_.boundary.period ? Trial{order, Effort::precise, Way::largest_leaves}
                                      : Trial{expected_order_, Effort::precise, Way::direct};
    }
    return stalled ? std::nullopt : std::optional(Trial{higher});
  }

  /// Whether to sum pair by pair, and not at this order. Where the tree kernel is not homogeneous
  /// no order may do, and each level has operators of its own.
  [[nodiscard]] bool pairs_are_better(int order, bool stalled) const {
    const bool homogeneous = context_.table.tree.homogeneous();
    const bool periodic = context_.boundary.period.has_value();
    const bool tree_is_wanted =
        context_.forced_method() == Method::tree && (homogeneous || order <= expected_order_ + 3);
    if ((periodic || tree_is_wanted) && !stalled) return false;
    if (stalled && !homogeneous) return true;
    bool better = false;
    context_.processes().check_errors([&] {
      Statistics shape;
      first_->describe(shape);
      const Domain& domain = first_->tree().domain;
      const double images = periodic ? 27 * domain.copy_count(domain.slab_level) : 1;
      better = images * costs().direct() <= costs().tree({order}, homogeneous ? 1 : shape.depth);
    });
    return better;
  }

  /// Above the expected order, the reach of a regularized source tightens with the error.
  [[nodiscard]] std::unique_ptr<Summation> build_for(const Trial& trial) const {
    SumRequest request = request_;
    request.tolerance = options_.tolerance;
    if (trial.way == Way::direct) {
      request.method = Method::direct;
      return build_layers_(request);
    }
    if (context_.forced_method() == Method::tree) request.method = Method::tree;
    request.tree.effort = choice_.effort(trial.order, kind_for(trial.order));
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
    request.tolerance = std::max(request.tolerance, rounding_share);
    return build_layers_(request);
  }

  /// The first tree serves the orders near its own. Others need another size of leaf.
  void choose_layers(const Trial& trial, const ValueSets& values) {
    current_ = first_.get();
    if (trial.way == Way::usual && trial.order <= expected_order_ + 1 &&
        (trial.order >= expected_order_ - 2 || options_.leaf_size)) {
      return;
    }
    if (!other_ || other_trial_.order != trial.order || other_trial_.way != trial.way) {
      other_.reset();
      other_ = build_for(trial);
      other_trial_ = trial;
    }
    other_->set_values(values);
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

  // Of the last evaluation.
  std::vector<double> errors_;
  bool met_ = false;
  int order_ = 0, attempts_ = 0;
  double check_seconds_ = 0;
};

}  // namespace kafmm::detail
