// The top of the layers. It chooses the order, estimates the error of the sum that was made, and
// sums again if that misses the tolerance. docs/accuracy.md describes the method.
//
// Every evaluation starts afresh, and what is kept between two is only what would be built again
// the same. So a result does not depend on the calls before it.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "kafmm/detail/accuracy/sum_check.hpp"
#include "kafmm/detail/pairs/validation.hpp"

namespace kafmm::detail {

class ControlledSum {
 public:
  explicit ControlledSum(const SumRequest& request)
      : request_(request),
        options_(request.context.options),
        processes_(*request.context.processes),
        choice_(request.context),
        errors_(options_.order ? 0 : request.context.groups.size()) {
    if (!request.context.orders) request.context.orders = std::make_shared<Orders>(request.context);
  }

  /// Collective, and called once. Builds the tree for the order that the points are likely to need.
  void build() {
    const SetSizes own = sizes_of(request_.points);
    std::copy(own.begin(), own.end(), choice_.counts.begin());
    processes_.sum(choice_.counts);
    processes_.check_errors(
        [&] { likely_ = options_.order ? *options_.order : orders().likely(choice_.counts); });
    current_ = (first_ = build_for({likely_})).get();
    first_->describe(shape_);
  }

  void evaluate(const ValueSets& values, std::span<double> result) {
    current_ = first_.get();
    current_->set_values(values);
    attempts_ = 1;
    check_seconds_ = 0;
    std::fill(errors_.begin(), errors_.end(), 0);
    met_ = !options_.order;
    const auto sum_once = [&] {
      current_->evaluate(choice_.plan(likely_, PlanKind::precise), result);
    };
    if (options_.order || choice_.counts[target_set] == 0) return sum_once();

    Stopwatch watch;
    SumCheck check(request_, choice_, errors_);
    const bool small = !periodic() && shape_.depth < 2;
    if (small && check.clears_rounding(*current_)) {
      check_seconds_ = watch.lap();
      return sum_once();
    }
    Buffer<double> storage;  // It goes back to the pool, where the next `set_points` finds it.
    processes_.check_errors([&] { storage.reserve(result.size()); });
    const std::span<double> trial(storage.data(), result.size());
    Method method{small ? likely_ : choice_.first(likely_, check.predict(*current_, likely_)),
                  small};
    PlanKind kind = request_.context.allows_single ? kind_for(method) : PlanKind::precise;
    for (double last_error = huge;; ++attempts_, kind = PlanKind::precise) {
      const auto plan = choice_.plan(method.order, kind);
      check_seconds_ += watch.lap();
      if (!small) choose_tree(method, values);
      current_->evaluate(plan, trial);
      watch.lap();
      const Verdict verdict =
          check.judge(*current_, method.order, method.direct && !periodic(), trial);
      met_ = verdict.shows(options_.tolerance);
      if (plan->single.sources && may_be_rounding(verdict)) continue;
      const Method next = method_after(method, verdict, last_error);
      if (next == method) break;
      method = next;
      last_error = verdict.estimate;
    }
    parallel_ranges(trial.size(), 8 * tuning::points_per_task,
                    [&](std::size_t begin, std::size_t end) {
                      std::copy(trial.begin() + static_cast<std::ptrdiff_t>(begin),
                                trial.begin() + static_cast<std::ptrdiff_t>(end), &result[begin]);
                    });
    check_seconds_ += watch.lap();
  }

  /// `statistics.estimated_errors` has room for all groups.
  void describe(Statistics& statistics) const {
    current_->describe(statistics);
    statistics.estimated_errors.assign(errors_.begin(),
                                       attempts_ > 0 ? errors_.end() : errors_.begin());
    statistics.tolerance_met = met_;
    statistics.attempts = attempts_;
    statistics.check_seconds = check_seconds_;
  }

 private:
  struct Method {
    int order = 0;
    /// Pair by pair. In a periodic cell the far images still need the top boxes' expansions, but
    /// those of the levels below add no rounding.
    bool direct = false;

    bool operator==(const Method&) const = default;
  };

  [[nodiscard]] const Orders& orders() const { return *request_.context.orders; }
  [[nodiscard]] bool periodic() const { return request_.context.boundary.period.has_value(); }

  /// A sum that needs a far higher order than most cancels, and would amplify the rounding too.
  [[nodiscard]] PlanKind kind_for(const Method& method) const {
    return !method.direct && method.order <= likely_ + 1 ? PlanKind::fast : PlanKind::precise;
  }

