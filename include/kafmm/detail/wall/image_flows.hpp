// The fields of a source's image below a no-slip wall, in the terms of wall_kernels.hpp. Here r is
// the target's position relative to the image, and lengths are in units of |r| until the end.
#pragma once

#include "kafmm/detail/formulas/terms.hpp"

namespace kafmm::detail {

/// 4π times φ, ∇φ and ∂₃∇φ of a charge q, a dipole d and the quadrupole −(b²/3) e gᵀ.
template <Real T>
KAFMM_INLINE Vec<T, 7> image_potential(const Separation<T>& r, const T& q, const Vec<T, 3>& d,
                                       const Vec<T, 3>& g, const T& b) {
  const Vec<T, 3> n = r * r.inverse;
  const T beta = (b * b) * (-1.0 * inverse_power<2>(r));
  const Vec<T, 3> dipole = d * r.inverse;
  const Vec<T, 3> quadrupole = g * beta;
  const T along = dot(quadrupole, n);
  // φ |r| = q + first + second, whose terms have none, one and two factors n.
  const T first = dot(dipole, n) - quadrupole[2] * (1.0 / 3);
  const T second = along * n[2];
  const T radial = q + 3.0 * first + 5.0 * second;
  Vec<T, 3> v = dipole + quadrupole * n[2];
  v[2] += along;
  Vec<T, 3> normal =
      n * (n[2] * (3.0 * q + 15.0 * first + 35.0 * second) - 5.0 * v[2] + 2.0 * dipole[2]) -
      v * (3.0 * n[2]) + quadrupole * (1.0 - 2.0 * n[2] * n[2]);
  normal[2] += quadrupole[2] - 2.0 * second - radial;
  return join(Vec<T, 1>{(q + first + second) * r.inverse}, (v - n * radial) * inverse_power<2>(r),
              normal * inverse_power<3>(r));
}

/// 4π u in Blake's form, of the image with the force f of a point at this height.
template <Real T>
KAFMM_INLINE Vec<T, 3> point_image_flow(const Separation<T>& r, const Vec<T, 3>& f,
                                        const T& source_height) {
  const Vec<T, 3> n = r * r.inverse;
  const T along = dot(n, f);
  const T y = source_height * r.inverse;
  const T h = n[2] - y;
  Vec<T, 3> u = f * (0.5 + h * y) + n * (along * (0.5 - 3.0 * (h * y)) - h * f[2]);
  u[2] -= f[2] + along * y;
  return u * r.inverse;
}

/// 4π u and 4π ∇²u, likewise, for a sphere of radius b. With φ = f₃ p + (f·n) q,
///
///   ∇φ = q f + radial n − b² (f·n) e,   and ∇q = slope n − b² e.
template <Real T>
KAFMM_INLINE Vec<T, 6> sphere_image_flow(const Separation<T>& r, const Vec<T, 3>& f, const T& b,
                                         const T& source_height) {
  const Vec<T, 3> n = r * r.inverse;
  const T along = dot(n, f);
  const T y = source_height * r.inverse;
  const T h = n[2] - y;
  const T b2 = b * b * inverse_power<2>(r);
  const T five_b2 = 5.0 * b2;
  const T p = 1.0 + b2 * (1.0 / 3);
  const T q = y - b2 * n[2];
  const T slope = five_b2 * n[2] - 3.0 * y;
  const T radial = along * slope - f[2] * (1.0 + b2);
  Vec<T, 3> u = f * (0.5 * p + h * q) + n * (along * (0.5 - 0.5 * b2) + h * radial);
  u[2] -= f[2] * p + along * (q + h * b2);
  const T curvature = five_b2 - 1.5 - n[2] * (5.0 * slope + (five_b2 + five_b2) * n[2]);
  Vec<T, 3> half_laplacian = f * (0.5 - b2 + n[2] * slope) +
                             n * (along * curvature + f[2] * (n[2] * (3.0 + five_b2) + slope));
  half_laplacian[2] += radial + five_b2 * n[2] * along - b2 * f[2];
  return join(u * r.inverse, half_laplacian * (2.0 * inverse_power<3>(r)));
}

}  // namespace kafmm::detail
