// The coarse top of the tree, which is all that every rank knows. Its leaves are the blocks: each
// is a leaf of the whole tree or a small share of one rank's points, and will belong to one rank.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "kafmm/detail/mpi/collective_errors.hpp"
#include "kafmm/detail/tree/build.hpp"

namespace kafmm::detail {

/// For each set, the first that has the same points on every rank.
using EqualSets = std::array<std::size_t, set_count>;

class TopTree {
 public:
  /// A box's weight counts all ranks' points, and its ranges those that this rank's caller passed.
  Tree tree;
  std::vector<BoxIndex> blocks;  ///< Along the Morton curve.
  EqualSets first_equal;

  /// Collective. Splits a box if `rule` does and it has more than `block_size` points of one set,
  /// or is larger than a slab.
  TopTree(const Communicator& ranks, const Domain& domain, const PointSets& points,
          const EqualSets& same, const std::array<double, set_count>& counts,
          const Refinement& rule, double block_size)
      : first_equal(same) {
    tree.domain = domain;
    std::vector<Partition> partitions;
    check_errors(ranks, [&] {
      Box& root = tree.boxes.emplace_back(root_box(domain));
      for (std::size_t set = 0; set < set_count; ++set) {
        partitions.emplace_back(first_equal[set] == set ? points[set] : Doubles{});
        tree.sets[set] = partitions[first_equal[set]].sorted();
        root.weight[set] = static_cast<std::uint64_t>(counts[set]);
        root.points[set] = {0, static_cast<std::uint32_t>(points[set].size() / 3)};
      }
    });
    for (std::size_t begin = 0; begin < tree.boxes.size();) {
      const std::span level = std::span(tree.boxes).subspan(begin);
      for (Box& box : level) {
        const bool small = static_cast<double>(box.heaviest()) <= block_size;
        box.leaf = !rule.splits(domain, box) || (small && box.level >= domain.slab_level);
      }
      keep_coincident_whole(ranks, level, partitions);
      add_children(ranks, std::exchange(begin, tree.boxes.size()), partitions);
    }
    check_errors(ranks, [&] { collect_blocks(0); });
  }

 private:
  /// No split would part one point many times over.
  void keep_coincident_whole(const Communicator& ranks, std::span<Box> level,
                             const std::vector<Partition>& partitions) const {
    if (tree.domain.aliased_axes(level[0].level) != 0) return;
    // The largest x, −x, y, −y, z and −z in each box that is to be split.
    std::vector<double> extremes;
    check_errors(ranks, [&] {
      for (const Box& box : level) {
        if (box.leaf) continue;
        const double* where = nullptr;
        bool one_point = true;
        for (std::size_t set = 0; set < set_count; ++set) {
          one_point = one_point && partitions[first_equal[set]].all_at(box.points[set], where);
        }
        for (int i = 0; i < 6; ++i) {
          const double x = where == nullptr ? -huge : where[i / 2] * (i % 2 == 0 ? 1 : -1);
          extremes.push_back(one_point ? x : huge);
        }
      }
    });
    ranks.reduce<double>(extremes, MPI_MAX);
    for (const double* x = extremes.data(); Box & box : level) {
      if (box.leaf) continue;
      box.leaf = x[0] == -x[1] && x[2] == -x[3] && x[4] == -x[5];
      x += 6;
    }
  }

  void add_children(const Communicator& ranks, std::size_t begin,
                    std::vector<Partition>& partitions) {
    UnsetVector<Box>& boxes = tree.boxes;
    const std::size_t end = boxes.size();
    std::array<UnsetVector<Partition::Octants>, set_count> ranges;
    std::vector<std::int64_t> counts;  // by box that is split, octant and set
    check_errors(ranks, [&] {
      for (std::size_t set = 0; set < set_count; ++set) {
        if (first_equal[set] != set) continue;
        ranges[set] = partitions[set].split(tree.domain, {&boxes[begin], end - begin}, set);
      }
      for (std::size_t b = begin; b < end; ++b) {
        for (unsigned o = 0; o < 8 && !boxes[b].leaf; ++o) {
          for (const std::size_t twin : first_equal) {
            counts.push_back(ranges[twin][b - begin][o].count);
          }
        }
      }
    });
    ranks.reduce<std::int64_t>(counts, MPI_SUM);
    check_errors(ranks, [&] {
      const std::int64_t* count = counts.data();
      for (std::size_t b = begin; b < end; ++b) {
        for (unsigned o = 0; o < 8 && !boxes[b].leaf; ++o) {
          Box child = child_box(boxes[b], o, tree.domain.edges_at(boxes[b].level + 1));
          for (std::size_t set = 0; set < set_count; ++set) {
            child.points[set] = ranges[first_equal[set]][b - begin][o];
            child.weight[set] = static_cast<std::uint64_t>(*count++);
          }
          tree.add_child(b, o, child);
        }
      }
    });
  }

  void collect_blocks(BoxIndex index) {
    if (tree.boxes[index].leaf) blocks.push_back(index);
    tree.for_each_child(index, [&](BoxIndex child) { collect_blocks(child); });
  }
};

/// The owner of a box whose blocks belong to several ranks.
inline constexpr int shared_box = -1;

/// The rank that owns each box of the top tree.
using Owners = std::vector<int>;

}  // namespace kafmm::detail
