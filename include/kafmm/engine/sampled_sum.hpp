// With a tree kernel that is not homogeneous, one order has a different error at each level. In
// boxes far above a screening length the relative error is large, but the field is weak, and
// whether that matters depends on what else reaches the targets. So each sum is compared with the
// direct one at a few targets, and repeated at a higher order, or pair by pair, if it misses.
#pragma once

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "kafmm/engine/sampled_error.hpp"
#include "kafmm/engine/side_sum.hpp"
#include "kafmm/tree/stored_points.hpp"

namespace kafmm::detail {

class SampledSum final : public Summation {
 public:
  SampledSum(Setup& setup, const SumFactory& inner, const PointSets& points, double min_edge)
      : setup_(setup), min_edge_(min_edge) {
    std::unique_ptr<Summation> first = inner(points, min_edge);
    depth_[0] = first->tree().depth();
    team().max(depth_);
    team().together([&] {
      points_ = StoredPoints(points);
      attempts_.reserve(max_order);
      attempts_.push_back({std::move(first), setup.plan.grid.order, depth_[0] < 2});
    });
  }

  /// Every call starts from the lowest order, so a result does not depend on the calls before it.
  void evaluate(const ValueSets& values, std::span<double> result) override {
    team().together([&] { trial_.reserve(result.size()); });
    const std::span<double> trial(trial_.data(), result.size());
    const double allowed = tuning::sampled_share * setup_.options.tolerance;
    for (std::size_t k = 0;; ++k) {
      if (k == attempts_.size()) attempts_.push_back(next_attempt());
      const Attempt& attempt = attempts_[k];
      attempt.sum->evaluate(values, trial);
      if (!attempt.direct && SampledError::of(setup_, points_.sets, values, trial) > allowed) {
        continue;
      }
      used_ = k;
      break;
    }
    std::ranges::copy(trial, result.begin());
  }

  void describe(Statistics& statistics) const override {
    attempts_[used_].sum->describe(statistics);
    statistics.order = attempts_[used_].order;
  }
  [[nodiscard]] const Tree& tree() const override { return attempts_[0].sum->tree(); }

 private:
  struct Attempt {
    std::unique_ptr<Summation> sum;
    int order;
    bool direct;
  };

  [[nodiscard]] const Team& team() const { return *setup_.context.team; }

  [[nodiscard]] Attempt next_attempt() const {
    const int last = attempts_.back().order;
    const int order = std::min(max_order, last + tuning::sampled_order_step);
    if (last == max_order || direct_is_cheaper(order)) {
      return {team().make_tree_sum(setup_, points_.sets, whole_space), attempts_[0].order, true};
    }
    return {kept(team(), SideSum(setup_, setup_.plan.table, order, points_.sets, min_edge_)), order,
            false};
  }

  /// Collective. In pairs: a few surfaces for each point, and the factorization of each level's
  /// operators.
  [[nodiscard]] bool direct_is_cheaper(int order) const {
    const SetSizes own = sizes_of(points_.sets);
    std::array counts{static_cast<double>(own[0] + own[1]), static_cast<double>(own[target_set])};
    team().sum(counts);
    const auto [sources, targets] = counts;
    const double surface = 6.0 * order * order;
    const double unknowns = surface * setup_.plan.table.tree.m2m->source_dim;
    return sources * targets <=
           4 * surface * (sources + targets) + depth_[0] * std::pow(unknowns, 3) / 40;
  }

  Setup& setup_;
  double min_edge_;
  std::array<double, 1> depth_{};
  StoredPoints points_;
  std::vector<Attempt> attempts_;
  std::size_t used_ = 0;
  Buffer<double> trial_;
};

/// An order that the caller chose stands. Periodic sums have homogeneous tree kernels.
inline SumFactory with_sampled_errors(Setup& setup, SumFactory inner) {
  if (setup.plan.table.tree.homogeneous() || setup.options.order) return inner;
  return [&setup, inner](const PointSets& points, double min_edge) {
    return kept(*setup.context.team, SampledSum(setup, inner, points, min_edge));
  };
}

}  // namespace kafmm::detail
