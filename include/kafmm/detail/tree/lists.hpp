// The interaction lists of every box that holds targets. Together they cover each pair of a source
// (or a near periodic image of one) and a target exactly once:
//
//   U  leaves whose sources are summed at a leaf's targets (S2T)
//   V  children of the parent's neighbours that do not touch the box (M2L)
//   W  smaller boxes, near a leaf but not touching it (M2T)
//   X  larger leaves, near a box but not touching it (S2L)
//
// A W or X entry that is better summed directly goes to U instead.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "kafmm/detail/tree/tree.hpp"

namespace kafmm::detail {

/// A box, moved by whole periods.
struct Image {
  BoxIndex box;
  Shift shift;
};

/// The children of one parent. Their V lists are among the children of the parent's neighbours; the
/// neighbour at (x, y, z), each from −1 to 1, is `neighbours[9x + 3y + z + 13]`.
struct SiblingGroup {
  BoxIndex parent;
  std::array<BoxIndex, 27> neighbours;
};

struct Lists {
  std::vector<std::vector<Image>> u, w, x;  ///< By box. U names every copy of the cell in a leaf.
  std::vector<SiblingGroup> v;              ///< In the order of the parents.
};

/// When the smaller box of a W or X entry is summed directly.
struct DirectRule {
  double points = 0;        ///< If it has at most this many,
  int max_gap = max_depth;  ///< or lies more than this many levels below the leaf.
};

class ListBuilder {
 public:
  ListBuilder(const Tree& tree, const DirectRule& rule)
      : tree_(tree), rule_(rule), touching_(tree.boxes.size()) {
    lists_.u.resize(tree.boxes.size());
    lists_.w.resize(tree.boxes.size());
    lists_.x.resize(tree.boxes.size());
  }

  Lists build() && {
    start_at_root();
    for (int level = 0; level <= tree_.depth(); ++level) {
      const BoxIndex first = tree_.level_begin(level);
      const BoxIndex count = tree_.level_begin(level + 1) - first;
      std::vector<SiblingGroup> groups(count, {no_box, {}});
      parallel_ranges(count, 16, [&](std::size_t begin, std::size_t end) {
        for (std::size_t i = begin; i < end; ++i) {
          visit(first + static_cast<BoxIndex>(i), groups[i]);
        }
      });
      for (const SiblingGroup& group : groups) {
        if (group.parent != no_box) lists_.v.push_back(group);
      }
    }
    return std::move(lists_);
  }

 private:
  /// A box with sources, or an image of one, and where that lies.
  struct Placed {
    BoxIndex box;
    int level;
    GridPosition position;
  };

  void start_at_root() {
    if (!tree_.boxes[0].has_sources()) return;
    for (int i = 0; i < 27; ++i) {
      const GridPosition cell{i / 9 - 1, i / 3 % 3 - 1, i % 3 - 1};
      const auto exists = [&](int a) { return cell[a] == 0 || tree_.domain.period[a] > 0; };
      if (exists(0) && exists(1) && exists(2)) touching_[0].push_back({0, 0, cell});
    }
  }

  /// `touching_[index]` holds the boxes of its level and the larger leaves that touch the box.
  void visit(BoxIndex index, SiblingGroup& group) {
    const Box& box = tree_.boxes[index];
    const std::vector<Placed> touching = std::move(touching_[index]);
    if (!box.holds_targets()) return;
    if (box.leaf) {
      lists_.u[index].reserve(lists_.u[index].size() + 2 * touching.size());
      for (const Placed& source : touching) descend(index, source);
      return;
    }
    group.neighbours.fill(no_box);
    std::vector<Placed> candidates;
    for (const Placed& source : touching) {
      if (tree_.boxes[source.box].leaf) {
        candidates.push_back(source);
        continue;
      }
      for_each_child(source, [&](const Placed& child) { candidates.push_back(child); });
      if (source.position == box.position) continue;
      const auto step = [&](int a) { return source.position[a] - box.position[a]; };
      group.neighbours[9 * step(0) + 3 * step(1) + step(2) + 13] = source.box;
      group.parent = index;
    }
    const std::vector<Image> direct = std::move(lists_.u[index]);
    for (unsigned o = 0; o < 8; ++o) {
      const BoxIndex child = tree_.own_child(box, o);
      if (child == no_box || !tree_.boxes[child].holds_targets()) continue;
      lists_.u[child] = direct;
      inherit(child, candidates);
    }
  }

