// The top of the layers. It chooses the order, estimates the error of the sum that was made, and
// sums again if that misses the tolerance. docs/accuracy.md describes the method.
//
// Every evaluation starts afresh, and what is kept between two is only what would be built again
// the same. So a result does not depend on the calls before it.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "kafmm/detail/accuracy/order.hpp"
#include "kafmm/detail/accuracy/verdict.hpp"
#include "kafmm/detail/pairs/validation.hpp"

namespace kafmm::detail {

class ControlledSum {
 public:
  explicit ControlledSum(const SumRequest& request)
      : request_(request),
        options_(request.context.options),
        processes_(*request.context.processes),
        errors_(options_.order ? 0 : request.context.groups.size()) {
    if (!request.context.orders) request.context.orders = std::make_shared<Orders>(request.context);
  }

  /// Collective, and called once. Builds the tree for the order that the points are likely to need.
  void build() {
    const SetSizes own = sizes_of(request_.points);
    std::ranges::copy(own, counts_.begin());
    processes_.sum(counts_);
    processes_.check_errors(
        [&] { likely_ = options_.order ? *options_.order : orders().likely(counts_); });
    current_ = (first_ = build_for(likely_)).get();
    first_->describe(shape_);
  }

  void evaluate(const ValueSets& values, std::span<double> result) {
    current_ = first_.get();
    current_->set_values(values);
    attempts_ = 1;
    check_seconds_ = 0;
    std::ranges::fill(errors_, 0);
    met_ = !options_.order;
    const bool direct = !periodic() && shape_.depth < 2;
    if (options_.order || direct || counts_[target_set] == 0) {
      return current_->evaluate(plan(likely_, PlanKind::precise), result);
    }

    Stopwatch watch;
    std::vector<Reference> references;
    processes_.check_errors([&] {
      trial_.reserve(result.size());
      references.reserve(most_rounds + 1);
      references.emplace_back();
    });
    const std::span<double> trial(trial_.data(), result.size());
    int order = first_order(references[0]);
    for (double last_error = huge;; ++attempts_) {
      const std::shared_ptr<const Plan> next = plan(
          order == direct_sum ? likely_ : order,
          attempts_ == 1 && request_.context.allows_single ? kind_for(order) : PlanKind::precise);
      check_seconds_ += watch.lap();
      choose_tree(order, values);
      current_->evaluate(next, trial);
      watch.lap();
      const Verdict verdict = check(order, trial, references);
      met_ = verdict.bound <= options_.tolerance && !verdict.vanishes;
      const double bound = std::max(verdict.bound, verdict.faint);
      if (bound <= options_.tolerance || verdict.estimate == huge || order == direct_sum) break;
      const bool stalled = order == max_order || (order > tuning::highest_cheap_order &&
                                                  verdict.estimate > last_error / 2);
      last_error = verdict.estimate;
      const int higher = order_for(order, std::max(verdict.estimate / tuning::aimed_share, bound));
      if (direct_is_better(std::max(higher, order + 1), stalled)) {
        order = direct_sum;
      } else if (stalled) {
        break;
      } else {
        order = std::max(higher, order + 1);
      }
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
  static constexpr int direct_sum = 0;  // in place of an order
  static constexpr std::size_t most_rounds = 3;

  [[nodiscard]] const Orders& orders() const { return *request_.context.orders; }
  [[nodiscard]] bool periodic() const { return request_.context.boundary.period.has_value(); }

  /// A sum that needs a far higher order than most cancels, and would amplify the rounding too.
  [[nodiscard]] PlanKind kind_for(int order) const {
    return order != direct_sum && order <= likely_ + 1 ? PlanKind::fast : PlanKind::precise;
  }

  /// Collective.
  [[nodiscard]] std::shared_ptr<const Plan> plan(int order, PlanKind kind) const {
    std::shared_ptr<const Plan> found;
    processes_.check_errors([&] {
      found = orders().plan(order, kind);
      if (!options_.order) static_cast<void>(orders().box_errors(order, kind == PlanKind::thin));
    });
    return found;
  }

  /// Collective. Above the likely order, the reach of a regularized source tightens with the error.
  [[nodiscard]] std::unique_ptr<Summation> build_for(int order) const {
    SumRequest request = request_;
    request.min_edge = order == direct_sum ? whole_space : 0;
    if (order == direct_sum) order = likely_;
    request.plan = plan(order, kind_for(order));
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
  void choose_tree(int order, const ValueSets& values) {
    if (order != direct_sum && order <= likely_ + 1 &&
        (order >= likely_ - 2 || options_.leaf_size)) {
      current_ = first_.get();
      return;
    }
    if (!other_ || other_order_ != order) {
      current_ = first_.get();
      other_.reset();
      other_ = build_for(order);
      other_order_ = order;
    }
    other_->set_values(values);
    current_ = other_.get();
  }

  /// Collective. The lowest order at which `error`, that of `order`, would be the tolerance.
  [[nodiscard]] int order_for(int order, double error) const {
    std::array found{0.0};
    processes_.check_errors([&] {
      const auto excess = [&](int other) {
        return error / options_.tolerance *
               (other < order ? steepest_growth(order, other)
                              : worst_box_error(other) / worst_box_error(order));
      };
      int lowest = Orders::raise(order, excess);
      while (lowest <= order && lowest > min_order && excess(lowest - 1) <= 1) --lowest;
      found[0] = lowest;
    });
    processes_.max(found);
    return static_cast<int>(found[0]);
  }

  /// Of the layers that have sources.
  [[nodiscard]] double worst_box_error(int order, bool thin = false) const {
    const BoxErrors& errors = orders().box_errors(order, thin);
    double worst = rounding_share;
    for (std::size_t layer = 0; layer < errors.size(); ++layer) {
      if (counts_[layer] > 0) worst = std::max(worst, largest_magnitude(errors[layer]));
    }
    return worst;
  }

  /// The most by which a box's error grows from one order to a lower one. Any output may be the
  /// hardest, and a potential loses digits faster than its derivatives.
  [[nodiscard]] double steepest_growth(int order, int lower) const {
    const BoxErrors& from = orders().box_errors(order);
    const BoxErrors& to = orders().box_errors(lower);
    double growth = 1;
    for (std::size_t layer = 0; layer < from.size(); ++layer) {
      for (std::size_t c = 0; c < from[layer].size() && counts_[layer] > 0; ++c) {
        growth = std::max(growth, to[layer][c] / std::max(from[layer][c], rounding_share));
      }
    }
    return growth;
  }

  /// Collective. The plan of a periodic reference whose error is far below that of this order.
  [[nodiscard]] std::shared_ptr<const Plan> reference_plan(int order) const {
    const int higher = std::min(max_order, order + 2);
    return periodic() ? plan(higher, higher <= tuning::highest_thin_order ? PlanKind::thin
                                                                          : PlanKind::precise)
                      : nullptr;
  }

  /// The reference's error over that of this order.
  [[nodiscard]] double noise(const Samples& samples, int order) const {
    if (!samples.plan) return 0;
    return worst_box_error(samples.plan->grid.order, samples.plan->grid.thin) /
           worst_box_error(order);
  }

  /// Collective. Draws the uniform samples, and predicts the order from the fields there.
  [[nodiscard]] int first_order(Reference& uniform) const {
    draw_targets(request_.points[target_set], nullptr, tuning::uniform_samples, 0, processes_,
                 uniform.samples);
    uniform.samples.plan = reference_plan(likely_);
    uniform.samples.box_errors = &orders().box_errors(likely_);
    uniform.compute(*current_, processes_);
    uniform.samples.box_errors = nullptr;
    double error = 0;
    processes_.check_errors([&] {
      error =
          predicted_error(uniform.fields, request_.context.groups, noise(uniform.samples, likely_));
    });
    return order_for(likely_, error / tuning::aimed_share);
  }

  /// Collective. Adds samples while they leave it open whether the tolerance is met, and raises the
  /// order of a periodic reference while an output is lost in that reference's own error.
  [[nodiscard]] Verdict check(int order, Doubles trial, std::vector<Reference>& references) {
    if (order == direct_sum) order = likely_;
    const ResultSizes sizes(request_.context.groups, trial, processes_);
    if (!sizes.finite) {
      std::ranges::fill(errors_, huge);
      Verdict broken;
      broken.estimate = broken.bound = huge;
      return broken;
    }
    references.resize(1);
    const auto use_plan = [&](const std::shared_ptr<const Plan>& plan) {
      for (Reference& reference : references) {
        reference.samples.plan = plan;
        reference.compute(*current_, processes_);
      }
    };
    const Samples& uniform = references[0].samples;
    if (periodic() &&
        (noise(uniform, order) > tuning::most_reference_noise || current_ != first_.get())) {
      use_plan(reference_plan(std::max(order, uniform.plan->grid.order - 2)));
    }
    std::array flops{request_.context.workspace.timers.flops()};
    processes_.sum(flops);
    const double affordable = tuning::sampling_share * flops[0] /
                              std::max(1.0, references[0].fields.flops) * tuning::uniform_samples;
    auto count = static_cast<std::size_t>(std::clamp<double>(affordable - tuning::uniform_samples,
                                                             tuning::least_drawn_samples,
                                                             tuning::most_drawn_samples));
    for (;; count = 3 * (count + tuning::uniform_samples)) {
      Reference& more = references.emplace_back();
      const double chances = draw_targets(request_.points[target_set], &sizes, count,
                                          references.size(), processes_, more.samples);
      more.samples.plan = uniform.plan;
      more.compute(*current_, processes_);
      const auto judge = [&] {
        return Verdict(measure_errors(sizes, trial, references, chances, processes_),
                       worst_box_error(order), request_.context.table.tree.homogeneous(),
                       noise(uniform, order), errors_);
      };
      Verdict verdict = judge();
      while (!verdict.resolved && uniform.plan &&
             uniform.plan->grid.order < tuning::resolving_order) {
        use_plan(
            reference_plan(std::min(uniform.plan->grid.order + 4, tuning::resolving_order - 2)));
        verdict = judge();
      }
      const bool open = verdict.bound > options_.tolerance &&
                        verdict.estimate < tuning::hopeless_share * options_.tolerance;
      if (!open || references.size() > most_rounds) return verdict;
    }
  }

  /// Whether to sum pair by pair, and not at this order. The cost of the order is in pairs: a few
  /// surfaces for each point, and the factorization of the operators. Where the tree kernel is not
  /// homogeneous no order may do, and each level has operators of its own.
  [[nodiscard]] bool direct_is_better(int order, bool stalled) const {
    const TreeKernels& kernels = request_.context.table.tree;
    const bool tree_is_wanted =
        options_.leaf_size && (kernels.homogeneous() || order <= likely_ + 3);
    if (periodic() || (tree_is_wanted && !stalled)) return false;
    if (stalled && !kernels.homogeneous()) return true;
    const double sources = counts_[0] + counts_[1];
    const double surface = 6.0 * order * order;
    const double levels = kernels.homogeneous() ? 1 : shape_.depth;
    return sources * counts_[target_set] <=
           4 * surface * (sources + counts_[target_set]) +
               levels * std::pow(surface * kernels.m2m->source_dim, 3) / 40;
  }

  SumRequest request_;
  const Options& options_;
  const ProcessGroup& processes_;
  std::array<double, set_count> counts_{};  // on all processes
  int likely_ = 0, other_order_ = 0;
  std::unique_ptr<Summation> first_, other_;
  Summation* current_ = nullptr;
  Statistics shape_;  // of the first tree
  Buffer<double> trial_;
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
