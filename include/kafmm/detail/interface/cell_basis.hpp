// A cell with three periodic axes of any directions, as the shortest basis of its lattice.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "kafmm/detail/interface/cell.hpp"

namespace kafmm::detail {

using LatticeVectors = std::array<Point, 3>;

class CellBasis {
 public:
  LatticeVectors edges;
  LatticeVectors normals{};  ///< Their products with a point are its coordinates along the edges.
  double volume = 0;

  /// Of edges that are short already.
  explicit CellBasis(const LatticeVectors& vectors) : edges(vectors) {
    const double signed_volume = dot(edges[0], cross(edges[1], edges[2]));
    volume = std::abs(signed_volume);
    for (int a = 0; a < 3; ++a) {
      normals[a] = cross(edges[(a + 1) % 3], edges[(a + 2) % 3]) * (1 / signed_volume);
      is_rectangular_ = is_rectangular_ && edges[a][a] > 0 && edges[a][(a + 1) % 3] == 0 &&
                        edges[a][(a + 2) % 3] == 0;
    }
  }

  static CellBasis of_periods(const Point& period) {
    return CellBasis({Point{period[0], 0, 0}, Point{0, period[1], 0}, Point{0, 0, period[2]}});
  }

  /// Of any basis of a lattice. It throws unless that is valid.
  static CellBasis shortest_of(LatticeVectors vectors) {
    require_volume(vectors);
    for (int round = 0; round < most_rounds && shorten(vectors); ++round) continue;
    const Point lengths = CellBasis(vectors).lengths();
    if (largest(lengths) > max_aspect_ratio * smallest(lengths)) {
      throw InputError(message("the cell is too flat: the shortest basis of its lattice has the ",
                               "lengths ", lengths[0], ", ", lengths[1], ", ", lengths[2],
                               "; the longest may be at most ", max_aspect_ratio,
                               " times the shortest"));
    }
    Point period{};
    int zeros = 0;
    for (int k = 0; k < 9; ++k) {
      period[k % 3] += std::abs(vectors[k / 3][k % 3]);
      zeros += vectors[k / 3][k % 3] == 0 ? 1 : 0;
    }
    return zeros == 6 ? of_periods(period) : CellBasis(vectors);
  }

  /// Whether the edges lie along x, y and z.
  [[nodiscard]] bool is_rectangular() const { return is_rectangular_; }

  [[nodiscard]] Point lengths() const {
    return {length_of(edges[0]), length_of(edges[1]), length_of(edges[2])};
  }

  /// The distances between opposite faces.
  [[nodiscard]] Point heights() const {
    return {1 / length_of(normals[0]), 1 / length_of(normals[1]), 1 / length_of(normals[2])};
  }

  /// That of the longest wave.
  [[nodiscard]] double least_wavenumber() const {
    double least = huge;
    for (int k = 0; k < 13; ++k) {
      const std::array turns{k % 3 - 1, k / 3 % 3 - 1, k / 9 - 1};
      Point wave{};
      for (int a = 0; a < 3; ++a) wave += normals[a] * (1.0 * turns[a]);
      least = std::min(least, length_of(wave));
    }
    return 2 * std::numbers::pi * least;
  }

  [[nodiscard]] CellBasis scaled(double factor) const {
    return CellBasis({edges[0] * factor, edges[1] * factor, edges[2] * factor});
  }

  /// The image of a point within the cell. That begins at `cell_start`, off the planes on which
  /// callers put their points, so a close pair is seldom parted and rounded.
  [[nodiscard]] KAFMM_INLINE Point wrapped(const Point& x) const {
    if (!is_rectangular_) return wrapped_along_edges(x);
    return {wrap_for_tree(x[0], edges[0][0]), wrap_for_tree(x[1], edges[1][1]),
            wrap_for_tree(x[2], edges[2][2])};
  }

  /// The coordinates of a wrapped point along the edges, in [0, 1).
  [[nodiscard]] KAFMM_INLINE Point fractions(const Point& x) const {
    Point s{};
    KAFMM_UNROLL for (int a = 0; a < 3; ++a) {
      s[a] = lesser(greater(dot(normals[a], x) - cell_start(1.0), 0.0), 1 - 0x1p-52);
    }
    return s;
  }

 private:
  static constexpr int most_rounds = 1000;
  /// Of the product of the lengths. Below it, rounding decides what the lattice is.
  static constexpr double least_volume = 1e-9;

  [[nodiscard]] Point wrapped_along_edges(Point x) const {
    // Each round takes off about 15 digits.
    for (double most = huge; most > 1e3;) {
      Point turns{};
      for (int a = 0; a < 3; ++a) turns[a] = std::floor(dot(normals[a], x) - cell_start(1.0));
      for (int k = 0; k < 9; ++k) x[k % 3] = std::fma(-turns[k / 3], edges[k / 3][k % 3], x[k % 3]);
      most = std::max(largest(turns), -smallest(turns));
    }
    return x;
  }

  static void require_volume(const LatticeVectors& vectors) {
    LatticeVectors units{};
    for (int a = 0; a < 3; ++a) {
      const Point& v = vectors[a];
      if (first_beyond(v.elements, max_coordinate) < 3 || length_of(v) < 1 / max_coordinate) {
        throw InputError(message("lattice vector ", a, " of the cell is (", v[0], ", ", v[1], ", ",
                                 v[2], "); it must be finite, with a length from ",
                                 1 / max_coordinate, " to ", max_coordinate));
      }
      units[a] = v * (1 / length_of(v));
    }
    if (std::abs(dot(units[0], cross(units[1], units[2]))) >= least_volume) return;
    throw InputError("the cell is flat; pass three lattice vectors that do not lie in one plane");
  }

  /// Takes multiples of the other vectors off each. False if that shortens none.
  static bool shorten(LatticeVectors& vectors) {
    bool changed = false;
    for (int a = 0; a < 3; ++a) {
      Point& v = vectors[a];
      const Point& b = vectors[(a + 1) % 3];
      const Point& c = vectors[(a + 2) % 3];
      for (const Point& step : {b, c, b + c, b - c}) {
        const double times = std::round(dot(v, step) / dot(step, step));
        Point shorter{};
        for (int k = 0; k < 3; ++k) shorter[k] = std::fma(-times, step[k], v[k]);
        if (dot(shorter, shorter) >= (1 - 1e-12) * dot(v, v)) continue;
        v = shorter;
        changed = true;
      }
    }
    return changed;
  }

  bool is_rectangular_ = true;
};

}  // namespace kafmm::detail