  void inherit(BoxIndex index, const std::vector<Placed>& candidates) {
    const Box& box = tree_.boxes[index];
    touching_[index].reserve(27);
    for (const Placed& source : candidates) {
      if (touch(source.level, source.position, box.level, box.position)) {
        touching_[index].push_back(source);
      } else if (source.level == box.level) {
        continue;  // V, which the `SiblingGroup` stands for
      } else if (direct(box, box.weight[target_set], source.level)) {
        add_leaves(index, source);
      } else {
        lists_.x[index].push_back(image(source));
      }
    }
  }

  /// Sorts a box that touches a leaf, and all below it, into the leaf's U and W lists.
  void descend(BoxIndex index, const Placed& source) {
    if (tree_.boxes[source.box].leaf) return add_leaves(index, source);
    const Box& leaf = tree_.boxes[index];
    for_each_child(source, [&](const Placed& child) {
      const Box& small = tree_.boxes[child.box];
      if (touch(leaf.level, leaf.position, child.level, child.position)) {
        descend(index, child);
      } else if (direct(small, small.weight[0] + small.weight[1], leaf.level)) {
        add_leaves(index, child);
      } else {
        lists_.w[index].push_back(image(child));
      }
    });
  }

  void add_leaves(BoxIndex index, const Placed& source) {
    if (!tree_.boxes[source.box].leaf) {
      return for_each_child(source, [&](const Placed& child) { add_leaves(index, child); });
    }
    tree_.domain.for_each_copy(source.level, image(source).shift, [&](const Shift& shift) {
      lists_.u[index].push_back({source.box, shift});
    });
  }

  /// Where sources are targets the answer is the same for W as for X, so U is symmetric.
  [[nodiscard]] bool direct(const Box& small, std::uint64_t count, int leaf_level) const {
    if (tree_.sources_are_targets(0) || tree_.sources_are_targets(1)) count = small.heaviest();
    return static_cast<double>(count) * tree_.domain.copy_count(small.level) <= rule_.points ||
           small.level - leaf_level > rule_.max_gap;
  }

  template <std::invocable<Placed> Visit>
  void for_each_child(const Placed& parent, const Visit& visit_child) const {
    for (unsigned o = 0; o < 8; ++o) {
      const BoxIndex child = tree_.boxes[parent.box].children[o];
      if (child == no_box || !tree_.boxes[child].has_sources()) continue;
      visit_child(Placed{child, parent.level + 1, child_position(parent.position, o)});
    }
  }

  static bool touch(int large_level, const GridPosition& large, int small_level,
                    const GridPosition& small) {
    const std::int64_t size = std::int64_t{1} << (small_level - large_level);
    bool all = true;
    KAFMM_UNROLL for (int a = 0; a < 3; ++a) {
      all &= static_cast<std::uint64_t>(small[a] - large[a] * size + 1) <=
             static_cast<std::uint64_t>(size + 1);
    }
    return all;
  }

  [[nodiscard]] Image image(const Placed& source) const {
    Image result{source.box, {}};
    for (int a = 0; a < 3 && tree_.domain.periodic(); ++a) {
      const std::int64_t cells = source.position[a] - tree_.boxes[source.box].position[a];
      const int finer = source.level - tree_.domain.doublings[a];
      result.shift[a] = static_cast<std::int32_t>(finer >= 0 ? cells >> finer : cells << -finer);
    }
    return result;
  }

  const Tree& tree_;
  DirectRule rule_;
  std::vector<std::vector<Placed>> touching_;
  Lists lists_;
};

inline Lists build_lists(const Tree& tree, const DirectRule& rule = {}) {
  return ListBuilder(tree, rule).build();
}

}  // namespace kafmm::detail
