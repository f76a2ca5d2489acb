// The root box, and how it repeats.
//
// Along a periodic axis the root spans 2^k periods, with k chosen so that the root is nearly a cube
// and covers the cloud along the open axes. Down to level k a box then holds several copies of the
// cell along that axis, and its two halves are the same child. So cells of any shape, and clouds of
// any height, make one tree of nearly cubic boxes.
//
// In a long, triply periodic cell the largest boxes would have fields far larger than the result.
// The far field there begins at a lower level, whose boxes are the *slabs*: one row along the cell.
// Slabs that do not touch see only each other's mean over the planes across it.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <mutex>

#include "kafmm/detail/support/parallel.hpp"
#include "kafmm/detail/support/point.hpp"
#include "kafmm/detail/tuning/accuracy.hpp"

namespace kafmm::detail {

/// A number of periods along each axis.
using Shift = std::array<std::int32_t, 3>;

struct Bounds {
  Point low{huge, huge, huge};
  Point high{-huge, -huge, -huge};

  [[nodiscard]] bool empty() const { return low[0] > high[0]; }

  /// The diagonal of the extents along the open axes.
  [[nodiscard]] double height(const Point& period) const {
    Point open{};
    for (int a = 0; a < 3 && !empty(); ++a) open[a] = period[a] == 0 ? high[a] - low[a] : 0;
    return length_of(open);
  }

  void include(const Bounds& other) {
    for (int a = 0; a < 3; ++a) {
      low[a] = std::min(low[a], other.low[a]);
      high[a] = std::max(high[a], other.high[a]);
    }
  }

  /// Grows to hold the x y z triples.
  void include(Doubles points) {
    std::mutex mutex;
    parallel_ranges(points.size() / 3, grain_of_rows(points.size() / 3),
                    [&](std::size_t begin, std::size_t end) {
                      Bounds part;
                      for (std::size_t i = begin; i < end; ++i) {
                        const Point p{points[3 * i], points[3 * i + 1], points[3 * i + 2]};
                        part.include({p, p});
                      }
                      const std::lock_guard lock(mutex);
                      include(part);
                    });
  }
};

/// Along a periodic axis a tree's points lie within one period from here, and so around the centre.
inline double cell_start(double period) { return period * -tuning::periodic_root_offset; }
inline Point cell_corner(const Point& period) {
  return {cell_start(period[0]), cell_start(period[1]), cell_start(period[2])};
}
inline Point cell_center(const Point& period) { return cell_corner(period) + period * 0.5; }

struct Domain {
  Point corner{};  ///< The root's lowest corner.
  Point edges{};
  Point period{};                  ///< 0 along an open axis.
  std::array<int, 3> doublings{};  ///< k, along a periodic axis.
  int slab_level = 0;              ///< At 0 the root is the only slab.
  int long_axis = 0;

  [[nodiscard]] std::size_t slabs() const { return std::size_t{1} << slab_level; }
  [[nodiscard]] bool periodic() const { return largest(period) > 0; }
  [[nodiscard]] Point edges_at(int level) const { return edges * std::ldexp(1.0, -level); }

  /// The slab that holds a point of the tree's cell.
  [[nodiscard]] std::size_t slab_at(const Point& x) const {
    if (slab_level == 0) return 0;
    const double place = (x[long_axis] - corner[long_axis]) / edges_at(slab_level)[long_axis];
    return std::min(static_cast<std::size_t>(std::max(place, 0.0)), slabs() - 1);
  }

  /// The first level with a far field.
  [[nodiscard]] int top_level() const { return periodic() ? slab_level : 2; }

  /// The axes, as bits, along which a box of this level spans several periods. Its two halves along
  /// such an axis hold the same points, and so are the same child.
  [[nodiscard]] unsigned aliased_axes(int level) const {
    return (level < doublings[0] ? 1U : 0U) | (level < doublings[1] ? 2U : 0U) |
           (level < doublings[2] ? 4U : 0U);
  }

  /// The copies of the cell that a box of this level holds along each axis.
  [[nodiscard]] Shift copies(int level) const {
    return {1 << std::max(0, doublings[0] - level), 1 << std::max(0, doublings[1] - level),
            1 << std::max(0, doublings[2] - level)};
  }

  [[nodiscard]] double copy_count(int level) const {
    const Shift n = copies(level);
    return static_cast<double>(n[0]) * n[1] * n[2];
  }

  [[nodiscard]] Point displacement(const Shift& shift) const {
    return {shift[0] * period[0], shift[1] * period[1], shift[2] * period[2]};
  }

