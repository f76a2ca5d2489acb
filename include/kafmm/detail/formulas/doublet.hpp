// The terms that the kernels of kernels/double_layer.hpp share.
#pragma once

#include "kafmm/detail/formulas/terms.hpp"

namespace kafmm::detail {

/// The scalar c = r·D r/|r|⁵ and its gradient, which share the product (D + Dᵀ) r.
template <Real T>
struct Doublet {
  T value;
  Vec<T, 3> slope;  ///< |r|⁵ ∇c

  KAFMM_INLINE Doublet(const Separation<T>& r, const Vec<T, 9>& d) {
    const Vec<T, 3> w = times(plus_transpose(d), r);
    const T twice_form = dot(r, w);
    value = twice_form * (0.5 * inverse_power<5>(r));
    slope = w - r * (twice_form * (2.5 * inverse_power<2>(r)));
  }
};

/// The isotropic term of the pressure, (2/3) tr D/|r|³.
template <Real T>
KAFMM_INLINE T doublet_dilation(const Separation<T>& r, const Vec<T, 9>& d) {
  return trace(d) * (2.0 / 3) * inverse_power<3>(r);
}

/// p and u, given c.
template <Real T>
KAFMM_INLINE Vec<T, 4> doublet_flow(const Separation<T>& r, const Vec<T, 9>& d, const T& c) {
  return join(Vec<T, 1>{c + c - doublet_dilation(r, d)}, r * c);
}

/// ∇p, which is also ∇²u, given |r|⁵ ∇c.
template <Real T>
KAFMM_INLINE Vec<T, 3> doublet_pressure_gradient(const Separation<T>& r, const Vec<T, 9>& d,
                                                 const Vec<T, 3>& slope) {
  return (slope + r * trace(d)) * (2.0 * inverse_power<5>(r));
}

}  // namespace kafmm::detail
