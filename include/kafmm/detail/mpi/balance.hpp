// The work of each block, and the cuts of the Morton curve that share it out. Work is counted in
// operations and never timed, so the same input always falls to the same ranks.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "kafmm/detail/mpi/essential_tree.hpp"
#include "kafmm/detail/passes/layout.hpp"
#include "kafmm/detail/passes/schedule.hpp"

namespace kafmm::detail {

/// By box of the top tree; only blocks have any.
using BlockWork = std::vector<double>;

/// As if each block were filled evenly, and its neighbours like it.
inline BlockWork estimate_work(const TopTree& top, const Costs& costs, const GlobalCounts& global,
                               double leaf_size) {
  BlockWork work(top.tree.boxes.size());
  for (const BoxIndex block : top.blocks) {
    const Box& box = top.tree.boxes[block];
    const auto points = static_cast<double>(box.heaviest());
    double leaves = 1;
    while (points > leaves * leaf_size) leaves *= 8;
    work[block] = 27 * costs.pair(global) * points * points / leaves +
                  costs.box(largest_magnitude(global.counts)) * leaves +
                  costs.point[target_set] * static_cast<double>(box.weight[target_set]);
    for (std::size_t layer = 0; layer < layer_count; ++layer) {
      work[block] += costs.point[layer] * static_cast<double>(box.weight[layer]);
    }
  }
  return work;
}

/// The operations that a rank spends on one of its boxes, but for M2L.
inline double work_of_box(const Layout& layout, const Schedule& schedule, BoxIndex index) {
  const Box& box = layout.tree.boxes[index];
  const AnyTable& table = schedule.plan->table;
  const auto surface = static_cast<double>(schedule.plan->inner.size());
  const double targets = box.points[target_set].count;
  double work =
      static_cast<double>(layout.lists.w[index].size()) * surface * targets * table.m2t->flops;
  for (std::size_t layer = 0; layer < table.layers.size(); ++layer) {
    for (const Image& image : layout.lists.u[index]) {
      const Box& other = layout.tree.boxes[image.box];
      const bool mutual = layout.near.mutual[layer] && !other.ghost && image.box != index;
      work += targets * other.points[layer].count * table.layers[layer].s2t->flops *
              (mutual ? tuning::mutual_share : 1);
    }
    for (const Image& image : layout.lists.x[index]) {
      work += surface * layout.tree.boxes[image.box].points[layer].count *
              table.layers[layer].s2l->flops;
    }
  }
  if (box.level < layout.tree.domain.top_level()) return work;
  const Operators& operators = *schedule.levels[box.level].operators;
  const double copies = layout.tree.domain.copy_count(box.level);
  if (box.has_sources()) {
    work += 2 * static_cast<double>(operators.inverses->up.entries());
    if (!schedule.takes_sources(box)) work += operators.m2m.flops();
    for (std::size_t layer = 0; layer < layer_count && schedule.takes_sources(box); ++layer) {
      work += schedule.plan->costs.point[layer] * box.points[layer].count * copies;
    }
  }
  if (box.holds_targets()) {
    work += 2 * static_cast<double>(operators.inverses->down.entries());
    work += schedule.reaches_targets(box) ? schedule.plan->costs.point[target_set] * targets
                                          : operators.l2l.flops();
  }
  return work;
}

/// The work of this rank's blocks, from its lists. That of a larger box goes to the blocks in it.
inline BlockWork count_work(const TopTree& top, const std::vector<Origin>& origins, const Layout& layout,
                            const Schedule& schedule) {
  const Tree& tree = layout.tree;
  std::vector<double> work(tree.boxes.size());
  parallel_ranges(work.size(), 256, [&](std::size_t begin, std::size_t end) {
    for (auto b = static_cast<BoxIndex>(begin); b < end; ++b) {
      if (!tree.boxes[b].ghost) work[b] = work_of_box(layout, schedule, b);
    }
  });
  const double box_cost =
      schedule.plan->costs.box(static_cast<double>(layout.tree.boxes[0].heaviest()));
  for (const SiblingGroup& group : layout.lists.v) {
    const auto absent = static_cast<double>(std::ranges::count(group.neighbours, no_box));
    work[group.parent] += 8 * box_cost * (27 - absent) / 26;
  }
  BlockWork of_blocks(top.tree.boxes.size());
  std::vector<BoxIndex> block_of(tree.boxes.size(), no_box);
  for (BoxIndex b = 0; b < work.size(); ++b) {
    if (tree.boxes[b].ghost) continue;
    if (origins[b].top != no_box && top.tree.boxes[origins[b].top].leaf) {
      block_of[b] = origins[b].top;
    }
    if (block_of[b] != no_box) of_blocks[block_of[b]] += std::exchange(work[b], 0);
    double children = 0;
    tree.for_each_child(b, [&](BoxIndex child) { children += tree.boxes[child].ghost ? 0 : 1; });
    tree.for_each_child(b, [&](BoxIndex child) {
      work[child] += work[b] / std::max(1.0, children);
      block_of[child] = block_of[b];
    });
  }
  return of_blocks;
}

/// Each block goes to the rank in whose equal share of the curve's work its middle lies.
inline Owners cut_curve(const TopTree& top, const BlockWork& work, int ranks) {
  const double total = std::accumulate(work.begin(), work.end(), 0.0);
  Owners owners(work.size());
  double before = 0;
  for (int last = 0; const BoxIndex block : top.blocks) {
    const double share = quotient_or(before + work[block] / 2, total, 0);
    owners[block] = last = std::clamp(static_cast<int>(share * ranks), last, ranks - 1);
    before += work[block];
  }
  for (auto b = static_cast<BoxIndex>(owners.size()); b-- > 0;) {
    bool first = true;
    top.tree.for_each_child(b, [&](BoxIndex child) {
      owners[b] =
          std::exchange(first, false) || owners[b] == owners[child] ? owners[child] : shared_box;
    });
  }
  return owners;
}

/// The work of the busiest rank.
inline double longest_work(const TopTree& top, const BlockWork& work, const Owners& owners,
                           int ranks) {
  std::vector<double> loads(static_cast<std::size_t>(ranks));
  for (const BoxIndex block : top.blocks) loads[owners[block]] += work[block];
  return std::ranges::max(loads);
}

}  // namespace kafmm::detail
