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
      attempts_.push_back({nullptr, std::move(first), depth_[0] < 2});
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
      const Loan loan(setup_.workspace, setup_of(attempt).workspace);
      attempt.sum->evaluate(values, trial);
      if (!attempt.direct && SampledError::of(setup_, points_.sets, values, trial) > allowed)
        continue;
      used_ = k;
      break;
    }
    std::ranges::copy(trial, result.begin());
  }

  void describe(Statistics& statistics) const override {
    attempts_[used_].sum->describe(statistics);
    statistics.order = setup_of(attempts_[used_]).plan.grid.order;
  }
  [[nodiscard]] const Tree& tree() const override { return attempts_[0].sum->tree(); }

 private:
  struct Attempt {
    std::unique_ptr<Setup> setup;  // null if it is the solver's own
    std::unique_ptr<Summation> sum;
    bool direct = false;
  };

  /// All attempts share the solver's memory and its ledger.
  class Loan {
   public:
    Loan(Workspace& lender, Workspace& borrower) : lender_(lender), borrower_(borrower) { trade(); }
    Loan(const Loan&) = delete;
    Loan& operator=(const Loan&) = delete;
    ~Loan() { trade(); }

   private:
    void trade() {
      if (&lender_ != &borrower_) std::swap(lender_, borrower_);
    }
    Workspace& lender_;
    Workspace& borrower_;
  };

  [[nodiscard]] const Team& team() const { return *setup_.context.team; }
  [[nodiscard]] Setup& setup_of(const Attempt& attempt) const {
    return attempt.setup ? *attempt.setup : setup_;
  }

  [[nodiscard]] Attempt next_attempt() const {
    const int last = setup_of(attempts_.back()).plan.grid.order;
    Options options = setup_.options;
    options.order = std::min(max_order, last + tuning::sampled_order_step);
    Attempt attempt;
    attempt.direct = last == max_order || direct_is_cheaper(*options.order);
    if (!attempt.direct) {
      team().together([&] {
        // NOLINTNEXTLINE(*-make-unique): it cannot make an aggregate in every compiler
        attempt.setup.reset(
            new Setup{options, setup_.context, Plan(setup_.plan.table, options, {})});
      });
    }
    const double min_edge = attempt.direct ? 4 * max_coordinate : min_edge_;
    attempt.sum = team().make_tree_sum(setup_of(attempt), points_.sets, min_edge);
    return attempt;
  }

  /// In pairs: a few surfaces for each point, and the factorization of each level's operators.
  [[nodiscard]] bool direct_is_cheaper(int order) const {
    const auto& weight = tree().boxes[0].weight;
    const auto sources = static_cast<double>(weight[0] + weight[1]);
    const auto targets = static_cast<double>(weight[target_set]);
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
    return std::make_unique<SampledSum>(setup, inner, points, min_edge);
  };
}

}  // namespace kafmm::detail
