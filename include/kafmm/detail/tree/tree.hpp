// The adaptive octree, as flat arrays. It knows no kernel.
//
// Invariants:
// - A box comes after its parent, and boxes are ordered by level.
// - Each set of points is sorted along the Morton curve, so a box holds one range of each.
// - No box is empty, but for the root of an empty tree.
// - Bits 0, 1 and 2 of an octant are the upper halves along x, y and z.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>

#include "kafmm/detail/support/buffer.hpp"
#include "kafmm/detail/tree/point_sets.hpp"

namespace kafmm::detail {

inline constexpr int max_depth = 60;
inline constexpr std::size_t max_points = (std::size_t{1} << 31) - 1;

using BoxIndex = std::uint32_t;
inline constexpr BoxIndex no_box = ~BoxIndex{0};

/// The position of a box among all that its level could have.
using GridPosition = std::array<std::int64_t, 3>;

/// A position in twice the precision of a double. Points keep the caller's coordinates, and lose
/// no digits relative to the centre of a small box far from the origin.
struct Center {
  Point high{}, low{};

  [[nodiscard]] Center operator+(const Point& step) const {
    Center moved = *this;
    KAFMM_UNROLL for (int a = 0; a < 3; ++a) moved.move(a, step[a]);
    return moved;
  }
  void move(int axis, double step) {
    // Knuth's two-sum: `low` gains exactly what the rounding of the sum has lost.
    const double sum = as_computed(high[axis] + step);
    const double taken = as_computed(sum - high[axis]);
    low[axis] +=
        as_computed(as_computed(high[axis] - as_computed(sum - taken)) + as_computed(step - taken));
    high[axis] = sum;
  }
  /// Whether a coordinate is at or above this one.
  [[nodiscard]] bool is_below(double x, int axis) const {
    return as_computed(x - high[axis]) >= low[axis];
  }
};

/// The centre from which a box that is not moved looks as this image does from `center`.
inline Center seen_from(const Center& center, const Domain& domain, const Shift& shift) {
  return shift == Shift{} ? center : center + domain.displacement(shift) * -1.0;
}

struct Range {
  std::uint32_t begin = 0, count = 0;
};

struct Box {
  Center center{};
  GridPosition position{};
  int level = 0;
  bool leaf = true;
  bool ghost = false;  ///< Another process owns it, and supplies its multipole or its sources.
  /// Along an aliased axis both octants name the lower child.
  std::array<BoxIndex, 8> children{no_box, no_box, no_box, no_box, no_box, no_box, no_box, no_box};
  std::array<Range, set_count> points{};          ///< Those that this process holds.
  std::array<std::uint64_t, set_count> weight{};  ///< The number of points on all processes.

  [[nodiscard]] bool has_sources() const { return weight[0] + weight[1] > 0; }
  [[nodiscard]] bool holds_sources() const { return points[0].count + points[1].count > 0; }
  [[nodiscard]] bool holds_targets() const { return points[target_set].count > 0; }
  /// The number of points in its largest set.
  [[nodiscard]] std::uint64_t heaviest() const {
    return std::max({weight[0], weight[1], weight[2]});
  }
};

inline Box root_box(const Domain& domain) {
  return {.center = Center{domain.corner} + domain.edges_at(1)};
}

inline GridPosition child_position(const GridPosition& cell, unsigned octant) {
  return {2 * cell[0] + (octant & 1U), 2 * cell[1] + (octant >> 1U & 1U),
          2 * cell[2] + (octant >> 2U)};
}

/// From a box's centre to a child's, in the child's edges.
inline Point child_offset(unsigned octant) {
  return {(octant & 1U) - 0.5, (octant >> 1U & 1U) - 0.5, (octant >> 2U) - 0.5};
}

/// A child with these edges, and without points.
inline Box child_box(const Box& parent, unsigned octant, const Point& edges) {
  return {.center = parent.center + times(child_offset(octant), edges),
          .position = child_position(parent.position, octant),
          .level = parent.level + 1};
}

struct SortedPoints {
  std::size_t count = 0;  ///< The caller's points. Those of ghost boxes follow them.
  std::size_t ghost_count = 0;
  ColumnStore positions;
  Buffer<std::uint32_t> order;  ///< The caller's index of each of its points.
};

struct Tree {
  Domain domain;
  UnsetVector<Box> boxes;
  std::array<std::shared_ptr<SortedPoints>, set_count> sets;  ///< Equal sets are one object.

  [[nodiscard]] int depth() const { return boxes.back().level; }
  [[nodiscard]] bool sources_are_targets(std::size_t layer) const {
    return sets[layer] == sets[target_set];
  }

  /// The sources of a box on all processes, with each copy of a periodic cell that it holds.
  [[nodiscard]] double source_count(const Box& box) const {
    return static_cast<double>(box.weight[0] + box.weight[1]) * domain.copy_count(box.level);
  }

  /// The boxes of a level are those from its beginning to the next level's.
  [[nodiscard]] BoxIndex level_begin(int level) const {
    const auto above = [&](const Box& box) { return box.level < level; };
    return static_cast<BoxIndex>(std::partition_point(boxes.begin(), boxes.end(), above) -
                                 boxes.begin());
  }

  /// The boxes of the slab level: the root, or those along a long cell.
  [[nodiscard]] Range slab_boxes() const {
    const BoxIndex first = level_begin(domain.slab_level);
    return {first, level_begin(domain.slab_level + 1) - first};
  }

  /// The child in an octant, unless it is absent or a copy of a lower one.
  [[nodiscard]] BoxIndex own_child(const Box& box, unsigned octant) const {
    return (octant & domain.aliased_axes(box.level)) == 0 ? box.children[octant] : no_box;
  }

  template <std::invocable<BoxIndex> Visit>
  void for_each_child(BoxIndex parent, const Visit& visit) const {
    for (unsigned o = 0; o < 8; ++o) {
      if (const BoxIndex child = own_child(boxes[parent], o); child != no_box) visit(child);
    }
  }

  /// The box at the same place as this one of another tree, or `no_box`.
  [[nodiscard]] BoxIndex find(const Box& box) const {
    BoxIndex index = 0;
    for (int below = box.level - 1; below >= 0 && index != no_box; --below) {
      const auto bit = [&](int a) {
        return static_cast<unsigned>(box.position[a] >> below & 1) << a;
      };
      index = boxes[index].children[bit(0) | bit(1) | bit(2)];
    }
    return index;
  }

  /// Appends a child unless it is empty. To be called for each octant in turn.
  void add_child(std::size_t parent, unsigned octant, const Box& child) {
    const bool exists = child.heaviest() > 0;
    if (exists) boxes.push_back(child);
    link_child(parent, octant, exists ? static_cast<BoxIndex>(boxes.size() - 1) : no_box);
  }

  /// Likewise, for a child that is in its place already, or `no_box`.
  void link_child(std::size_t parent, unsigned octant, BoxIndex child) {
    assert(child == no_box || child > parent);
    Box& box = boxes[parent];
    box.children[octant] = child;
    box.children[octant] = box.children[octant & ~domain.aliased_axes(box.level)];
  }
};

}  // namespace kafmm::detail
