// Finds the overlaps among spheres in open space, on an octree of its own whose boxes know their
// largest radius. A large sphere so widens the search of its own boxes alone.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "kafmm/detail/spheres/suspension.hpp"
#include "kafmm/detail/tree/build.hpp"

namespace kafmm::detail {

/// A sphere in its own region, or a ghost: one in another region, or a periodic image.
struct SphereCopy {
  Point center;
  double radius;
  double name;  ///< The same in all copies of a sphere, and in no other.
  double ghost;

  /// A pair belongs to the region of its smaller sphere, so that only there both ends sum it.
  [[nodiscard]] bool takes_from(const SphereCopy& source) const {
    const bool smaller = radius != source.radius ? radius < source.radius : name <= source.name;
    return (smaller ? ghost : source.ghost) == 0;
  }
};

/// The spheres that act on each of a run of spheres. A sphere acts on itself.
struct OverlapList {
  std::size_t first = 0;
  std::vector<std::size_t> ends;
  std::vector<std::uint32_t> sources;
};

class OverlapSearch {
 public:
  /// The spheres along the Morton curve, which is the order that the lists refer to,
  Buffer<SphereCopy> spheres;
  Buffer<std::uint32_t> order;  ///< and the index that each came with.
  std::vector<OverlapList> lists;

  /// `copy(i)` is the i-th of `count` spheres.
  template <std::invocable<std::size_t> Copy>
  OverlapSearch(std::size_t count, const Copy& copy) {
    if (count == 0) return;
    Buffer<double> centers;
    const Doubles xyz(centers.reserve(3 * count), 3 * count);
    for_each_row(count, [&](std::size_t i) { set_row(centers.data(), i, copy(i).center); });
    const PointSets points{xyz, xyz, xyz};
    Bounds bounds;
    bounds.include(xyz);
    Tree tree = build_tree(fit_domain(bounds), points, {.leaf_size = leaf_size});
    order = std::move(tree.sets[0]->order);
    spheres.reserve(count);
    for_each_row(count, [&](std::size_t i) { spheres.data()[i] = copy(order.data()[i]); });
    search(tree.boxes);
  }

 private:
  static constexpr double leaf_size = 48;
  static constexpr std::size_t leaves_per_task = 128;

  /// The bounds of some centres, and their largest radius.
  struct Extent {
    Bounds centers;
    double radius = 0;

    Extent() = default;
    explicit Extent(const SphereCopy& s) : centers{s.center, s.center}, radius(s.radius) {}

    void include(const Extent& other) {
      centers.include(other.centers);
      radius = std::max(radius, other.radius);
    }

    [[nodiscard]] bool may_overlap(const Extent& other) const {
      Point gap{};
      for (int a = 0; a < 3; ++a) {
        const double apart = std::max(centers.low[a] - other.centers.high[a],
                                      other.centers.low[a] - centers.high[a]);
        gap[a] = (apart + std::abs(apart)) / 2;
      }
      return dot(gap, gap) <= (radius + other.radius) * (radius + other.radius);
    }
  };

  struct Walk {
    const std::vector<Box>& boxes;
    std::vector<Extent> extents;
  };

  [[nodiscard]] std::span<const SphereCopy> spheres_of(const Box& box) const {
    return {spheres.data() + box.points[0].begin, box.points[0].count};
  }

  void search(const std::vector<Box>& boxes) {
    Walk walk{boxes, std::vector<Extent>(boxes.size())};
    for_each_row(boxes.size(), [&](std::size_t b) {
      if (!boxes[b].leaf) return;
      for (const SphereCopy& sphere : spheres_of(boxes[b])) walk.extents[b].include(Extent(sphere));
    });
    for (std::size_t b = boxes.size(); b-- > 0;) {
      for (const BoxIndex child : boxes[b].children) {
        if (child != no_box) walk.extents[b].include(walk.extents[child]);
      }
    }
    std::vector<BoxIndex> leaves;
    const auto everywhere = [](BoxIndex /*box*/) { return true; };
    for_each_leaf(boxes, 0, everywhere, [&](BoxIndex leaf) { leaves.push_back(leaf); });
    lists.resize(divide_up(leaves.size(), leaves_per_task));
    parallel_ranges(leaves.size(), leaves_per_task, [&](std::size_t begin, std::size_t end) {
      OverlapList list{boxes[leaves[begin]].points[0].begin, {}, {}};
      std::vector<std::uint32_t> candidates;
      ColumnStore columns;
      for (std::size_t k = begin; k < end; ++k) {
        find_candidates(walk, walk.extents[leaves[k]], candidates);
        append(spheres_of(boxes[leaves[k]]), candidates, columns, list);
      }
      lists[begin / leaves_per_task] = std::move(list);
    });
  }

  template <std::predicate<BoxIndex> Enters, std::invocable<BoxIndex> Visit>
  static void for_each_leaf(const std::vector<Box>& boxes, BoxIndex box, const Enters& enters,
                            const Visit& visit) {
    if (boxes[box].leaf) return visit(box);
    for (const BoxIndex child : boxes[box].children) {
      if (child != no_box && enters(child)) for_each_leaf(boxes, child, enters, visit);
    }
  }

  void find_candidates(const Walk& walk, const Extent& near,
                       std::vector<std::uint32_t>& found) const {
    found.clear();
    const auto enters = [&](BoxIndex box) { return near.may_overlap(walk.extents[box]); };
    for_each_leaf(walk.boxes, 0, enters, [&](BoxIndex leaf) {
      const Range range = walk.boxes[leaf].points[0];
      std::size_t count = found.size();
      found.resize(count + range.count);
      for (std::uint32_t s = range.begin; s < range.begin + range.count; ++s) {
        found[count] = s;
        count += near.may_overlap(Extent(spheres.data()[s])) ? 1 : 0;
      }
      found.resize(count);
    });
  }

  void append(std::span<const SphereCopy> targets, const std::vector<std::uint32_t>& candidates,
              ColumnStore& store, OverlapList& list) const {
    const Columns columns = store.resize(candidates.size(), 4);
    for (std::size_t k = 0; k < candidates.size(); ++k) {
      const SphereCopy& source = spheres.data()[candidates[k]];
      for (int a = 0; a < 3; ++a) columns[a][k] = source.center[a];
      columns[3][k] = source.radius;
    }
    for (const SphereCopy& target : targets) {
      const auto x = broadcast_row<3>({&target.center[0], 1}, 0);
      for (std::size_t row = 0; row < candidates.size(); row += lanes) {
        const Vec<Batch, 3> r = x - load_rows<3>(columns, row);
        const Batch contact = Batch::load_unaligned(columns[3] + row) + target.radius;
        const Batch depth = contact * contact - dot(r, r);
        if (!xsimd::any(depth > Batch(0.0))) continue;
        std::array<double, lanes> depths{};
        depth.store_unaligned(depths.data());
        for (std::size_t k = row; k < std::min(row + lanes, candidates.size()); ++k) {
          if (depths[k - row] > 0 && target.takes_from(spheres.data()[candidates[k]])) {
            list.sources.push_back(candidates[k]);
          }
        }
      }
      list.ends.push_back(list.sources.size());
    }
  }
};

}  // namespace kafmm::detail
