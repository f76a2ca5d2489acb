// The tasks of the far field, the form of each translation, and each level's operators, for one
// tree and one plan.
#pragma once

#include <memory>
#include <vector>

#include "kafmm/detail/fmm/passes/pass_order.hpp"
#include "kafmm/detail/fmm/plan/plan.hpp"

namespace kafmm::detail {

struct Evaluation;

/// One form of S2M or of L2T, for a whole batch of boxes. S2M adds their sources to their
/// multipoles, and L2T their check fields to their targets.
class BatchForm {
 public:
  virtual ~BatchForm() = default;
  virtual void apply(const Evaluation& run, const BoxBatch& boxes, std::size_t thread) const = 0;
};

/// One form of M2L, for a chunk of sibling groups. It adds their V lists to their check fields, on
/// all threads, and tells `report` how many of how many steps it has done.
class M2lForm {
 public:
  virtual ~M2lForm() = default;
  virtual void apply(const Evaluation& run, FunctionRef<std::size_t, std::size_t> report) const = 0;
};

class Schedule {
 public:
  const Plan& plan;
  std::vector<Level> levels;  ///< Those above the top level are empty.
  std::vector<FloatLevel> floats;
  PassOrder up, down;
  Flags makes_multipole;  ///< For each box, whether the upward pass does.
  std::unique_ptr<const BatchForm> s2m, l2t;
  std::vector<std::unique_ptr<const M2lForm>> m2l;

  /// It has no tasks yet; scheduling.hpp adds them.
  Schedule(const Plan& any_plan, const Tree& tree)
      : plan(any_plan),
        levels(static_cast<std::size_t>(tree.depth()) + 1),
        tree_(tree),
        span_up_(plan.span_up(tree.boxes[0].weight[0] > 0, tree.boxes[0].weight[1] > 0)) {
    for (int level = tree.domain.top_level(); level <= tree.depth(); ++level) {
      levels[level] = plan.level(largest(tree.domain.edges_at(level)));
    }
  }

  /// Whether a box's multipole is made from its sources (S2M), and not from its children (M2M).
  [[nodiscard]] bool takes_sources(const Box& box) const {
    const bool affordable = tree_.domain.copy_count(box.level) <= tuning::most_restart_copies;
    return box.leaf || (affordable && restarts(box, span_up_));
  }

  /// Whether a box's local expansion goes to its targets (L2T), and not to its children (L2L).
  [[nodiscard]] bool reaches_targets(const Box& box) const { return restarts(box, plan.span_down); }

 private:
  [[nodiscard]] bool restarts(const Box& box, int span) const {
    return box.leaf || (box.level - tree_.domain.top_level()) % (span + 1) == span;
  }

  const Tree& tree_;
  int span_up_;
};

}  // namespace kafmm::detail
