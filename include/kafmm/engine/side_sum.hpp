// A sum in open space under another plan than its solver's. It borrows the solver's memory and
// ledger, so its work shows in the statistics and the progress.
#pragma once

#include <concepts>
#include <memory>
#include <utility>

#include "kafmm/engine/summation.hpp"
#include "kafmm/engine/validation.hpp"

namespace kafmm::detail {

/// As the least edge of a box, it makes the root the only one, and the sum direct.
inline constexpr double whole_space = 4 * max_coordinate;

/// Moves a sum to the heap, which may fail on one process alone.
template <std::derived_from<Summation> Sum>
std::unique_ptr<Summation> kept(const Team& team, Sum sum) {
  std::unique_ptr<Summation> pointer;
  team.together([&] { pointer = std::make_unique<Sum>(std::move(sum)); });
  return pointer;
}

class SideSum final : public Summation {
 public:
  /// Collective.
  SideSum(Setup& solver, const AnyTable& table, int order, const PointSets& points, double min_edge)
      : lender_(solver.workspace) {
    const Team& team = *solver.context.team;
    team.together([&] {
      Options options = solver.options;
      options.order = order;
      // NOLINTNEXTLINE(*-make-unique): it cannot make an aggregate in every compiler
      setup_.reset(new Setup{options, {solver.context.team}, Plan(table, options, {})});
    });
    sum_ = team.make_tree_sum(*setup_, points, min_edge);
  }

  void evaluate(const ValueSets& values, std::span<double> result) override {
    std::swap(lender_, setup_->workspace);
    try {
      sum_->evaluate(values, result);
    } catch (...) {
      std::swap(lender_, setup_->workspace);
      throw;
    }
    std::swap(lender_, setup_->workspace);
  }

  void describe(Statistics& statistics) const override { sum_->describe(statistics); }
  [[nodiscard]] const Tree& tree() const override { return sum_->tree(); }

 private:
  Workspace& lender_;
  std::unique_ptr<Setup> setup_;
  std::unique_ptr<Summation> sum_;
};

}  // namespace kafmm::detail
