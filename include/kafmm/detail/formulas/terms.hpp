// The terms from which the built-in formulas are made.
//
// The formulas are arranged for the fewest multiplications, which bound the speed of a pair loop.
// Each result ends in a product, which fuses with the loop's sum, and factors that depend on r
// alone are grouped, so that the two ends of a pair share them. A sign is changed by the factor
// −1.0, which compilers fold into a fused multiply-add; xsimd's unary minus is an instruction.
#pragma once

#include <numbers>

#include "kafmm/core/separation.hpp"

namespace kafmm::detail {

inline constexpr double over_4pi = std::numbers::inv_pi / 4;
inline constexpr double over_8pi = std::numbers::inv_pi / 8;

/// 1/|r|^N, and 0 where r = 0. Each power is built on the lower ones, so that they are shared.
template <int N, Real T>
KAFMM_INLINE T inverse_power(const Separation<T>& r) {
  static_assert(N >= 1, "The power must be positive.");
  if constexpr (N == 1) {
    return r.inverse;
  } else if constexpr (N == 2) {
    return r.inverse * r.inverse;
  } else {
    return inverse_power<N - 2>(r) * inverse_power<2>(r);
  }
}

/// a − 3 (a·r) r/|r|², which is |r|³ ∇(a·r/|r|³).
template <Real T>
KAFMM_INLINE Vec<T, 3> dipole_pattern(const Separation<T>& r, const Vec<T, 3>& a) {
  const T half = 1.5 * inverse_power<2>(r);  // The RPY Laplacian shares this product.
  return a - r * (dot(r, a) * (half + half));
}

/// A symmetric 3×3 tensor, as xx xy xz yy yz zz.
template <Real T>
using Symmetric = Vec<T, 6>;

/// The nine entries, row by row.
template <Real T>
KAFMM_INLINE Vec<T, 9> all_entries(const Symmetric<T>& s) {
  return {s[0], s[1], s[2], s[1], s[3], s[4], s[2], s[4], s[5]};
}

template <Real T>
KAFMM_INLINE T trace(const Vec<T, 9>& m) {
  return m[0] + m[4] + m[8];
}

/// M + Mᵀ.
template <Real T>
KAFMM_INLINE Symmetric<T> plus_transpose(const Vec<T, 9>& m) {
  return {m[0] + m[0], m[1] + m[3], m[2] + m[6], m[4] + m[4], m[5] + m[7], m[8] + m[8]};
}

/// S + c I.
template <Real T>
KAFMM_INLINE Symmetric<T> plus_identity(const Symmetric<T>& s, const T& c) {
  return {s[0] + c, s[1], s[2], s[3] + c, s[4], s[5] + c};
}

/// S a.
template <Real T>
KAFMM_INLINE Vec<T, 3> times(const Symmetric<T>& s, const Vec<T, 3>& a) {
  return {s[0] * a[0] + s[1] * a[1] + s[2] * a[2], s[1] * a[0] + s[3] * a[1] + s[4] * a[2],
          s[2] * a[0] + s[4] * a[1] + s[5] * a[2]};
}

/// a·M a.
template <Real T>
KAFMM_INLINE T quadratic_form(const Vec<T, 9>& m, const Vec<T, 3>& a) {
  const Symmetric<T> s = plus_transpose(m);
  return a[0] * (m[0] * a[0] + s[1] * a[1] + s[2] * a[2]) + a[1] * (m[4] * a[1] + s[4] * a[2]) +
         a[2] * (m[8] * a[2]);
}

/// c a aᵀ.
template <Real T>
KAFMM_INLINE Symmetric<T> scaled_square(const T& c, const Vec<T, 3>& a) {
  const Vec<T, 3> b = a * c;
  return {b[0] * a[0], b[0] * a[1], b[0] * a[2], b[1] * a[1], b[1] * a[2], b[2] * a[2]};
}

/// a bᵀ + b aᵀ. If one of the two depends on r alone, it should be `a`.
template <Real T>
KAFMM_INLINE Symmetric<T> symmetric_product(const Vec<T, 3>& a, const Vec<T, 3>& b) {
  return {(a[0] + a[0]) * b[0], a[0] * b[1] + a[1] * b[0], a[0] * b[2] + a[2] * b[0],
          (a[1] + a[1]) * b[1], a[1] * b[2] + a[2] * b[1], (a[2] + a[2]) * b[2]};
}

/// a bᵀ + c I, row by row.
template <Real T>
KAFMM_INLINE Vec<T, 9> outer_plus_identity(const Vec<T, 3>& a, const Vec<T, 3>& b, const T& c) {
  Vec<T, 9> m = join(b * a[0], b * a[1], b * a[2]);
  KAFMM_UNROLL for (int i = 0; i < 3; ++i) m[4 * i] += c;
  return m;
}

/// 8π ∇p of a force, which is also 8π ∇²u.
template <Real T>
KAFMM_INLINE Vec<T, 3> force_pressure_gradient(const Separation<T>& r, const Vec<T, 3>& f) {
  return dipole_pattern(r, f) * (2.0 * inverse_power<3>(r));
}

/// 6π u, given l = f − 3 (f·r) r/|r|², as 6π G f = (f − l/4)/|r| and 6π ∇²G f = (3/2) l/|r|³.
template <Real T>
KAFMM_INLINE Vec<T, 3> sphere_flow(const Separation<T>& r, const Vec<T, 4>& source,
                                   const Vec<T, 3>& l) {
  const T weight = (source[3] * source[3]) * (0.25 * inverse_power<2>(r)) - 0.25;
  return (slice<0, 3>(source) + l * weight) * r.inverse;
}

}  // namespace kafmm::detail
