// The Stokes double layer of a tensor D. In units of −3/(8π), and with c = r·D r/|r|⁵,
//
//   p = 2c − (2/3) tr D/|r|³,   u = c r.
//
// Tensors are row-major, and ∂u_i/∂x_j is at 3i + j.
#pragma once

#include <array>

#include "kafmm/detail/formulas/doublet.hpp"
#include "kafmm/kernels/kernel.hpp"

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
