// A point or a vector in space, and rows of numbers.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "kafmm/core/vec.hpp"

namespace kafmm::detail {

using Point = Vec<double, 3>;
using Doubles = std::span<const double>;

inline double largest(const Point& p) { return std::max({p[0], p[1], p[2]}); }
inline double smallest(const Point& p) { return std::min({p[0], p[1], p[2]}); }

inline int shortest_axis(const Point& p) {
  return static_cast<int>(std::ranges::min_element(p.elements) - p.elements);
}

inline double largest_magnitude(Doubles numbers) {
  double most = 0;
  for (const double x : numbers) most = std::max(most, std::abs(x));
  return most;
}

inline double median(const Point& p) {
  return std::clamp(p[2], std::min(p[0], p[1]), std::max(p[0], p[1]));
}

/// Free of overflow and underflow.
inline double length_of(const Point& p) {
  const double unit = std::max(largest(p), -smallest(p));
  const Point q = as_computed(p * (1 / as_computed(unit > 1e-300 ? unit : 1)));
  return unit * std::sqrt(dot(q, q));
}

inline Point times(const Point& a, const Point& b) {
  return {a[0] * b[0], a[1] * b[1], a[2] * b[2]};
}

// Rows are copied number by number: for a block copy of 48 bytes, GCC with AVX-512 makes an aligned
// store to a temporary that it has not aligned.

template <int Width>
KAFMM_INLINE Vec<double, Width> row_of(const double* rows, std::size_t i) {
  Vec<double, Width> row;
  KAFMM_UNROLL
  for (int c = 0; c < Width; ++c) row[c] = rows[Width * i + c];
  return row;
}

template <int Width>
KAFMM_INLINE void set_row(double* rows, std::size_t i, const Vec<double, Width>& row) {
  KAFMM_UNROLL
  for (int c = 0; c < Width; ++c) rows[Width * i + c] = row[c];
}

}  // namespace kafmm::detail
