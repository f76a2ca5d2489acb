// The tasks of the upward and the downward pass, and each level's operators, for one tree at one
// order.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "kafmm/detail/passes/m2l_schedule.hpp"
#include "kafmm/detail/passes/pass_order.hpp"

namespace kafmm::detail {

class Schedule {
 public:
  std::shared_ptr<const Plan> plan;
  std::vector<Level> levels;  ///< Those above the top level are empty.
  std::vector<SingleLevel> single;
  PassOrder up, down;
  M2lSchedule m2l;
  /// Null where the pair loop serves. S2M has them for all layers with sources, or for none.
  std::array<std::shared_ptr<const PolynomialOperator>, layer_count> s2m_polynomials{};
  std::shared_ptr<const PolynomialOperator> l2t_polynomials{};
  Flags makes_multipole;  ///< For each box, whether the upward pass does.

  /// For a whole sum, with these V lists.
  Schedule(std::shared_ptr<const Plan> any_plan, const Tree& tree,
           std::span<const SiblingGroup> groups)
      : Schedule(std::move(any_plan), tree, 0, {}) {
    order_downward_pass();
    if (plan->cutoff > 0) return;
    m2l = {*plan, tree, groups};
    if (plan->polynomials.l2t && !down.leaves.empty()) {
      l2t_polynomials = polynomials_of(*plan->polynomials.l2t);
    }
  }

  /// For the treecode. On the way up, a box with at most `least_sources` counts as a leaf. A plan
  /// in doubles may borrow the `units` of floats of another.
  Schedule(std::shared_ptr<const Plan> any_plan, const Tree& tree, double least_sources,
           std::span<const SingleLevel> units)
      : plan(std::move(any_plan)),
        levels(static_cast<std::size_t>(tree.depth()) + 1),
        single(units.begin(), units.end()),
        tree_(tree),
        span_up_(plan->span_up(tree.boxes[0].weight[0] > 0, tree.boxes[0].weight[1] > 0)) {
    for (int level = tree.domain.top_level(); level <= tree.depth(); ++level) {
      levels[level] = plan->level(largest(tree.domain.edges_at(level)));
    }
    if (units.empty()) single = single_levels(plan->table, plan->single, tree);
    order_upward_pass(least_sources);
    const auto lacks = [&](std::size_t layer) {
      return tree.boxes[0].weight[layer] > 0 && !plan->polynomials.s2m[layer];
    };
    if (plan->cutoff > 0 || up.leaves.empty() || lacks(0) || lacks(1)) return;
    for (std::size_t layer = 0; layer < layer_count; ++layer) {
      if (tree.boxes[0].weight[layer] == 0) continue;
      s2m_polynomials[layer] = polynomials_of(*plan->polynomials.s2m[layer]);
    }
  }

  /// Of the plans of one solver.
  [[nodiscard]] bool serves(const Plan& other) const {
    return plan->grid.same_surfaces(other.grid) && plan->single == other.single &&
           plan->polynomials == other.polynomials;
  }

  /// Whether a box's multipole is made from its sources (S2M), and not from its children (M2M).
  [[nodiscard]] bool takes_sources(const Box& box) const {
    const bool affordable = tree_.domain.copy_count(box.level) <= tuning::most_restart_copies;
    return box.leaf || (affordable && restarts(box, span_up_));
  }

  /// Whether a box's local expansion goes to its targets (L2T), and not to its children (L2L).
  [[nodiscard]] bool reaches_targets(const Box& box) const {
    return restarts(box, plan->span_down);
  }

 private:
  [[nodiscard]] std::shared_ptr<const PolynomialOperator> polynomials_of(
      const KernelPieces& kernel) const {
    return PolynomialOperator::of(kernel, plan->table.tree, plan->grid);
  }

  [[nodiscard]] bool restarts(const Box& box, int span) const {
    return box.leaf || (box.level - tree_.domain.top_level()) % (span + 1) == span;
  }

  [[nodiscard]] bool is_lowest(const Box& box, double least_sources) const {
    return box.leaf ||
           (box.level >= tree_.domain.top_level() && tree_.source_count(box) <= least_sources);
  }

  /// Marks the boxes down to the lowest.
  void reach(BoxIndex index, double least_sources) {
    makes_multipole[index] = true;
    if (is_lowest(tree_.boxes[index], least_sources)) return;
    tree_.for_each_child(index, [&](BoxIndex child) { reach(child, least_sources); });
  }

  void order_upward_pass(double least_sources) {
    const bool has_targets = tree_.boxes[0].weight[target_set] > 0;
    makes_multipole.assign(tree_.boxes.size(), has_targets && least_sources == 0);
    if (has_targets && least_sources > 0) reach(0, least_sources);
    const int top_level = tree_.domain.top_level();
    up = {tree_, [&](BoxIndex b) {
            const Box& box = tree_.boxes[b];
            makes_multipole[b] =
                makes_multipole[b] && box.level >= top_level && box.has_sources() && !box.ghost;
            if (!makes_multipole[b]) return PassOrder::none;
            if (box.leaf || (least_sources > 0 && is_lowest(box, least_sources))) {
              return PassOrder::leaf;
            }
            return takes_sources(box) ? PassOrder::parent_that_meets_points : PassOrder::parent;
          }};
  }

  void order_downward_pass() {
    const int top_level = tree_.domain.top_level();
    down = {tree_, [&](BoxIndex b) {
              const Box& box = tree_.boxes[b];
              if (box.level < top_level || !box.holds_targets()) return PassOrder::none;
              if (box.leaf) return PassOrder::leaf;
              return reaches_targets(box) ? PassOrder::parent_that_meets_points : PassOrder::parent;
            }};
  }

  const Tree& tree_;
  int span_up_;
};

}  // namespace kafmm::detail
