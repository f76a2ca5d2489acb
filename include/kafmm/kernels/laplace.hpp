// The Laplace kernels: the potential φ of a charge, a dipole or a quadrupole, and its derivatives.
// Second derivatives are in the order xx xy xz yy yz zz.
#pragma once

#include <array>

#include "kafmm/detail/formulas/terms.hpp"
#include "kafmm/kernels/kernel.hpp"

namespace kafmm::kernels {

/// q → φ = q/(4π|r|). The tree kernel of the Laplace tables.
struct Laplace {
  static constexpr int source_dim = 1, target_dim = 1, flops = 21;
  static constexpr double scale = detail::over_4pi;
  static constexpr double inner_surface = 1.15;
  static constexpr std::array source_degrees{0};
  static constexpr std::array target_degrees{1};
  static constexpr std::array source_parity{0};
  static constexpr std::array target_parity{0};

  template <Real T>
  KAFMM_INLINE Vec<T, 1> operator()(const Separation<T>& r, const Vec<T, 1>& q) const {
    return q * r.inverse;
  }
};

/// q → φ, ∇φ.
struct LaplaceGrad {
  static constexpr int source_dim = 1, target_dim = 4, flops = 29;
  static constexpr double scale = detail::over_4pi;
  static constexpr std::array groups{1, 3};
  static constexpr std::array output_names{"phi", "grad_phi"};

  template <Real T>
  KAFMM_INLINE Vec<T, 4> operator()(const Separation<T>& r, const Vec<T, 1>& q) const {
    const Vec<T, 1> potential = Laplace{}(r, q);
    return join(potential, r * (-1.0 * (potential[0] * detail::inverse_power<2>(r))));
  }
};

/// q → φ, ∇φ, ∇∇φ.
struct LaplaceGradGrad {
  static constexpr int source_dim = 1, target_dim = 10, flops = 49;
  static constexpr double scale = detail::over_4pi;
  static constexpr std::array groups{1, 3, 6};
  static constexpr std::array output_names{"phi", "grad_phi", "hessian_phi"};
  static constexpr std::array target_trace{0, 0, 0, 0, 2, 0, 0, 2, 0, 2};

  template <Real T>
  KAFMM_INLINE Vec<T, 10> operator()(const Separation<T>& r, const Vec<T, 1>& q) const {
    const T c = Laplace{}(r, q)[0] * detail::inverse_power<2>(r);
    const auto square = detail::scaled_square(c * (3.0 * detail::inverse_power<2>(r)), r);
    return join(LaplaceGrad{}(r, q), detail::plus_identity(square, -1.0 * c));
  }
};

/// d → φ = d·r/(4π|r|³).
struct LaplaceDipole {
  static constexpr int source_dim = 3, target_dim = 1, flops = 28;
  static constexpr double scale = detail::over_4pi;

  template <Real T>
  KAFMM_INLINE Vec<T, 1> operator()(const Separation<T>& r, const Vec<T, 3>& d) const {
    return {dot(r, d) * detail::inverse_power<3>(r)};
  }
};

/// d → φ, ∇φ.
struct LaplaceDipoleGrad {
  static constexpr int source_dim = 3, target_dim = 4, flops = 43;
  static constexpr double scale = detail::over_4pi;
  static constexpr std::array groups{1, 3};

  template <Real T>
  KAFMM_INLINE Vec<T, 4> operator()(const Separation<T>& r, const Vec<T, 3>& d) const {
    return join(LaplaceDipole{}(r, d), detail::dipole_pattern(r, d) * detail::inverse_power<3>(r));
  }
};

/// d → φ, ∇φ, ∇∇φ.
struct LaplaceDipoleGradGrad {
  static constexpr int source_dim = 3, target_dim = 10, flops = 83;
  static constexpr double scale = detail::over_4pi;
  static constexpr std::array groups{1, 3, 6};

  template <Real T>
  KAFMM_INLINE Vec<T, 10> operator()(const Separation<T>& r, const Vec<T, 3>& d) const {
    // ∇∇φ = −3 (r vᵀ + v rᵀ + (d·r) I)/|r|⁵, with v = d − (5/2)(d·r) r/|r|².
    const T along = dot(r, d);
    const T c = -3.0 * detail::inverse_power<5>(r);
    const Vec<T, 3> v = d - r * (along * (2.5 * detail::inverse_power<2>(r)));
    return join(LaplaceDipoleGrad{}(r, d),
                detail::plus_identity(detail::symmetric_product(r * c, v), along * c));
  }
};

/// Q → φ = Q : ∇∇ 1/(4π|r|).
struct LaplaceQuadrupole {
  static constexpr int source_dim = 9, target_dim = 1, flops = 45;
  static constexpr double scale = detail::over_4pi;
  static constexpr std::array source_trace{2, 0, 0, 0, 2, 0, 0, 0, 2};

  template <Real T>
  KAFMM_INLINE Vec<T, 1> operator()(const Separation<T>& r, const Vec<T, 9>& q) const {
    return {
        (detail::quadratic_form(q, r) * (3.0 * detail::inverse_power<2>(r)) - detail::trace(q)) *
        detail::inverse_power<3>(r)};
  }
};

/// Q → φ, ∇φ, ∇∇φ.
struct LaplaceQuadrupoleGradGrad {
  static constexpr int source_dim = 9, target_dim = 10, flops = 120;
  static constexpr double scale = 3 * detail::over_4pi;
  static constexpr std::array groups{1, 3, 6};
  static constexpr std::array output_names{"phi", "grad_phi", "hessian_phi"};

  template <Real T>
  KAFMM_INLINE Vec<T, 10> operator()(const Separation<T>& r, const Vec<T, 9>& q) const {
    // Only A, the traceless part of Q + Qᵀ, has a field: φ = m/(2|r|³), with m = r·A r/|r|².
    const auto a = detail::plus_identity(detail::plus_transpose(q), detail::trace(q) * (-2.0 / 3));
    const Vec<T, 3> w = detail::times(a, r);
    const T m = dot(r, w) * detail::inverse_power<2>(r);
    const auto product =
        detail::symmetric_product(r * (5.0 * detail::inverse_power<2>(r)), w - r * (1.75 * m));
    return join(Vec<T, 1>{m * (0.5 * detail::inverse_power<3>(r))},
                (w - r * (2.5 * m)) * detail::inverse_power<5>(r),
                (detail::plus_identity(a, -2.5 * m) - product) * detail::inverse_power<5>(r));
  }
};

}  // namespace kafmm::kernels
