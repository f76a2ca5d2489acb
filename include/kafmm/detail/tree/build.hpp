// Builds the tree from the root down, one level at a time.
#pragma once

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "kafmm/detail/tree/partition.hpp"
#include "kafmm/detail/tree/tree.hpp"

namespace kafmm::detail {

/// When a box is split.
struct Refinement {
  double leaf_size = 1;  ///< The most points of one set in a leaf, copies of the cell included.
  double min_edge = 0;   ///< No box but the root has a shorter edge.

  [[nodiscard]] bool splits(const Domain& domain, const Box& box) const {
    const double copies = box.heaviest() > 0 ? domain.copy_count(box.level) : 0;
    const bool too_full = static_cast<double>(box.heaviest()) * copies > leaf_size ||
                          copies > tuning::most_leaf_copies ||
                          (copies > 0 && box.level < domain.slab_level);
    return too_full && box.level < max_depth &&
           smallest(domain.edges_at(box.level + 1)) >= min_edge;
  }
};

class TreeBuilder {
 public:
  TreeBuilder(const Domain& domain, const PointSets& points) {
    tree_.domain = domain;
    Box& root = tree_.boxes.emplace_back(root_box(domain));
    for (std::size_t set = 0; set < set_count; ++set) {
      const std::size_t twin = first_equal_set(points, set);
      partition_of_[set] = twin < set ? partition_of_[twin] : partitions_.size();
      if (twin == set) partitions_.emplace_back(points[set]);
      tree_.sets[set] = partitions_[partition_of_[set]].sorted();
      root.weight[set] = points[set].size() / 3;
      root.points[set] = {0, static_cast<std::uint32_t>(root.weight[set])};
    }
  }

  /// Room that spares copying the boxes as they grow.
  void expect_boxes(std::size_t count) { tree_.boxes.reserve(count); }

  /// Splits each box for which `splits` holds, which all threads call. To be called once.
  template <std::predicate<Box> Splits>
  Tree build(const Splits& splits) {
    const auto decide = [&](Box& box) { box.leaf = !splits(box); };
    decide(tree_.boxes[0]);
    for (std::size_t begin = 0; begin < tree_.boxes.size();) {
      add_children(std::exchange(begin, tree_.boxes.size()), decide);
    }
    return std::move(tree_);
  }

  /// Whether a box of the current level is one point many times over, which no split would part.
  [[nodiscard]] bool coincident(const Box& box) const {
    if (tree_.domain.aliased_axes(box.level) != 0) return false;
    const double* where = nullptr;
    for (std::size_t set = 0; set < set_count; ++set) {
      if (!partitions_[partition_of_[set]].all_at(box.points[set], where)) return false;
    }
    return true;
  }

 private:
  /// Of the last level, which begins here.
  void add_children(std::size_t begin, FunctionRef<Box&> decide) {
    UnsetVector<Box>& boxes = tree_.boxes;
    const std::size_t end = boxes.size();
    std::vector<UnsetVector<Partition::Octants>> ranges;
    for (std::size_t set = 0; set < set_count; ++set) {
      if (partition_of_[set] < ranges.size()) continue;
      ranges.push_back(
          partitions_[partition_of_[set]].split(tree_.domain, {&boxes[begin], end - begin}, set));
    }
    const Point edges = tree_.domain.edges_at(boxes[begin].level + 1);
    const auto exists = [&](std::size_t parent, unsigned o) {
      return std::ranges::any_of(ranges, [&](const auto& set) { return set[parent][o].count > 0; });
    };
    const auto count_children = [&](std::size_t b) {
      std::size_t count = 0;
      for (unsigned o = 0; o < 8 && !boxes[begin + b].leaf; ++o) count += exists(b, o) ? 1 : 0;
      return count;
    };
    const auto write_children = [&](std::size_t b, std::size_t next) {
      for (unsigned o = 0; o < 8 && !boxes[begin + b].leaf; ++o) {
        tree_.link_child(begin + b, o, exists(b, o) ? static_cast<BoxIndex>(end + next) : no_box);
        if (!exists(b, o)) continue;
        Box& child = boxes[end + next++] = child_box(boxes[begin + b], o, edges);
        for (std::size_t set = 0; set < set_count; ++set) {
          child.points[set] = ranges[partition_of_[set]][b][o];
          child.weight[set] = child.points[set].count;
        }
        decide(child);
      }
      return next;
    };
    write_in_order(
        end - begin, grain_for(end - begin, 2, tuning::boxes_per_task), count_children,
        [&](std::size_t count) { boxes.resize(end + count); }, write_children);
  }

  Tree tree_;
  std::vector<Partition> partitions_;
  std::array<std::size_t, set_count> partition_of_{};
};

inline Tree build_tree(const Domain& domain, const PointSets& points, const Refinement& rule) {
  TreeBuilder builder(domain, points);
  const auto numbers =
      static_cast<double>(std::max({points[0].size(), points[1].size(), points[2].size()}));
  builder.expect_boxes(static_cast<std::size_t>(2 * numbers / std::max(32.0, rule.leaf_size)));
  const auto splits = [&](const Box& box) {
    return rule.splits(domain, box) && !builder.coincident(box);
  };
  return builder.build(splits);
}

}  // namespace kafmm::detail
