// The Stokes single layer with pressure: a force f and a sink q give
//
//   p = f·r/(4π|r|³),   u = (f + (f·r − q) r/|r|²)/(8π|r|).
//
// The sink adds nothing to p or ∇²u. ∂u_i/∂x_j is at 3i + j.
#pragma once

#include <array>

#include "kafmm/detail/formulas/terms.hpp"
#include "kafmm/kernels/stokes.hpp"

namespace kafmm::kernels {

/// f, q → p, u. The tree kernel of the PVel and Traction tables.
struct StokesPVel {
  static constexpr int source_dim = 4, target_dim = 4, flops = 43;
  static constexpr double scale = detail::over_8pi;
  static constexpr std::array groups{1, 3};
  static constexpr std::array output_names{"p", "u"};
  static constexpr double inner_surface = 1.1;
  static constexpr std::array source_degrees{0, 0, 0, 1};
  static constexpr std::array target_degrees{2, 1, 1, 1};
  static constexpr std::array source_parity{1, 2, 4, 0};
  static constexpr std::array target_parity{0, 1, 2, 4};

  template <Real T>
  KAFMM_INLINE Vec<T, 4> operator()(const Separation<T>& r, const Vec<T, 4>& source) const {
    const Vec<T, 3> f = slice<0, 3>(source);
    const T along = dot(r, f);
    return join(Vec<T, 1>{along * (2.0 * detail::inverse_power<3>(r))},
                (f + r * ((along - source[3]) * detail::inverse_power<2>(r))) * r.inverse);
  }
};

/// f, q → p, u, ∇p, ∇u.
struct StokesPVelGrad {
  static constexpr int source_dim = 4, target_dim = 16, flops = 103;
  static constexpr double scale = detail::over_8pi;
  static constexpr std::array groups{1, 3, 3, 9};
  static constexpr std::array output_names{"p", "u", "grad_p", "grad_u"};
  static constexpr std::array target_trace{0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1};
  static constexpr int pressure_gradient = 4;

  template <Real T>
  KAFMM_INLINE Vec<T, 16> operator()(const Separation<T>& r, const Vec<T, 4>& source) const {
    // ∇u = c (I − 3 r rᵀ/|r|²) + (r fᵀ − f rᵀ)/|r|³, with c = (f·r − q)/|r|³.
    const Vec<T, 3> f = slice<0, 3>(source);
    const T c = (dot(r, f) - source[3]) * detail::inverse_power<3>(r);
    const auto s = detail::plus_identity(
        detail::scaled_square(c * (-3.0 * detail::inverse_power<2>(r)), r), c);
    const Vec<T, 3> a = cross(r, f) * detail::inverse_power<3>(r);
    return join(StokesPVel{}(r, source), detail::force_pressure_gradient(r, f),
                Vec<T, 9>{s[0], s[1] + a[2], s[2] - a[1], s[1] - a[2], s[3], s[4] + a[0],
                          s[2] + a[1], s[4] - a[0], s[5]});
  }
};

/// f, q → p, u, ∇²u.
struct StokesPVelLaplacian {
  static constexpr int source_dim = 4, target_dim = 7, flops = 58;
  static constexpr double scale = detail::over_8pi;
  static constexpr std::array groups{1, 3, 3};
  static constexpr std::array output_names{"p", "u", "laplacian_u"};

  template <Real T>
  KAFMM_INLINE Vec<T, 7> operator()(const Separation<T>& r, const Vec<T, 4>& source) const {
    return join(StokesPVel{}(r, source), detail::force_pressure_gradient(r, slice<0, 3>(source)));
  }
};

/// f, q → σ = −p I + ∇u + ∇uᵀ = −(3 (f·r − q) r rᵀ/|r|⁵ + q I/|r|³)/(4π).
struct StokesTraction {
  static constexpr int source_dim = 4, target_dim = 9, flops = 57;
  static constexpr double scale = -3 * detail::over_4pi;
  static constexpr std::array output_names{"stress"};
  static constexpr std::array target_trace{2, 0, 0, 0, 2, 0, 0, 0, 2};

  template <Real T>
  KAFMM_INLINE Vec<T, 9> operator()(const Separation<T>& r, const Vec<T, 4>& source) const {
    const T c = (dot(r, slice<0, 3>(source)) - source[3]) * detail::inverse_power<5>(r);
    const T isotropic = source[3] * (1.0 / 3) * detail::inverse_power<3>(r);
    return detail::all_entries(detail::plus_identity(detail::scaled_square(c, r), isotropic));
  }
};

}  // namespace kafmm::kernels
