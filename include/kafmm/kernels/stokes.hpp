// The Stokeslet G = (I + r rᵀ/|r|²)/(8π|r|), and its derivatives.
#pragma once

#include <array>

#include "kafmm/detail/formulas/terms.hpp"
#include "kafmm/kernels/kernel.hpp"

namespace kafmm::kernels {

/// f → u = G f. The tree kernel of the Stokeslet, RPY and regularized tables.
struct Stokes {
  static constexpr int source_dim = 3, target_dim = 3, flops = 38;
  static constexpr double scale = detail::over_8pi;
  static constexpr std::array output_names{"u"};
  static constexpr double inner_surface = 0.9;
  static constexpr std::array source_degrees{0, 0, 0};
  static constexpr std::array target_degrees{1, 1, 1};
  static constexpr std::array source_parity{1, 2, 4};
  static constexpr std::array target_parity{1, 2, 4};

  template <Real T>
  KAFMM_INLINE Vec<T, 3> operator()(const Separation<T>& r, const Vec<T, 3>& f) const {
    return (f + r * (dot(r, f) * detail::inverse_power<2>(r))) * r.inverse;
  }
};

/// f → u, ∇²u.
struct StokesLaplacian {
  static constexpr int source_dim = 3, target_dim = 6, flops = 55;
  static constexpr double scale = detail::over_8pi;
  static constexpr std::array groups{3, 3};

  template <Real T>
  KAFMM_INLINE Vec<T, 6> operator()(const Separation<T>& r, const Vec<T, 3>& f) const {
    return join(Stokes{}(r, f), detail::force_pressure_gradient(r, f));
  }
};

/// f → u, ω = ½ ∇×u.
struct StokesOmega {
  static constexpr int source_dim = 3, target_dim = 6, flops = 54;
  static constexpr double scale = detail::over_8pi;
  static constexpr std::array groups{3, 3};

  template <Real T>
  KAFMM_INLINE Vec<T, 6> operator()(const Separation<T>& r, const Vec<T, 3>& f) const {
    return join(Stokes{}(r, f), cross(f, r) * detail::inverse_power<3>(r));
  }
};

}  // namespace kafmm::kernels
