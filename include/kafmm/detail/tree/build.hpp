// Builds the tree from the root down, one level at a time.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <span>

#include "kafmm/detail/support/array.hpp"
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
                          copies > tuning::most_leaf_copies;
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

  /// Splits each box for which `splits` holds. To be called once.
  Tree build(const std::function<bool(const Box&)>& splits) {
    for (std::size_t begin = 0; begin < tree_.boxes.size();) {
      const std::size_t end = tree_.boxes.size();
      for (std::size_t b = begin; b < end; ++b) tree_.boxes[b].leaf = !splits(tree_.boxes[b]);
      add_children(begin, end);
      begin = end;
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
  void add_children(std::size_t begin, std::size_t end) {
    Array<Box>& boxes = tree_.boxes;
    Array<Array<Partition::Octants>> ranges;
    for (std::size_t set = 0; set < set_count; ++set) {
      if (partition_of_[set] < ranges.size()) continue;
      ranges.push_back(
          partitions_[partition_of_[set]].split(tree_.domain, {&boxes[begin], end - begin}, set));
    }
    const Point edges = tree_.domain.edges_at(boxes[begin].level + 1);
    boxes.reserve(end + 8 * std::ranges::count(std::span(boxes).subspan(begin), false, &Box::leaf));
    for (std::size_t b = begin; b < end; ++b) {
      for (unsigned o = 0; o < 8 && !boxes[b].leaf; ++o) {
        Box child = child_box(boxes[b], o, edges);
        for (std::size_t set = 0; set < set_count; ++set) {
          child.points[set] = ranges[partition_of_[set]][b - begin][o];
          child.weight[set] = child.points[set].count;
        }
        tree_.add_child(b, o, child);
      }
    }
  }

  Tree tree_;
  Array<Partition> partitions_;
  std::array<std::size_t, set_count> partition_of_{};
};

inline Tree build_tree(const Domain& domain, const PointSets& points, const Refinement& rule) {
  TreeBuilder builder(domain, points);
  const auto splits = [&](const Box& box) {
    return rule.splits(domain, box) && !builder.coincident(box);
  };
  return builder.build(splits);
}

}  // namespace kafmm::detail
