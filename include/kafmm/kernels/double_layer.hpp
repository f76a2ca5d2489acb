// The Stokes double layer of a tensor D. In units of −3/(8π), and with c = r·D r/|r|⁵,
//
//   p = 2c − (2/3) tr D/|r|³,   u = c r.
//
// Tensors are row-major, and ∂u_i/∂x_j is at 3i + j.
#pragma once

#include <array>

#include "kafmm/kernels/terms.hpp"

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

namespace kafmm::kernels {

/// D → p, u.
struct StokesDoubleLayer {
  static constexpr int source_dim = 9, target_dim = 4, flops = 53;
  static constexpr double scale = -3 * detail::over_8pi;
  static constexpr std::array groups{1, 3};
  static constexpr std::array source_trace{-1, 0, 0, 0, -1, 0, 0, 0, -1};

  template <Real T>
  KAFMM_INLINE Vec<T, 4> operator()(const Separation<T>& r, const Vec<T, 9>& d) const {
    return detail::doublet_flow(r, d, detail::quadratic_form(d, r) * detail::inverse_power<5>(r));
  }
};

/// D → p, u, ∇p, ∇u = r ∇cᵀ + c I.
struct StokesDoubleLayerGrad {
  static constexpr int source_dim = 9, target_dim = 16, flops = 108;
  static constexpr double scale = StokesDoubleLayer::scale;
  static constexpr std::array groups{1, 3, 3, 9};

  template <Real T>
  KAFMM_INLINE Vec<T, 16> operator()(const Separation<T>& r, const Vec<T, 9>& d) const {
    const detail::Doublet<T> c(r, d);
    return join(detail::doublet_flow(r, d, c.value),
                detail::doublet_pressure_gradient(r, d, c.slope),
                detail::outer_plus_identity(r * detail::inverse_power<5>(r), c.slope, c.value));
  }
};

/// D → p, u, ∇²u.
struct StokesDoubleLayerLaplacian {
  static constexpr int source_dim = 9, target_dim = 7, flops = 84;
  static constexpr double scale = StokesDoubleLayer::scale;
  static constexpr std::array groups{1, 3, 3};

  template <Real T>
  KAFMM_INLINE Vec<T, 7> operator()(const Separation<T>& r, const Vec<T, 9>& d) const {
    const detail::Doublet<T> c(r, d);
    return join(detail::doublet_flow(r, d, c.value),
                detail::doublet_pressure_gradient(r, d, c.slope));
  }
};

/// D → σ = r ∇cᵀ + ∇c rᵀ + (2/3) tr D I/|r|³.
struct StokesDoubleLayerTraction {
  static constexpr int source_dim = 9, target_dim = 9, flops = 90;
  static constexpr double scale = StokesDoubleLayer::scale;

  template <Real T>
  KAFMM_INLINE Vec<T, 9> operator()(const Separation<T>& r, const Vec<T, 9>& d) const {
    const auto shear =
        detail::symmetric_product(r * detail::inverse_power<5>(r), detail::Doublet<T>(r, d).slope);
    return detail::all_entries(detail::plus_identity(shear, detail::doublet_dilation(r, d)));
  }
};

}  // namespace kafmm::kernels
