// The top layer, which chooses the order.
//
// With a tree kernel that is not homogeneous, one order has a different error at each level. In
// boxes far above a screening length the relative error is large, but the field is weak, and
// whether that matters depends on what else reaches the targets. So such a sum is compared with the
// direct one at a few targets, and repeated at a higher order, or pair by pair, if it misses.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "kafmm/detail/accuracy/order.hpp"
#include "kafmm/detail/accuracy/sampled_error.hpp"
#include "kafmm/detail/accuracy/wall_screening.hpp"

namespace kafmm::detail {

class ControlledSum final : public Summation {
 public:
  explicit ControlledSum(const SumRequest& request) : Summation(request) {
    Context& solver = context();
    if (!solver.plan)
      solver.plan = make_plan(solver.table, solver.options, solver.boundary.periods());
    request_.plan = solver.plan;
    attempts_.reserve(max_order);
  }

  void build() override {
    Options options;
    if (const Boundary& boundary = context().boundary; boundary.wall && !context().options.order) {
      options.tolerance = screened_tolerance(context().options.tolerance,
                                             bounds_of({request_.points[0]}, processes()),
                                             bounds_of({request_.points[target_set]}, processes()),
                                             *boundary.wall, boundary.periods());
      options.leaf_size = context().options.leaf_size;
      processes().check_errors([&] {
        if (options.tolerance < context().options.tolerance)
          request_.plan = make_plan(context().table, options, boundary.periods());
      });
    }
    attempts_.push_back(below().build());
  }

  /// Every call starts from the lowest order, so a result does not depend on the calls before it.
  void evaluate(const ValueSets& values, std::span<double> result) override {
    if (plan().table.tree.homogeneous() || context().options.order)
      return attempts_[0]->evaluate(values, result);
    processes().check_errors([&] { trial_.reserve(result.size()); });
    const std::span<double> trial(trial_.data(), result.size());
    const double allowed = tuning::sampled_share * context().options.tolerance;
    for (std::size_t k = 0;; ++k) {
      if (k == attempts_.size()) attempts_.push_back(next_attempt());
      attempts_[k]->evaluate(values, trial);
      if (shape_of(k).depth >= 2 &&
          SampledError::of(context(), request_.points, values, trial) > allowed)
        continue;
      used_ = k;
      break;
    }
    std::ranges::copy(trial, result.begin());
  }

  void describe(Statistics& statistics) const override { attempts_[used_]->describe(statistics); }

 private:
  [[nodiscard]] Statistics shape_of(std::size_t attempt) const {
    Statistics shape;
    attempts_[attempt]->describe(shape);
    return shape;
  }

  [[nodiscard]] std::unique_ptr<Summation> next_attempt() const {
    const int last = shape_of(attempts_.size() - 1).order;
    const int order = std::min(max_order, last + tuning::sampled_order_step);
    SumRequest request = below();
    if (last == max_order || direct_is_cheaper(order)) {
      request.min_edge = whole_space;
    } else {
      processes().check_errors(
          [&] { request.plan = make_plan(plan().table, {.order = order}, {}); });
    }
    return request.build();
  }

  /// Collective. In pairs: a few surfaces for each point, and the factorization of each level's
  /// operators.
  [[nodiscard]] bool direct_is_cheaper(int order) const {
    const SetSizes own = sizes_of(request_.points);
    std::array counts{static_cast<double>(own[0] + own[1]), static_cast<double>(own[target_set])};
    processes().sum(counts);
    const auto [sources, targets] = counts;
    const double surface = 6.0 * order * order;
    const double unknowns = surface * plan().table.tree.m2m->source_dim;
    return sources * targets <=
           4 * surface * (sources + targets) + shape_of(0).depth * std::pow(unknowns, 3) / 40;
  }

  std::vector<std::unique_ptr<Summation>> attempts_;
  std::size_t used_ = 0;
  Buffer<double> trial_;
};

}  // namespace kafmm::detail
