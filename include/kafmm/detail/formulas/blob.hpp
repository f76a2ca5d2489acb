// The terms that the kernels of kernels/regularized.hpp share.
#pragma once

#include "kafmm/detail/formulas/terms.hpp"

namespace kafmm::detail {

/// The fields of one blob at one target, times 8π, in terms of R² = |r|² + ε².
template <Real T>
struct Blob {
  T inverse;  ///< 1/R, and 0 where r = ε = 0.
  T inverse_squared;
  T core;  ///< ε²/R², from 0 far away to 1 at the centre.

  KAFMM_INLINE Blob(const Separation<T>& r, const T& epsilon)
      : inverse(inverse_sqrt(r.squared + epsilon * epsilon)),
        inverse_squared(inverse * inverse),
        core(epsilon * epsilon * inverse_squared) {}

  /// The velocity from a force: H₁ f + H₂ (f·r) r.
  KAFMM_INLINE Vec<T, 3> stokeslet(const Vec<T, 3>& r, const Vec<T, 3>& f) const {
    return f * (inverse + core * inverse) + r * (dot(r, f) * inverse_squared * inverse);
  }

  /// The velocity from a torque, and the angular velocity from a force: ½ Q a × r.
  KAFMM_INLINE Vec<T, 3> rotlet(const Vec<T, 3>& r, const Vec<T, 3>& a) const {
    return cross(a, r) * ((1.0 + 1.5 * core) * (inverse_squared * inverse));
  }

  /// The angular velocity from a torque: ¼ D₁ t + ¼ D₂ (t·r) r.
  KAFMM_INLINE Vec<T, 3> spin(const Vec<T, 3>& r, const Vec<T, 3>& t) const {
    const T across = (3.75 * core - 0.75) * core - 0.5;
    const T along = (3.75 * core + 1.5) * (dot(r, t) * inverse_squared);
    return (t * across + r * along) * (inverse_squared * inverse);
  }
};

}  // namespace kafmm::detail
