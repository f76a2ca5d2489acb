// Symmetric tensors without a trace, such as a stresslet or a rate of strain, as five numbers. They
// are the components along the orthonormal basis
//
//   (xx − yy)/√2,   (xx + yy − 2 zz)/√6,   (xy + yx)/√2,   (xz + zx)/√2,   (yz + zy)/√2.
#pragma once

#include <numbers>

#include "kafmm/detail/formulas/terms.hpp"

namespace kafmm::detail {

template <Real T>
using Traceless = Vec<T, 5>;

inline constexpr double over_root_2 = std::numbers::sqrt2 / 2;
inline constexpr double over_root_6 = over_root_2 * std::numbers::inv_sqrt3;

template <Real T>
KAFMM_INLINE Symmetric<T> as_tensor(const Traceless<T>& s) {
  const Traceless<T> half = s * T(over_root_2);
  const T along = s[1] * over_root_6;
  return {along + half[0], half[2], half[3], along - half[0], half[4], along * -2.0};
}

/// It drops the trace.
template <Real T>
KAFMM_INLINE Traceless<T> traceless_part(const Symmetric<T>& m) {
  constexpr double root_2 = std::numbers::sqrt2;
  return {(m[0] - m[3]) * over_root_2, (m[0] + m[3] - 2.0 * m[5]) * over_root_6, m[1] * root_2,
          m[2] * root_2, m[4] * root_2};
}

/// That of (a bᵀ + b aᵀ)/2. If one of the two depends on r alone, it should be `a`.
template <Real T>
KAFMM_INLINE Traceless<T> traceless_product(const Vec<T, 3>& a, const Vec<T, 3>& b) {
  const Vec<T, 3> p = a * T(over_root_2);
  const Vec<T, 3> q{a[0] * over_root_6, a[1] * over_root_6, a[2] * (-2 * over_root_6)};
  return {p[0] * b[0] - p[1] * b[1], dot(q, b), p[0] * b[1] + p[1] * b[0],
          p[0] * b[2] + p[2] * b[0], p[1] * b[2] + p[2] * b[1]};
}

}  // namespace kafmm::detail
