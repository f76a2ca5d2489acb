// The flow of a force and a torque spread over the blob 15ε⁴/(8π(|r|² + ε²)^(7/2)).
//
// Far away it is a Stokes flow (a Stokeslet, a potential dipole of strength ε²/2, a rotlet) plus
// a remainder that no equivalent sources can match. Relative to the leading term, and in the worst
// direction, which is across the force or torque, the remainder is below C (ε/|r|)⁴, with
//
//   C = 9/8    for u from f, as  8π|r| H₁ = 1 + (ε/|r|)²/2 − (9/8)(ε/|r|)⁴ + …
//   C = 15/8   for u from t and ω from f, as  4π|r|³ Q = 1 − (15/8)(ε/|r|)⁴ + …
//   C = 75/8   for ω from t, as  −4π|r|³ D₁ = 1 − (75/8)(ε/|r|)⁴ + …
#pragma once

#include <array>
#include <cmath>
#include <string_view>

#include "kafmm/detail/formulas/blob.hpp"
#include "kafmm/kernels/kernel.hpp"

namespace kafmm::kernels {

/// f, ε → u.
struct RegularizedStokes {
  static constexpr int source_dim = 4, target_dim = 3, flops = 44;
  static constexpr double scale = detail::over_8pi;
  static constexpr std::array output_names{"u"};
  static constexpr int length_index = 3;
  static constexpr std::string_view length_name = "epsilon";

  /// The distance, in units of ε, beyond which the field is a Stokes flow to within `tolerance`.
  static double reach(double tolerance) { return std::pow(9.0 / 8 / tolerance, 0.25); }

  template <Real T>
  KAFMM_INLINE Vec<T, 3> operator()(const Separation<T>& r, const Vec<T, 4>& source) const {
    return detail::Blob<T>(r, source[3]).stokeslet(r, slice<0, 3>(source));
  }
};

/// f, t, ε → u. Its reach covers ω too, which targets derive from this flow.
struct RegularizedTorque {
  static constexpr int source_dim = 7, target_dim = 3, flops = 63;
  static constexpr double scale = detail::over_8pi;
  static constexpr int length_index = 6;
  static constexpr std::string_view length_name = "epsilon";

  /// The distance, in units of ε, beyond which the field is a Stokes flow to within `tolerance`.
  static double reach(double tolerance) { return std::pow(75.0 / 8 / tolerance, 0.25); }
  /// There a torque's own ω, of order t/ε³, dwarfs the error of its ω elsewhere.
  static double reach_among_sources(double tolerance) {
    return std::pow(15.0 / 8 / tolerance, 0.25);
  }

  template <Real T>
  KAFMM_INLINE Vec<T, 3> operator()(const Separation<T>& r, const Vec<T, 7>& source) const {
    const detail::Blob<T> blob(r, source[6]);
    return blob.stokeslet(r, slice<0, 3>(source)) + blob.rotlet(r, slice<3, 3>(source));
  }
};

/// f, t, ε → u, ω = ½ ∇×u.
struct RegularizedTorqueOmega {
  static constexpr int source_dim = 7, target_dim = 6, flops = 106;
  static constexpr double scale = detail::over_8pi;
  static constexpr std::array groups{3, 3};
  static constexpr std::array output_names{"u", "omega"};
  static constexpr int length_index = 6;
  static constexpr std::string_view length_name = "epsilon";

  template <Real T>
  KAFMM_INLINE Vec<T, 6> operator()(const Separation<T>& r, const Vec<T, 7>& source) const {
    const detail::Blob<T> blob(r, source[6]);
    return join(RegularizedTorque{}(r, source),
                blob.rotlet(r, slice<0, 3>(source)) + blob.spin(r, slice<3, 3>(source)));
  }
};

}  // namespace kafmm::kernels
