// The image system (wall_kernels.hpp) of spheres that also have a dipole σ. With σ* = −MσM for the
// mirror M, it adds σ to uˢ at the source, and at the image
//
//   σ* to uˢ,   the quadrupole y₃σ* and the octupole (b²/5) e σ* to φ.
//
// The rate of strain is that of uˢ, plus ∇∇ψ + h ∇∇φ, and its Laplacian gains 2 ∂₃∇∇φ.
#pragma once

#include <array>

#include "kafmm/detail/formulas/multipole.hpp"
#include "kafmm/detail/inner_tables/stresslet_kernels.hpp"
#include "kafmm/detail/wall/wall_kernels.hpp"

namespace kafmm::detail {

/// The values are f, t, σ, b, a and a y₃, and for an image then d, y₃ and y₃σ*. The outputs are
/// those of `StressletFaxen` without the terms in h, and then ∇φ and ∇∇φ.
template <>
struct WallKernels<12> {
  static constexpr bool radii = true;
  static constexpr int outputs = 19, real_dim = 14, image_dim = 23;
  static constexpr int radius = 11, split = 12, dipole = 14, height = 17, quadrupole = 18;

  using WithoutDipoles = WallKernels<7>;

  /// The check fields of `K` for the sphere without its dipole, and those of that in uˢ.
  template <Kernel K, Real T, int N>
  KAFMM_INLINE static Vec<T, K::target_dim> check_fields(const Separation<T>& r,
                                                         const Vec<T, N>& s) {
    auto fields = K{}(r, join(slice<0, 6>(s), slice<radius, K::source_dim - 6>(s)));
    const Vec<T, 3> v = times(as_tensor(slice<6, 5>(s)), r);
    const T form = dot(r, v) * inverse_power<2>(r);
    const T size = s[radius] * s[radius] * inverse_power<2>(r);
    const Vec<T, 3> u = (r * (3.0 * form * (1.0 - size)) + v * (1.2 * size)) * inverse_power<3>(r);
    KAFMM_UNROLL for (int a = 0; a < 3; ++a) fields[K::target_dim - 5 + a] += u[a];
    if constexpr (K::target_dim == 6) fields[0] += 6.0 * form * inverse_power<3>(r);
    return fields;
  }

  template <Real T>
  KAFMM_INLINE static Vec<T, 9> in_true_units(const Vec<T, 9>& derivatives, const T& unit,
                                              const Separation<T>& r) {
    return join(slice<0, 1>(derivatives) * unit, slice<1, 3>(derivatives) * (unit * r.inverse),
                slice<4, 5>(derivatives) * (unit * inverse_power<2>(r)));
  }

  /// 8π times the derivatives of an image's φ with the charge q, and then those of ∂₃φ.
  template <Real T>
  KAFMM_INLINE static Vec<T, 18> potential(const Separation<T>& r, const T& q,
                                           const Vec<T, image_dim>& s) {
    const Vec<T, 3> n = r * r.inverse;
    const T size = s[radius] * s[radius] * inverse_power<2>(r);
    const Multipole<T> of_point(n, q, slice<dipole, 3>(s) * r.inverse,
                                slice<quadrupole, 5>(s) * inverse_power<2>(r));
    const auto of_size = along_z(Multipole<T>(n, T(0.0), slice<0, 3>(s) * (size * (1.0 / 3)),
                                              slice<6, 5>(s) * (size * r.inverse * 0.2)));
    return join(
        in_true_units(derivatives_of(of_point) + derivatives_of(of_size), 2.0 * r.inverse, r),
        in_true_units(derivatives_of(along_z(of_point)) + derivatives_of(along_z(of_size)),
                      2.0 * inverse_power<2>(r), r));
  }

  /// The same for a charge, and a dipole along e.
  template <Real T>
  KAFMM_INLINE static Vec<T, 18> potential(const Separation<T>& r, const T& q, const T& d) {
    const T zero(0.0);
    const Multipole<T> field(r * r.inverse, q, {zero, zero, d * r.inverse},
                             {zero, zero, zero, zero, zero});
    return join(in_true_units(derivatives_of(field), 2.0 * r.inverse, r),
                in_true_units(derivatives_of(along_z(field)), 2.0 * inverse_power<2>(r), r));
  }

  template <Real T>
  KAFMM_INLINE static Vec<T, outputs + 8> with_phi(Vec<T, outputs> u, const Vec<T, 18>& phi) {
    u[2] -= phi[0];
    u[6] -= phi[2];
    u[7] += phi[1];
    KAFMM_UNROLL for (int a = 0; a < 3; ++a) u[3 + a] += 2.0 * phi[10 + a];
    KAFMM_UNROLL for (int c = 0; c < 5; ++c) u[14 + c] += 2.0 * phi[13 + c];
    return join(u, slice<1, 8>(phi));
  }

