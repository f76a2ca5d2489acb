// The work of each block, and the cuts of the Morton curve that share it out. Work is counted in
// operations and never timed, so the same input always falls to the same ranks.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "kafmm/detail/mpi/essential_tree.hpp"
#include "kafmm/detail/near/distribution.hpp"

namespace kafmm::detail {

/// By box of the top tree; only blocks have any.
using BlockWork = std::vector<double>;

/// As if each block were filled evenly, and its neighbours like it.
inline BlockWork estimate_work(const TopTree& top, const TreeRules& rules) {
  BlockWork work(top.tree.boxes.size());
  for (const BoxIndex block : top.blocks) {
    const Box& box = top.tree.boxes[block];
    const auto points = static_cast<double>(box.heaviest());
    double leaves = 1;
    while (points > leaves * rules.refinement.leaf_size) leaves *= 8;
    work[block] = 27 * rules.pair_cost * points * points / leaves + rules.box_cost * leaves;
    for (std::size_t set = 0; set < set_count; ++set) {
      work[block] += rules.point_costs[set] * static_cast<double>(box.weight[set]);
    }
  }
  return work;
}

/// The operations of S2T at the targets of one box.
inline double near_work_of(const Layout& layout, const AnyTable& table, BoxIndex index) {
  double work = 0;
  for (std::size_t layer = 0; layer < table.layers.size(); ++layer) {
    for (const Image& image : layout.lists.u[index]) {
      const Box& other = layout.tree.boxes[image.box];
      const bool mutual = layout.near.mutual[layer] && !other.ghost && image.box != index;
      work += other.points[layer].count * table.layers[layer].s2t->flops *
              (mutual ? tuning::mutual_share : 1);
    }
  }
  return work * layout.tree.boxes[index].points[target_set].count;
}

/// The work of this rank's blocks, from its lists. That of a larger box goes to the blocks in it.
inline BlockWork count_work(const TopTree& top, const std::vector<Origin>& origins,
                            const Layout& layout, const AnyTable& table, FarWork far_work) {
  const Tree& tree = layout.tree;
  std::vector<double> work(tree.boxes.size());
  parallel_ranges(work.size(), tuning::boxes_per_task, [&](std::size_t begin, std::size_t end) {
    for (auto b = static_cast<BoxIndex>(begin); b < end; ++b) {
      if (!tree.boxes[b].ghost) work[b] = near_work_of(layout, table, b);
    }
  });
  far_work(layout, work);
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
