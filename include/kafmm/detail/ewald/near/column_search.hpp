// Finds the runs of sorted points, with all their images, that may lie within a distance of a group
// of targets.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>

#include "kafmm/detail/ewald/points/bins.hpp"

namespace kafmm::detail {

/// In the coordinates along the edges of a cell.
struct FractionBounds {
  Point low, high;
};

class ColumnSearch {
 public:
  ColumnSearch(const Bins& bins, double distance) : bins_(bins), distance_(distance * (1 + 1e-9)) {
    // The axes are orthogonal, with the last along the columns.
    const LatticeVectors& edges = bins.cell.edges;
    const Point third = edges[2] * (1 / length_of(edges[2]));
    const Point first = bins.cell.normals[0] * (1 / length_of(bins.cell.normals[0]));
    Point second = cross(third, first);
    second = second * std::copysign(1.0, dot(second, edges[1]));
    for (int a = 0; a < 3; ++a) {
      counts_[a] = static_cast<int>(bins.counts[a]);
      steps_[a] = Point{dot(first, edges[a]), dot(second, edges[a]), dot(third, edges[a])} *
                  (1.0 / counts_[a]);
      per_step_[a] = 1 / steps_[a][a];
    }
  }

  /// Calls `visit(begin, end, shift)` for each run of points, whose images are so far from them.
  template <std::invocable<std::size_t, std::size_t, const Point&> Visit>
  KAFMM_INLINE void for_each_run(const BinnedPoints& points, const FractionBounds& group,
                                 const Visit& visit) const {
    Point middle{};
    Point half{};  // of the group and a bin together, in bins
    for (int a = 0; a < 3; ++a) {
      middle[a] = (group.low[a] + group.high[a]) / 2 * counts_[a] - 0.5;
      half[a] = (group.high[a] - group.low[a]) / 2 * counts_[a] + 0.5;
    }
    Point extent{};  // the same along the axes
    for (int k = 0; k < 9; ++k) extent[k % 3] += half[k / 3] * std::abs(steps_[k / 3][k % 3]);
    const auto span = [&](int a, double offset, double square) KAFMM_LAMBDA {
      const double center = middle[a] - offset * per_step_[a];
      const double reach = (std::sqrt(greater(square, 0.0)) + extent[a]) * per_step_[a];
      return std::pair(static_cast<int>(std::ceil(center - reach)),
                       static_cast<int>(std::floor(center + reach)));
    };
    const auto gap_squared = [&](int a, double offset) KAFMM_LAMBDA {
      const double gap = greater(std::abs(offset) - extent[a], 0.0);
      return gap * gap;
    };
    const auto [first_i, last_i] = span(0, 0, distance_ * distance_);
    for (Place i = place(0, first_i); i.index <= last_i; advance(0, i)) {
      const Point to_slab = steps_[0] * (i.index - middle[0]);
      const double left = distance_ * distance_ - gap_squared(0, to_slab[0]);
      const auto [first_j, last_j] = span(1, to_slab[1], left);
      for (Place j = place(1, first_j); j.index <= last_j; advance(1, j)) {
        const Point to_column = to_slab + steps_[1] * (j.index - middle[1]);
        const auto [first, last] = span(2, to_column[2], left - gap_squared(1, to_column[1]));
        const std::size_t column =
            (static_cast<std::size_t>(i.bin) * counts_[1] + j.bin) * counts_[2];
        for (Place k = place(2, first); k.index <= last;) {
          const int length = std::min(last + 1 - k.index, counts_[2] - k.bin);
          visit(points.start(column + k.bin), points.start(column + k.bin + length),
                i.shift + j.shift + k.shift);
          k = {k.index + length, 0, k.shift + bins_.cell.edges[2]};
        }
      }
    }
  }

 private:
  /// A bin of the whole lattice along one edge, and the one within the cell that it repeats.
  struct Place {
    int index, bin;
    Point shift;
  };

  [[nodiscard]] KAFMM_INLINE Place place(int axis, int index) const {
    if (index >= 0 && index < counts_[axis]) return {index, index, {}};
    const int turns = (index < 0 ? index + 1 - counts_[axis] : index) / counts_[axis];
    return {index, index - turns * counts_[axis], bins_.cell.edges[axis] * (1.0 * turns)};
  }

  KAFMM_INLINE void advance(int axis, Place& at) const {
    ++at.index;
    if (++at.bin == counts_[axis]) at = place(axis, at.index);
  }

  const Bins& bins_;
  double distance_;
  std::array<int, 3> counts_{};
  LatticeVectors steps_{};  // from a bin to the next, along the axes
  Point per_step_{};
};

}  // namespace kafmm::detail