  /// Calls `visit(shift)` for each copy of the cell in a box of this level, itself shifted.
  template <std::invocable<Shift> Visit>
  void for_each_copy(int level, const Shift& shift, const Visit& visit) const {
    const Shift n = copies(level);
    for (int i = 0; i < n[0]; ++i) {
      for (int j = 0; j < n[1]; ++j) {
        for (int k = 0; k < n[2]; ++k) visit(Shift{shift[0] + i, shift[1] + j, shift[2] + k});
      }
    }
  }
};

/// The smallest root for these periods that is as near a cube as doubling them allows. Every root
/// for them is this one doubled, so the operators depend on the periods alone.
inline Domain smallest_root(const Point& period) {
  Domain best{.edges = {1, 1, 1}, .period = period};
  double best_ratio = huge;
  for (int shortest = 0; shortest < 3; ++shortest) {
    if (period[shortest] == 0) continue;
    Domain root{.period = period};
    double low = period[shortest];
    while (2 * low <= largest(period)) low *= 2;
    for (int a = 0; a < 3; ++a) {
      root.edges[a] = period[a];
      for (; period[a] > 0 && root.edges[a] < low; root.edges[a] *= 2) ++root.doublings[a];
    }
    const double ratio = largest(root.edges) / low;
    for (int a = 0; a < 3; ++a) {
      if (period[a] == 0) root.edges[a] = low * std::sqrt(ratio);
    }
    if (ratio >= best_ratio) continue;
    best = root;
    best_ratio = ratio;
  }
  return best;
}

/// The edges of every box in a tree with these periods, divided by the longest.
inline Point box_shape(const Point& period) {
  const Point edges = smallest_root(period).edges;
  // Edges that differ by rounding alone, as 0.1 × 3 and 0.3 do, are equal.
  const auto share = [&](int a) {
    return edges[a] < (1 - 1e-15) * largest(edges) ? edges[a] / largest(edges) : 1;
  };
  return {share(0), share(1), share(2)};
}

/// Cuts a long cell into the thinnest slabs that it may have, if those are at least 4.
inline void cut_into_slabs(Domain& root, double min_edge) {
  // Across a slab of this many periods, all but the planar mean falls by (1 + 41) e⁻⁴¹ = 7e-17.
  constexpr double least_periods = 6.5;
  int axis = 0;
  while (root.period[axis] < largest(root.period)) ++axis;
  if (smallest(root.period) == 0 || root.doublings[axis] > 0) return;
  const auto fits = [&](int level) {
    const Point edges = root.edges_at(level);
    return edges[axis] >= least_periods * median(root.period) && smallest(edges) >= min_edge;
  };
  if (!fits(2)) return;
  root.long_axis = axis;
  while (fits(root.slab_level + 1)) ++root.slab_level;
}

/// The root for a cloud whose periodic coordinates lie in the tree's cell. A periodic root has no
/// edge shorter than `min_edge`. An open one is `min_edge` doubled, so that its smallest boxes are
/// no larger than they must be.
inline Domain fit_domain(Bounds cloud, const Point& period = {}, double min_edge = 0) {
  if (cloud.empty()) cloud = {Point{}, Point{}};
  const Point extent = cloud.high - cloud.low;
  Domain root = smallest_root(period);
  const double margin = root.periodic() ? 0 : tuning::root_margin * largest(extent);
  if (root.periodic()) {
    const auto too_small = [&](int a) { return root.edges[a] < std::max(extent[a], min_edge); };
    while (too_small(0) || too_small(1) || too_small(2)) {
      root.edges = root.edges * 2.0;
      for (int a = 0; a < 3; ++a) root.doublings[a] += period[a] > 0 ? 1 : 0;
    }
    cut_into_slabs(root, min_edge);
  } else if (largest(extent) > 0) {
    const double needed = largest(extent) + 2 * margin;
    double edge = min_edge > 0 ? std::min(min_edge, needed) : needed;
    while (edge < needed) edge *= 2;
    root.edges = root.edges * edge;
  }
  root.corner = cell_corner(period);
  // A flat cloud goes a third of the way up, where it is far from the faces of boxes of any level.
  for (int a = 0; a < 3; ++a) {
    if (period[a] == 0) root.corner[a] = cloud.low[a] - (root.edges[a] - extent[a] + margin) / 3;
  }
  return root;
}

/// The least `min_edge` from `length` up that leaves an open root as it would be without one.
inline double whole_box_edge(const Bounds& cloud, const Point& period, double length) {
  if (!(length > 0) || largest(period) > 0) return length;
  double edge = fit_domain(cloud).edges[0];
  while (edge / 2 >= length) edge /= 2;
  return std::max(edge, length);
}

/// The edge of a box that would hold this share of the points, if they filled their bounds evenly.
inline double even_edge(const Bounds& cloud, double share) {
  if (cloud.empty()) return 0;
  const Point extent = cloud.high - cloud.low;
  // A cloud that is thinner than the box is a sheet, or a line.
  const double line = largest(extent) * share;
  const double sheet = std::sqrt(line) * std::sqrt(median(extent));
  return std::max({line, sheet, std::pow(std::cbrt(sheet), 2) * std::cbrt(smallest(extent))});
}

}  // namespace kafmm::detail
