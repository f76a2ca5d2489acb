// Finds the overlaps among spheres in open space, on an octree of its own whose boxes know their
// largest radius. A large sphere so widens the search of its own boxes alone.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <memory>
#include <vector>

#include "kafmm/detail/inner_tables/sphere_kernels.hpp"
#include "kafmm/detail/suspension/spheres/suspension.hpp"
#include "kafmm/detail/tree/build.hpp"

namespace kafmm::detail {

/// The other spheres that act on each of a run of spheres.
struct OverlapList {
  std::size_t first = 0;
  std::vector<std::size_t> ends;
  std::vector<std::uint32_t> sources;
};

/// Calls `visit(k)` for each k below `count` whose depth is positive. `depths(k)` gives those of a
/// batch from k on. Hits are rare and come at random, so they are first summed as the bits of a
/// number, which needs no branch.
template <std::invocable<std::size_t> Depths, std::invocable<std::size_t> Visit>
KAFMM_INLINE void for_each_hit(std::size_t count, const Depths& depths, const Visit& visit) {
  constexpr std::size_t run = 48;  // whole batches, within the 53 bits of a double
  static constexpr std::array bit_values = [] {
    std::array<double, run> values{};
    for (std::size_t k = 0; k < run; ++k) values[k] = static_cast<double>(std::uint64_t{1} << k);
    return values;
  }();
  for (std::size_t first = 0; first < count; first += run) {
    const std::size_t size = std::min(run, count - first);
    const Batch zero(0.0);
    Batch sum = zero;
    for (std::size_t k = 0; k < size; k += lanes) {
      const Batch values = Batch::load_unaligned(&bit_values[k]);
      sum += Batch(depths(first + k).data > zero.data ? values.data : zero.data);
    }
    auto bits = static_cast<std::uint64_t>(sum_of_lanes(sum)) & ((std::uint64_t{1} << size) - 1);
    for (; bits != 0; bits &= bits - 1) visit(first + std::countr_zero(bits));
  }
}

class OverlapSearch {
 public:
  std::vector<OverlapList> lists;

  /// `radius_of(i)` is that of the i-th centre, and `takes(i, j)` says whether the overlap of two
  /// is listed for the first.
  template <std::invocable<std::size_t> Radius, std::predicate<std::size_t, std::size_t> Takes>
  OverlapSearch(Doubles centers, const Radius& radius_of, const Takes& takes) {
    const std::size_t count = centers.size() / 3;
    if (count == 0) return;
    const PointSets points{centers, centers, centers};
    const Tree tree =
        build_tree(fit_domain(bounds_of(points, ProcessGroup())), points, {.leaf_size = leaf_size});
    sorted_ = tree.sets[0];
    centers_ = sorted_->positions.view();
    radii_ = radius_store_.resize(count, 1)[0];
    for_each_row(count, [&](std::size_t k) { radii_[k] = radius_of(index(k)); });
    search(tree.boxes, takes);
  }

  // The lists number the spheres along the Morton curve. `index` is the one that each came with.
  [[nodiscard]] std::size_t index(std::size_t k) const { return sorted_->order.data()[k]; }
  [[nodiscard]] double radius(std::size_t k) const { return radii_[k]; }
  [[nodiscard]] Point center(std::size_t k) const {
    return {centers_[0][k], centers_[1][k], centers_[2][k]};
  }

 private:
  static constexpr double leaf_size = 64;
  static constexpr std::size_t leaves_per_task = 128;

  /// The bounds of some centres, and their largest radius.
  struct Extent {
    Bounds centers;
    double radius = 0;

    void include(const Extent& other) {
      centers.include(other.centers);
      radius = std::max(radius, other.radius);
    }

    /// Positive if one of these spheres may overlap one of radius a with its centre in a box.
    template <Real T>
    [[nodiscard]] KAFMM_INLINE T depth(const Vec<T, 3>& low, const Vec<T, 3>& high,
                                       const T& a) const {
      Vec<T, 3> gap{};
      KAFMM_UNROLL for (int c = 0; c < 3; ++c) {
        gap[c] = lesser(T(0.0), lesser(high[c] - centers.low[c], centers.high[c] - low[c]));
      }
      return (radius + a) * (radius + a) - dot(gap, gap);
    }
  };

