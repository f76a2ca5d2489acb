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

/// Free of overflow and underflow.
inline double length_of(const Point& p) {
  const double unit = std::max(largest(p), -smallest(p));
  const Point q = as_computed(p * (1 / as_computed(unit > 1e-300 ? unit : 1)));
  return unit * std::sqrt(dot(q, q));
}

inline Point times(const Point& a, const Point& b) {
  return {a[0] * b[0], a[1] * b[1], a[2] * b[2]};
}

template <int Width>
Vec<double, Width> row_of(const double* rows, std::size_t i) {
  Vec<double, Width> row;
  std::copy_n(rows + Width * i, Width, row.elements);
  return row;
}

template <int Width>
void set_row(double* rows, std::size_t i, const Vec<double, Width>& row) {
  std::copy_n(row.elements, Width, rows + Width * i);
}

}  // namespace kafmm::detail
