// The operations of the far field for each box, by which MPI shares out the tree.
#pragma once

#include <algorithm>
#include <span>

#include "kafmm/detail/fmm/passes/schedule.hpp"
#include "kafmm/detail/near/layout.hpp"

namespace kafmm::detail {

/// Those that a process spends on one of its boxes, but for S2T and M2L.
inline double far_work_of(const Layout& layout, const Schedule& schedule, BoxIndex index) {
  const Box& box = layout.tree.boxes[index];
  const Plan& plan = schedule.plan;
  const auto surface = static_cast<double>(plan.inner.size());
  const double targets = box.points[target_set].count;
  double work =
      static_cast<double>(layout.lists.w[index].size()) * surface * targets * plan.table.m2t->flops;
  for (std::size_t layer = 0; layer < plan.table.layers.size(); ++layer) {
    for (const Image& image : layout.lists.x[index]) {
      work += surface * layout.tree.boxes[image.box].points[layer].count *
              plan.table.layers[layer].s2l->flops;
    }
  }
  if (box.level < layout.tree.domain.top_level()) return work;
  const Operators& operators = *schedule.levels[box.level].operators;
  const double copies = layout.tree.domain.copy_count(box.level);
  if (box.has_sources()) {
    work += 2 * static_cast<double>(operators.inverses->up.entries());
    if (!schedule.takes_sources(box)) work += operators.m2m.flops();
    for (std::size_t layer = 0; layer < layer_count && schedule.takes_sources(box); ++layer) {
      work += plan.costs.point[layer] * box.points[layer].count * copies;
    }
  }
  if (box.holds_targets()) {
    work += 2 * static_cast<double>(operators.inverses->down.entries());
    work += schedule.reaches_targets(box) ? plan.costs.point[target_set] * targets
                                          : operators.l2l.flops();
  }
  return work;
}

inline void add_far_work(const Plan& plan, const Layout& layout, std::span<double> work) {
  const Tree& tree = layout.tree;
  const Schedule schedule(plan, tree);
  parallel_ranges(work.size(), tuning::boxes_per_task, [&](std::size_t begin, std::size_t end) {
    for (auto b = static_cast<BoxIndex>(begin); b < end; ++b) {
      if (!tree.boxes[b].ghost) work[b] += far_work_of(layout, schedule, b);
    }
  });
  const double box_cost = plan.costs.box(static_cast<double>(tree.boxes[0].heaviest()));
  for (const SiblingGroup& group : layout.lists.v) {
    const auto absent = static_cast<double>(std::ranges::count(group.neighbours, no_box));
    work[group.parent] += 8 * box_cost * (27 - absent) / 26;
  }
}

}  // namespace kafmm::detail
