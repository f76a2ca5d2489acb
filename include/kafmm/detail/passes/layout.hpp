// Everything that follows from the points alone. It is made by `set_points` and only read after.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "kafmm/detail/m2l/schedule.hpp"
#include "kafmm/detail/passes/near_schedule.hpp"
#include "kafmm/detail/passes/plan.hpp"

namespace kafmm::detail {

/// The boxes of one task: all of one level, and all leaves or none.
using BoxBatch = std::vector<BoxIndex>;

/// The boxes of the upward or the downward pass. Leaves wait for no other box on the way up, and
/// no box waits for them on the way down, so all levels' leaves are one parallel step.
struct PassOrder {
  std::vector<BoxBatch> leaves;
  std::vector<std::vector<BoxBatch>> parents;  ///< By level.
};

class Layout {
 public:
  const Plan& plan;
  Tree tree;
  Lists lists;
  Tiles tiles;
  NearSchedule near;
  std::vector<M2lChunk> m2l;
  std::vector<Level> levels;  ///< Those above the top level are empty.
  PassOrder up, down;
  std::vector<BoxIndex> w_leaves;  ///< Those with a W list.
  /// Where each box's multipole and check field are in the workspace; `no_box` if it has none.
  std::vector<BoxIndex> multipole_of, check_of;
  std::size_t multipole_count = 0, check_count = 0;

  Layout(const Plan& solver_plan, Tree any_tree, const DirectRule& rule)
      : plan(solver_plan),
        tree(std::move(any_tree)),
        lists(build_lists(tree, rule)),
        tiles(tree),
        near(tree, lists, tiles),
        m2l(schedule_m2l(tree, lists.v, static_cast<std::size_t>(plan.table.tree.m2l->source_dim),
                         plan.table.tree.homogeneous())),
        levels(static_cast<std::size_t>(tree.depth()) + 1) {
    for (int level = top(); level <= tree.depth(); ++level) {
      levels[level] = plan.level(largest(tree.domain.edges_at(level)));
    }
    up.parents.resize(levels.size());
    down.parents.resize(levels.size());
    multipole_of.assign(tree.boxes.size(), no_box);
    check_of.assign(tree.boxes.size(), no_box);
    const bool any_targets = tree.boxes[0].weight[target_set] > 0;
    for (BoxIndex b = 0; b < tree.boxes.size(); ++b) {
      const Box& box = tree.boxes[b];
      if (!lists.w[b].empty()) w_leaves.push_back(b);
      if (box.level < top()) continue;
      if (box.has_sources()) multipole_of[b] = static_cast<BoxIndex>(multipole_count++);
      if (box.holds_targets()) check_of[b] = static_cast<BoxIndex>(check_count++);
      if (any_targets && box.has_sources() && !box.ghost) add(up, b, takes_sources(box));
      if (box.holds_targets()) add(down, b, reaches_targets(box));
    }
  }

  [[nodiscard]] int top() const { return tree.domain.top_level(); }

  /// Whether a box's multipole is made from its sources (S2M), and not from its children (M2M).
  [[nodiscard]] bool takes_sources(const Box& box) const {
    const bool affordable = tree.domain.copy_count(box.level) <= tuning::most_restart_copies;
    return box.leaf || (affordable && restarts(box, plan.span_up));
  }

  /// Whether a box's local expansion goes to its targets (L2T), and not to its children (L2L).
  [[nodiscard]] bool reaches_targets(const Box& box) const { return restarts(box, plan.span_down); }

 private:
  [[nodiscard]] bool restarts(const Box& box, int span) const {
    return box.leaf || (box.level - top()) % (span + 1) == span;
  }

  void add(PassOrder& pass, BoxIndex index, bool meets_points) {
    const Box& box = tree.boxes[index];
    std::vector<BoxBatch>& batches = box.leaf ? pass.leaves : pass.parents[box.level];
    const auto full = [&](const BoxBatch& batch) {
      std::uint64_t points = 0;
      for (const BoxIndex b : batch) points += meets_points ? tree.boxes[b].heaviest() : 0;
      return batch.size() == boxes_per_batch || points >= tuning::points_per_task ||
             tree.boxes[batch[0]].level != box.level;
    };
    if (batches.empty() || full(batches.back())) batches.emplace_back();
    batches.back().push_back(index);
  }
};

}  // namespace kafmm::detail
