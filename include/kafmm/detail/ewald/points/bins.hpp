// The points of a cell, sorted into columns along its third edge, and into bins within those.
// Lengths are in a unit that is a power of two, so that scaling rounds nothing.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <memory>
#include <numeric>

#include "kafmm/detail/interface/cell_basis.hpp"
#include "kafmm/detail/tree/point_sets.hpp"

namespace kafmm::detail {

using GridSize = std::array<std::size_t, 3>;

inline std::size_t product_of(const GridSize& size) { return size[0] * size[1] * size[2]; }

struct Bins {
  CellBasis cell;
  GridSize counts;

  /// Of columns with about this width, but no more than `most` bins.
  Bins(const CellBasis& basis, double width, double most) : cell(basis), counts{} {
    const Point heights = cell.heights();
    for (; product_of(counts) == 0 || static_cast<double>(product_of(counts)) > most;
         width *= 1.2) {
      for (int a = 0; a < 3; ++a) {
        const double count = heights[a] / width * (a == 2 ? tuning::bins_a_column_width : 1);
        counts[a] = static_cast<std::size_t>(std::clamp(std::round(count), 1.0, 1e6));
      }
    }
  }

  [[nodiscard]] KAFMM_INLINE GridSize place_of(const Point& x) const {
    const Point s = cell.fractions(x);
    GridSize place{};
    KAFMM_UNROLL for (int a = 0; a < 3; ++a) {
      place[a] = static_cast<std::size_t>(static_cast<int>(s[a] * static_cast<int>(counts[a])));
    }
    return place;
  }

  [[nodiscard]] KAFMM_INLINE std::size_t index_of(const GridSize& place) const {
    return (place[0] * counts[1] + place[1]) * counts[2] + place[2];
  }
};

KAFMM_INLINE Point point_at(ConstColumns positions, std::size_t i) {
  return {positions[0][i], positions[1][i], positions[2][i]};
}

class BinnedPoints {
 public:
  std::size_t count;

  /// The points are the caller's. `cell` is in their unit, and that of the bins is `unit`.
  BinnedPoints(Doubles points, const CellBasis& cell, double unit, const Bins& bins)
      : count(points.size() / 3) {
    const auto wrapped = [&, factor = 1 / unit](std::size_t i) KAFMM_LAMBDA {
      return cell.wrapped(row_of<3>(points.data(), i)) * factor;
    };
    Buffer<std::uint32_t> key_store;
    std::uint32_t* keys = key_store.reserve(count);
    for_each_row(count, [&](std::size_t i) {
      keys[i] = static_cast<std::uint32_t>(bins.index_of(bins.place_of(wrapped(i))));
    });
    const std::size_t bin_count = product_of(bins.counts);
    std::uint32_t* starts = starts_.zeros(bin_count + 2);
    for (std::size_t i = 0; i < count; ++i) ++starts[keys[i] + 2];
    std::partial_sum(starts, starts + bin_count + 2, starts);
    std::uint32_t* order = order_.reserve(count);
    for (std::uint32_t i = 0; i < count; ++i) order[starts[keys[i] + 1]++] = i;
    const Columns sorted = positions_.resize(count + lanes, 3);
    for_each_row(count, [&](std::size_t k) {
      const double* later = points.data() + std::size_t{3} * order[std::min(k + 48, count - 1)];
      prefetch(later);
      prefetch(later + 2);
      const Point x = wrapped(order[k]);
      for (int a = 0; a < 3; ++a) sorted[a][k] = x[a];
    });
    for (int a = 0; a < 3; ++a) std::fill_n(sorted[a] + count, lanes, 0);
  }

  /// A batch of floats may be read from any row.
  [[nodiscard]] ConstColumns positions() const { return positions_.view(); }
  /// The caller's index of a sorted point.
  [[nodiscard]] std::size_t origin(std::size_t k) const { return order_.data()[k]; }
  /// The first point of a bin, or the end of the last.
  [[nodiscard]] std::size_t start(std::size_t bin) const { return starts_.data()[bin]; }

 private:
  ColumnStore positions_;
  Buffer<std::uint32_t> order_, starts_;
};

/// One layer of sources. The radii of spheres follow their loads.
struct BinnedSources {
  const BinnedPoints* points;
  ConstColumns values;
  std::size_t layer;
};

/// Targets in the unit of the bins, and within their cell.
struct CellTargets {
  ConstColumns positions;
  const double* radii;  ///< Null unless they are spheres.
  std::size_t count;
  Columns results;
};

}  // namespace kafmm::detail
