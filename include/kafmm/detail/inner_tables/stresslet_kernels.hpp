// The kernels for separate spheres that have stresslets. The load of a sphere is then a force f, a
// torque t and the symmetric *dipole* σ that it exerts on the fluid, which is minus its stresslet.
// With the Stokeslet G, a dipole on a sphere of radius b makes u = −(1 + b²∇²/10) (σ·∇) G.
//
// The outputs are u, ∇²u, ω, the rate of strain e, and ∇²e.
#pragma once

#include <array>
#include <numbers>

#include "kafmm/detail/formulas/traceless.hpp"
#include "kafmm/detail/inner_tables/sphere_kernels.hpp"

namespace kafmm::detail {

/// 8π times the outputs of f, t, σ and b.
template <Real T>
KAFMM_INLINE Vec<T, 19> stresslet_fields(const Separation<T>& r, const Vec<T, 12>& s) {
  const Vec<T, 3> f = slice<0, 3>(s);
  const Vec<T, 3> t = slice<3, 3>(s);
  const Traceless<T> dipole = slice<6, 5>(s);
  const T second = inverse_power<2>(r);
  const T third = inverse_power<3>(r);
  const T fifth = inverse_power<5>(r);
  const Vec<T, 3> v = times(as_tensor(dipole), r);
  const T along = dot(r, f) * second;
  const T form = dot(r, v) * second;
  const T of_force = s[11] * s[11] * (1.0 / 6);
  const T of_dipole = s[11] * s[11] * 0.1;

  // The Laplacians of each load's u, and the vectors w in those of its e = sym(w rᵀ) + c σ.
  const Vec<T, 3> force_u = (f - r * (3.0 * along)) * (2.0 * third);
  const Vec<T, 3> dipole_u = (v - r * (2.5 * form)) * (12.0 * fifth);
  const Vec<T, 3> force_w = (f - r * (2.5 * along)) * (-12.0 * fifth);
  const Vec<T, 3> dipole_w = (v - r * (1.75 * form)) * (-120.0 * inverse_power<7>(r));
  const Traceless<T> dipole_e = dipole * (12.0 * fifth);

  const Vec<T, 3> swirl = cross(t, r) * third;
  const Vec<T, 3> u = (f + r * (along + (3.0 * second) * form)) * r.inverse + swirl +
                      force_u * of_force + dipole_u * of_dipole;
  const Vec<T, 3> omega =
      (cross(f + v * (3.0 * second), r) - dipole_pattern(r, t) * T(0.5)) * third;
  const Vec<T, 3> w = dipole_u * T(0.5) - swirl * (3.0 * second) - r * (along * (3.0 * third)) +
                      force_w * of_force + dipole_w * of_dipole;
  return join(u, force_u + dipole_u, omega, traceless_product<T>(r, w) + dipole_e * of_dipole,
              traceless_product<T>(r, force_w + dipole_w) + dipole_e);
}

/// f, t, σ, b → u.
struct StressletLoad {
  static constexpr int source_dim = 12, target_dim = 3, flops = 120;
  static constexpr double scale = over_8pi;
  static constexpr int length_index = 11;
  static constexpr bool single_precision = false;

  template <Real T>
  KAFMM_INLINE Vec<T, 3> operator()(const Separation<T>& r, const Vec<T, 12>& s) const {
    return slice<0, 3>(stresslet_fields(r, s));
  }
};

/// f → all outputs.
struct StokesStrain {
  static constexpr int source_dim = 3, target_dim = 19, flops = 130;
  static constexpr double scale = over_8pi;
  static constexpr std::array groups{3, 3, 3, 5, 5};

  template <Real T>
  KAFMM_INLINE Vec<T, 19> operator()(const Separation<T>& r, const Vec<T, 3>& f) const {
    const T along = dot(r, f) * inverse_power<2>(r);
    return join(StokesFaxen{}(r, f),
                traceless_product<T>(r, r * (along * (-3.0 * inverse_power<3>(r)))),
                traceless_product<T>(r, (f - r * (2.5 * along)) * (-12.0 * inverse_power<5>(r))));
  }
};

/// f, t, σ, b → all outputs. Within the source's sphere 1/r is held at 1/b. The cap of a size class
/// would leave its seventh power there, and with it the rounding of up to 8⁷ times the true form.
struct StressletFaxen {
  static constexpr int source_dim = 12, target_dim = 19, flops = 310;
  static constexpr double scale = over_8pi;
  static constexpr std::array groups = StokesStrain::groups;
  /// The last two are both parts of a sphere's strain.
  static constexpr std::array output_names{"u", "laplacian_u", "omega", "strain", "strain"};
  static constexpr int length_index = 11;

  template <Real T>
  KAFMM_INLINE Vec<T, 19> operator()(Separation<T> r, const Vec<T, 12>& s) const {
    r.inverse = r.inverse / greater(s[11] * r.inverse, T(1.0));
    return stresslet_fields(r, s);
  }
};

/// A lone sphere's dipole over its rate of strain.
inline double strain_drag(double a) { return 20.0 / 3 * std::numbers::pi * a * a * a; }

}  // namespace kafmm::detail
