// The tasks of the upward and the downward pass, and each level's operators, for one tree at one
// order.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "kafmm/detail/passes/m2l_schedule.hpp"
#include "kafmm/detail/support/array.hpp"

namespace kafmm::detail {

/// The boxes of one task, all of one level.
struct BoxBatch : Array<BoxIndex> {
  bool meets_points = false;  ///< They use S2M and L2T, and not M2M and L2L.
  std::uint64_t points = 0;   ///< Those that they meet.
};

/// The boxes of one pass. Leaves wait for no other box on the way up, and no box waits for them on
/// the way down, so the leaves of all levels are one parallel step.
struct PassOrder {
  Array<BoxBatch> leaves;
  Array<Array<BoxBatch>> parents;  ///< By level.
};

class Schedule {
 public:
  std::shared_ptr<const Plan> plan;
  Array<Level> levels;  ///< Those above the top level are empty.
  Array<SingleLevel> single;
  PassOrder up, down;
  M2lSchedule m2l;
  /// Null where the pair loop serves. S2M has them for all layers with sources, or for none.
  std::array<std::shared_ptr<const PolynomialOperator>, layer_count> s2m_polynomials{};
  std::shared_ptr<const PolynomialOperator> l2t_polynomials{};
  Array<bool> makes_multipole;  ///< For each box, whether the upward pass does.

  /// For a whole sum, with these V lists.
  Schedule(std::shared_ptr<const Plan> any_plan, const Tree& tree,
           std::span<const SiblingGroup> groups)
      : Schedule(std::move(any_plan), tree, 0, {}) {
    if (plan->cutoff > 0) return;
    m2l = {*plan, tree, groups};
    if (plan->l2t_pieces && !down.leaves.empty())
      l2t_polynomials = polynomials_of(*plan->l2t_pieces);
  }

  /// For the treecode. On the way up, a box with at most `least_sources` counts as a leaf. A plan
  /// in doubles may borrow the `units` of floats of another.
  Schedule(std::shared_ptr<const Plan> any_plan, const Tree& tree, double least_sources,
           std::span<const SingleLevel> units)
      : plan(std::move(any_plan)),
        levels(static_cast<std::size_t>(tree.depth()) + 1),
        single(units.begin(), units.end()),
        makes_multipole(tree.boxes.size(), tree.boxes[0].weight[target_set] > 0),
        tree_(tree),
        span_up_(plan->span_up(tree.boxes[0].weight[0] > 0, tree.boxes[0].weight[1] > 0)),
        points_per_batch_(std::min(tuning::points_per_task,
                                   divide_up(tree.boxes[0].heaviest(), 2 * thread_count()))) {
    for (int level = tree.domain.top_level(); level <= tree.depth(); ++level) {
      levels[level] = plan->level(largest(tree.domain.edges_at(level)));
    }
    parallel_for(3, [&](std::size_t part, auto) {
      if (part == 0 && units.empty()) single = single_levels(plan->table, plan->single, tree);
      if (part == 1) order_upward_pass(least_sources);
      if (part == 2) order_downward_pass();
    });
    const auto lacks = [&](std::size_t layer) {
      return tree.boxes[0].weight[layer] > 0 && !plan->s2m_pieces[layer];
    };
    if (plan->cutoff > 0 || up.leaves.empty() || lacks(0) || lacks(1)) return;
    for (std::size_t layer = 0; layer < layer_count; ++layer) {
      if (tree.boxes[0].weight[layer] > 0)
        s2m_polynomials[layer] = polynomials_of(*plan->s2m_pieces[layer]);
    }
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

  void order_upward_pass(double least_sources) {
    up.parents.resize(levels.size());
    const int top_level = tree_.domain.top_level();
    for (BoxIndex b = 0; b < tree_.boxes.size(); ++b) {
      const Box& box = tree_.boxes[b];
      const bool has_level = box.level >= top_level;
      const bool lowest = box.leaf || (has_level && tree_.source_count(box) <= least_sources);
      if (!box.leaf && (lowest || !makes_multipole[b])) {
        tree_.for_each_child(b, [&](BoxIndex child) { makes_multipole[child] = false; });
      }
      makes_multipole[b] = makes_multipole[b] && has_level && box.has_sources() && !box.ghost;
      if (makes_multipole[b]) {
        add(lowest ? up.leaves : up.parents[box.level], b, lowest || takes_sources(box));
      }
    }
  }

  void order_downward_pass() {
    down.parents.resize(levels.size());
    for (BoxIndex b = tree_.level_begin(tree_.domain.top_level()); b < tree_.boxes.size(); ++b) {
      const Box& box = tree_.boxes[b];
      if (!box.holds_targets()) continue;
      add(box.leaf ? down.leaves : down.parents[box.level], b, reaches_targets(box));
    }
  }

  void add(Array<BoxBatch>& batches, BoxIndex index, bool meets_points) const {
    const Box& box = tree_.boxes[index];
    const auto full = [&](const BoxBatch& batch) {
      return batch.size() == boxes_per_batch || batch.points >= points_per_batch_ ||
             tree_.boxes[batch[0]].level != box.level;
    };
    if (batches.empty() || full(batches.back())) {
      batches.emplace_back().meets_points = meets_points;
      batches.back().reserve(boxes_per_batch);
    }
    batches.back().push_back(index);
    batches.back().points += meets_points ? box.heaviest() : 0;
  }

  const Tree& tree_;
  int span_up_;
  std::size_t points_per_batch_;
};

}  // namespace kafmm::detail