  /// Adds a multiple of a gradient to u, and of a Hessian to the strain.
  template <Real T, int N>
  KAFMM_INLINE static Vec<T, N> plus_gradient(Vec<T, N> u, const Vec<T, 8>& derivatives,
                                              const T& factor) {
    KAFMM_UNROLL for (int c = 0; c < 8; ++c) u[c < 3 ? c : c + 6] += derivatives[c] * factor;
    return u;
  }

  template <bool Pressure>
  struct RealToTree {
    static constexpr int source_dim = real_dim, target_dim = WallTree<Pressure>::target_dim;
    static constexpr std::array nonlinear_values{radius};
    static constexpr int flops = 125;
    static constexpr double scale = over_8pi;
    static constexpr bool single_precision = false;

    template <Real T>
    KAFMM_INLINE Vec<T, target_dim> operator()(const Separation<T>& r,
                                               const Vec<T, real_dim>& s) const {
      return check_fields<WithoutDipoles::RealToTree<Pressure>>(r, s);
    }
  };

  template <bool Pressure>
  struct ImageToTree {
    static constexpr int source_dim = image_dim, target_dim = WallTree<Pressure>::target_dim;
    static constexpr std::array nonlinear_values{radius};
    static constexpr int flops = 200;
    static constexpr double scale = over_8pi;
    static constexpr bool single_precision = false;

    template <Real T>
    KAFMM_INLINE Vec<T, target_dim> operator()(const Separation<T>& r,
                                               const Vec<T, image_dim>& s) const {
      Vec<T, target_dim> fields = check_fields<WithoutDipoles::ImageToTree<Pressure>>(r, s);
      const Vec<T, 3> v = times(as_tensor(slice<6, 5>(s)), r);
      const T of_point = dot(r, times(as_tensor(slice<quadrupole, 5>(s)), r));
      const T of_size =
          s[radius] * s[radius] * (0.4 * v[2] - dot(r, v) * r[2] * inverse_power<2>(r));
      fields[target_dim - 2] += (of_point + of_size) * (6.0 * inverse_power<5>(r));
      return fields;
    }
  };

  struct TreeToTarget {
    static constexpr int source_dim = 5, target_dim = outputs + 8, flops = 260;
    static constexpr double scale = over_8pi;
    static constexpr bool single_precision = false;

    template <Real T>
    KAFMM_INLINE Vec<T, target_dim> operator()(const Separation<T>& r, const Vec<T, 5>& s) const {
      return plus_gradient(with_phi(StokesStrain{}(r, slice<0, 3>(s)), potential(r, s[3], T(0.0))),
                           slice<1, 8>(potential(r, s[4], T(0.0))), T(1.0));
    }
  };

  struct ImageToTarget {
    static constexpr int source_dim = image_dim, target_dim = outputs, flops = 800;
    static constexpr std::array nonlinear_values{radius, height};
    static constexpr double scale = over_8pi;

    template <Real T>
    KAFMM_INLINE Vec<T, outputs> operator()(const Separation<T>& r,
                                            const Vec<T, image_dim>& s) const {
      const auto all = with_phi(stresslet_fields(r, slice<0, 12>(s)), potential(r, s[2], s));
      return plus_gradient(slice<0, outputs>(all), slice<outputs, 8>(all), r[2] - s[height]);
    }
  };

  template <bool Image>
  struct ToFields {
    static constexpr int source_dim = Image ? image_dim : real_dim, target_dim = outputs + 8;
    static constexpr double scale = over_8pi;
    static constexpr int length_index = radius;
    static constexpr bool single_precision = false;
    static constexpr std::array groups{3, 3, 3, 5, 5, 3, 5};

    template <Real T>
    Vec<T, target_dim> operator()(const Separation<T>& r, const Vec<T, source_dim>& s) const {
      Vec<T, 12> load = slice<0, 12>(s);
      load[2] -= s[split];
      Vec<T, 18> phi;
      if constexpr (Image) {
        phi = potential(r, s[2] - 0.5 * s[split], s);
      } else {
        phi = potential(r, s[split] * -0.5, T(0.0));
      }
      const Vec<T, 18> psi = potential(r, s[split + 1] * (Image ? -0.5 : 0.5),
                                       s[radius] * s[radius] * s[split] * (1.0 / 6));
      return plus_gradient(with_phi(stresslet_fields(r, load), phi), slice<1, 8>(psi), T(1.0));
    }
  };
};

}  // namespace kafmm::detail
