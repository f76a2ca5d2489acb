// Puts spheres into a sequence that goes from coarse to fine, and finds the nearest ones that come
// before each.
//
// The spheres are sorted along a k-d tree whose nodes start at multiples of their size, a power of
// two. So every s-th sphere is an even sample of the cloud, for each such power s. The sequence has
// sphere 0 and then the odd multiples of each s, from the largest s down.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "kafmm/detail/tree/domain.hpp"

namespace kafmm::detail {

struct Site {
  Point center;
  double radius;
  std::uint32_t origin;  ///< Its index before the sort.
};

/// Calls `visit(i)` for each index below `count`, in the sequence.
template <std::invocable<std::size_t> Visit>
void for_each_coarse_to_fine(std::size_t count, const Visit& visit) {
  if (count > 0) visit(std::size_t{0});
  for (std::size_t stride = std::bit_floor(count); stride > 0; stride /= 2) {
    for (std::size_t i = stride; i < count; i += 2 * stride) visit(i);
  }
}

class CoarseToFine {
 public:
  struct Neighbor {
    double squared_distance;
    std::uint32_t index;
  };

  /// Sorts the sites, whose centres lie within the cell.
  CoarseToFine(std::span<Site> sites, const Point& period)
      : sites_(sites), period_(period), root_size_(std::max(leaf, std::bit_ceil(sites.size()))) {
    bounds_.resize(2 * root_size_ / leaf);
    for (std::size_t size = root_size_; size >= leaf; size /= 2) {
      parallel_ranges(divide_up(sites.size(), size), divide_up(tuning::points_per_task, size),
                      [&](std::size_t begin, std::size_t end) {
                        for (std::size_t k = begin; k < end; ++k) split(k * size, size);
                      });
    }
  }

  /// Those before sphere i, the nearest first. If there are too few, i itself fills the rest.
  void find_earlier(std::size_t i, std::span<Neighbor> nearest) const {
    std::ranges::fill(nearest, Neighbor{huge, static_cast<std::uint32_t>(i)});
    if (i > 0) search(i, 0, root_size_, nearest);
  }

  /// To the nearest periodic image of sphere j.
  [[nodiscard]] Point offset(std::size_t i, std::size_t j) const {
    Point r = sites_[j].center - sites_[i].center;
    for (int a = 0; a < 3; ++a) {
      if (2 * std::abs(r[a]) > period_[a]) r[a] -= std::copysign(period_[a], r[a]);
    }
    return r;
  }

 private:
  static constexpr std::size_t leaf = 8;

  [[nodiscard]] std::size_t node(std::size_t first, std::size_t size) const {
    return (root_size_ + first) >> std::countr_zero(size);
  }

  void split(std::size_t first, std::size_t size) {
    const std::span<Site> part = sites_.subspan(first, std::min(size, sites_.size() - first));
    Bounds bounds;
    for (const Site& site : part) bounds.include({site.center, site.center});
    bounds_[node(first, size)] = bounds;
    if (part.size() <= size / 2) return;
    const Point extent = bounds.high - bounds.low;
    int axis = 0;
    while (extent[axis] < largest(extent)) ++axis;
    std::nth_element(part.begin(), part.begin() + static_cast<std::ptrdiff_t>(size / 2), part.end(),
                     [&](const Site& a, const Site& b) { return a.center[axis] < b.center[axis]; });
  }

  [[nodiscard]] double squared_gap(const Point& x, std::size_t first, std::size_t size) const {
    if (first >= sites_.size()) return huge;
    const Bounds& bounds = bounds_[node(first, size)];
    double sum = 0;
    for (int a = 0; a < 3; ++a) {
      double gap = std::max({0.0, bounds.low[a] - x[a], x[a] - bounds.high[a]});
      if (period_[a] > 0) gap = std::min(gap, period_[a] - gap - (bounds.high[a] - bounds.low[a]));
      sum += gap * gap;
    }
    return sum;
  }

  void search(std::size_t i, std::size_t first, std::size_t size,
              std::span<Neighbor> nearest) const {
    const std::size_t stride = std::size_t{1} << std::countr_zero(i);
    if (size <= leaf * stride) {
      for (std::size_t j = first; j < std::min(first + size, sites_.size()); j += stride) {
        if (j < i || (j & stride) == 0) offer(i, j, nearest);
      }
      return;
    }
    const std::size_t half = size / 2;
    const std::array gaps{squared_gap(sites_[i].center, first, half),
                          squared_gap(sites_[i].center, first + half, half)};
    const std::size_t nearer = gaps[1] < gaps[0] ? 1 : 0;
    for (const std::size_t side : {nearer, 1 - nearer}) {
      if (gaps[side] < nearest.back().squared_distance) {
        search(i, first + side * half, half, nearest);
      }
    }
  }

  void offer(std::size_t i, std::size_t j, std::span<Neighbor> nearest) const {
    const Point r = offset(i, j);
    const double squared = dot(r, r);
    std::size_t k = nearest.size() - 1;
    if (squared >= nearest[k].squared_distance) return;
    for (; k > 0 && nearest[k - 1].squared_distance > squared; --k) nearest[k] = nearest[k - 1];
    nearest[k] = {squared, static_cast<std::uint32_t>(j)};
  }

  std::span<Site> sites_;
  Point period_;
  std::size_t root_size_;
  std::vector<Bounds> bounds_;  // of each node, as in a heap
};

}  // namespace kafmm::detail
