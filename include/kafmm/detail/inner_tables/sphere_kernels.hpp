// The kernels for spheres that do not overlap, and their bounded forms for the near field.
#pragma once

#include <array>
#include <type_traits>

#include "kafmm/tables/builtin.hpp"

namespace kafmm::detail {

/// 6π u of a torque, which is also 6π ω of a force.
template <Real T>
KAFMM_INLINE Vec<T, 3> sphere_rotlet(const Separation<T>& r, const Vec<T, 3>& a) {
  return cross(a, r) * (0.75 * inverse_power<3>(r));
}

/// f, t, b → u.
struct SphereLoad {
  static constexpr int source_dim = 7, target_dim = 3, flops = 66;
  static constexpr double scale = kernels::Rpy::scale;
  static constexpr int length_index = 6;

  template <Real T>
  KAFMM_INLINE Vec<T, 3> operator()(const Separation<T>& r, const Vec<T, 7>& s) const {
    return kernels::Rpy{}(r, join(slice<0, 3>(s), slice<6, 1>(s))) +
           sphere_rotlet(r, slice<3, 3>(s));
  }
};

/// f → u, ∇²u, ω.
struct StokesFaxen {
  static constexpr int source_dim = 3, target_dim = 9, flops = 70;
  static constexpr double scale = over_8pi;
  static constexpr std::array groups{3, 3, 3};

  template <Real T>
  KAFMM_INLINE Vec<T, 9> operator()(const Separation<T>& r, const Vec<T, 3>& f) const {
    return join(kernels::StokesLaplacian{}(r, f), slice<3, 3>(kernels::StokesOmega{}(r, f)));
  }
};

/// f, t, b → u, ∇²u, ω. A rotlet is harmonic, and the radius adds no vorticity.
struct SphereLoadFaxen {
  static constexpr int source_dim = 7, target_dim = 9, flops = 108;
  static constexpr double scale = kernels::Rpy::scale;
  static constexpr std::array groups{3, 3, 3};
  static constexpr std::array output_names{"u", "laplacian_u", "omega"};
  static constexpr int length_index = 6;

  template <Real T>
  KAFMM_INLINE Vec<T, 9> operator()(const Separation<T>& r, const Vec<T, 7>& s) const {
    const Vec<T, 3> f = slice<0, 3>(s);
    const Vec<T, 3> t = slice<3, 3>(s);
    const Vec<T, 6> flow = kernels::RpyLaplacian{}(r, join(f, slice<6, 1>(s)));
    return join(slice<0, 3>(flow) + sphere_rotlet(r, t), slice<3, 3>(flow),
                sphere_rotlet(r, f) + dipole_pattern(r, t) * (-0.375 * inverse_power<3>(r)));
  }
};

/// The table for loads of this width.
template <int Width>
using SphereTable =
    std::conditional_t<Width == 3, RPY,
                       SimpleTable<kernels::Stokes, SphereLoad, StokesFaxen, SphereLoadFaxen>>;

/// K with 1/r held at or below a cap. It stays bounded, so the overlap sum can take it away again
/// without loss, and continuous, so the two need not round a distance alike.
template <Kernel K>
struct Capped : K {
  static constexpr int flops = K::flops + 1;
  /// The sum chooses its smallest boxes itself.
  static double reach(double) = delete;

  double cap = huge;

  [[nodiscard]] Capped in_units_of(double length) const {
    return {*this, std::min(cap, 1e30 / length) * length};
  }

  template <Real T>
  KAFMM_INLINE Vec<T, K::target_dim> operator()(Separation<T> r,
                                                const Vec<T, K::source_dim>& source) const {
    r.inverse = lesser(r.inverse, T(cap));
    return K::operator()(r, source);
  }
};

template <int Width>
using SphereKernel = Capped<decltype(SphereTable<Width>::s2t)>;

/// The outputs from which a motion of this width follows: u and ∇²u, perhaps ω, and perhaps the
/// rate of strain and its Laplacian.
constexpr int faxen_fields(int width) { return width == 11 ? 19 : width + 3; }

/// Faxén's laws: the motion of a sphere of radius a in those fields.
template <int Width, Real T>
Vec<T, Width> faxen_motion(const Vec<T, faxen_fields(Width)>& fields, const T& a) {
  const Vec<T, 3> u = slice<0, 3>(fields) + slice<3, 3>(fields) * (a * a / 6.0);
  if constexpr (Width == 3) {
    return u;
  } else if constexpr (Width == 6) {
    return join(u, slice<6, 3>(fields));
  } else {
    return join(u, slice<6, 3>(fields),
                slice<9, 5>(fields) + slice<14, 5>(fields) * (a * a / 10.0));
  }
}

}  // namespace kafmm::detail