  /// Floats can spoil a derivative in the corner of a box far more than any prediction errs. A
  /// higher order for such an error would be wasted, so the same one is tried in doubles first.
  [[nodiscard]] bool may_be_rounding(const Verdict& verdict) const {
    return verdict.estimate > tuning::suspicious_miss * options_.tolerance &&
           verdict.estimate < tuning::largest_single_error;
  }

  /// Collective. The same method, if its sum passed or no other would do better.
  [[nodiscard]] Method method_after(const Method& method, const Verdict& verdict,
                                    double last_error) const {
    const double bound = std::max(verdict.bound, verdict.faint);
    if (bound <= options_.tolerance || verdict.estimate == huge || method.direct) return method;
    const int order = method.order;
    const bool stalled = order == max_order ||
                         (order > tuning::highest_cheap_order && verdict.estimate > last_error / 2);
    const int higher = std::max(
        order + 1, choice_.raised(order, std::max(verdict.estimate / tuning::aimed_share, bound)));
    if (direct_is_better(higher, stalled)) return {periodic() ? order : likely_, true};
    return stalled ? method : Method{higher};
  }

  /// Collective. Above the likely order, the reach of a regularized source tightens with the error.
  [[nodiscard]] std::unique_ptr<Summation> build_for(const Method& method) const {
    const int order = method.order;
    SumRequest request = request_;
    request.min_edge = method.direct && !periodic() ? whole_space : 0;
    request.fewest_leaves = method.direct;
    request.plan = choice_.plan(order, kind_for({order}));
    processes_.check_errors([&] {
      request.tolerance = options_.order
                              ? orders().source_error(order)
                              : options_.tolerance * std::min(1.0, orders().box_error(order) /
                                                                       orders().box_error(likely_));
    });
    request.tolerance = std::max(request.tolerance, rounding_share);
    return request.build();
  }

  /// Collective. The first tree serves the orders near its own. Others need another size of leaf.
  void choose_tree(const Method& method, const ValueSets& values) {
    if (!method.direct && method.order <= likely_ + 1 &&
        (method.order >= likely_ - 2 || options_.leaf_size)) {
      current_ = first_.get();
      return;
    }
    if (!other_ || other_method_ != method) {
      current_ = first_.get();
      other_.reset();
      other_ = build_for(method);
      other_method_ = method;
    }
    other_->set_values(values);
    current_ = other_.get();
  }

  /// Whether to sum pair by pair, and not at this order. The cost of the order is in pairs: a few
  /// surfaces for each point, and the factorization of the operators. Where the tree kernel is not
  /// homogeneous no order may do, and each level has operators of its own.
  [[nodiscard]] bool direct_is_better(int order, bool stalled) const {
    const TreeKernels& kernels = request_.context.table.tree;
    const bool tree_is_wanted =
        options_.leaf_size && (kernels.homogeneous() || order <= likely_ + 3);
    if ((periodic() || tree_is_wanted) && !stalled) return false;
    if (stalled && !kernels.homogeneous()) return true;
    const double sources = choice_.counts[0] + choice_.counts[1];
    const double surface = 6.0 * order * order;
    const double levels = kernels.homogeneous() ? 1 : shape_.depth;
    const Domain& domain = first_->tree().domain;
    const double images = periodic() ? 27 * domain.copy_count(domain.slab_level) : 1;
    return images * sources * choice_.counts[target_set] <=
           4 * surface * (sources + choice_.counts[target_set]) +
               levels * std::pow(surface * kernels.m2m->source_dim, 3) / 40;
  }

  SumRequest request_;
  const Options& options_;
  const ProcessGroup& processes_;
  OrderChoice choice_;
  int likely_ = 0;
  Method other_method_;
  std::unique_ptr<Summation> first_, other_;
  Summation* current_ = nullptr;
  Statistics shape_;  // of the first tree
  std::vector<double> errors_;
  bool met_ = false;
  int attempts_ = 0;
  double check_seconds_ = 0;
};

/// The calls of a `ControlledSum`. They are templates so that the run-time layer can compile the
/// class once, for all programs that link it.
template <std::same_as<ControlledSum> Sum>
std::shared_ptr<Sum> build_controlled(const SumRequest& request) {
  std::shared_ptr<Sum> sum;
  request.context.processes->check_errors([&] { sum = std::make_shared<Sum>(request); });
  sum->build();
  return sum;
}

template <std::same_as<ControlledSum> Sum>
void evaluate_controlled(Sum& sum, const ValueSets& values, std::span<double> result) {
  sum.evaluate(values, result);
}

}  // namespace kafmm::detail