  struct Walk {
    const UnsetVector<Box>& boxes;
    std::vector<Extent> extents;
  };

  template <std::predicate<std::size_t, std::size_t> Takes>
  void search(const UnsetVector<Box>& boxes, const Takes& takes) {
    const Walk walk{boxes, extents_of(boxes)};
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
        append(boxes[leaves[k]].points[0], candidates, columns, takes, list);
      }
      lists[begin / leaves_per_task] = std::move(list);
    });
  }

  [[nodiscard]] std::vector<Extent> extents_of(const UnsetVector<Box>& boxes) const {
    std::vector<Extent> extents(boxes.size());
    for_each_row(boxes.size(), [&](std::size_t b) {
      if (!boxes[b].leaf) return;
      const Range range = boxes[b].points[0];
      Extent extent;
      for (std::size_t k = range.begin; k < range.begin + range.count; ++k) {
        extent.include({{center(k), center(k)}, radius(k)});
      }
      extents[b] = extent;
    });
    for (std::size_t b = boxes.size(); b-- > 0;) {
      for (const BoxIndex child : boxes[b].children) {
        if (child != no_box) extents[b].include(extents[child]);
      }
    }
    return extents;
  }

  template <std::predicate<BoxIndex> Enters, std::invocable<BoxIndex> Visit>
  static void for_each_leaf(const UnsetVector<Box>& boxes, BoxIndex box, const Enters& enters,
                            const Visit& visit) {
    if (boxes[box].leaf) return visit(box);
    for (const BoxIndex child : boxes[box].children) {
      if (child != no_box && enters(child)) for_each_leaf(boxes, child, enters, visit);
    }
  }

  void find_candidates(const Walk& walk, const Extent& near,
                       std::vector<std::uint32_t>& found) const {
    found.clear();
    const auto enters = [&](BoxIndex box) {
      const Extent& other = walk.extents[box];
      return near.depth(other.centers.low, other.centers.high, other.radius) > 0;
    };
    for_each_leaf(walk.boxes, 0, enters, [&](BoxIndex leaf) {
      const Range range = walk.boxes[leaf].points[0];
      const auto depths = [&](std::size_t k) KAFMM_LAMBDA {
        const Vec<Batch, 3> x = load_rows<3>(centers_, range.begin + k);
        return near.depth(x, x, Batch::load_unaligned(radii_ + range.begin + k));
      };
      for_each_hit(range.count, depths, [&](std::size_t k) {
        found.push_back(static_cast<std::uint32_t>(range.begin + k));
      });
    });
  }

  template <std::predicate<std::size_t, std::size_t> Takes>
  void append(Range targets, const std::vector<std::uint32_t>& candidates, ColumnStore& store,
              const Takes& takes, OverlapList& list) const {
    const Columns columns = store.resize(candidates.size(), 4);
    for (std::size_t k = 0; k < candidates.size(); ++k) {
      for (int a = 0; a < 3; ++a) columns[a][k] = centers_[a][candidates[k]];
      columns[3][k] = radius(candidates[k]);
    }
    for (std::size_t t = targets.begin; t < targets.begin + targets.count; ++t) {
      const auto x = broadcast_row<3>(centers_, t);
      const Batch own(radius(t));
      const auto depths = [&](std::size_t k) KAFMM_LAMBDA {
        const Vec<Batch, 3> r = x - load_rows<3>(columns, k);
        const Batch contact = Batch::load_unaligned(columns[3] + k) + own;
        return contact * contact - dot(r, r);
      };
      for_each_hit(candidates.size(), depths, [&](std::size_t k) {
        const std::uint32_t s = candidates[k];
        if (s != t && takes(index(t), index(s))) list.sources.push_back(s);
      });
      list.ends.push_back(list.sources.size());
    }
  }

  std::shared_ptr<SortedPoints> sorted_;
  ColumnStore radius_store_;
  ConstColumns centers_;
  double* radii_ = nullptr;
};

}  // namespace kafmm::detail
