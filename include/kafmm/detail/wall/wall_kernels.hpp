// The image system of a no-slip wall, for Stokeslets and, with `Radii`, for RPY spheres. With h a
// target's height and e the wall's normal,
//
//   u = uˢ + ∇ψ + h ∇φ − e φ,    ∇²u = ∇²uˢ + 2 ∂₃∇φ.
//
// A force f of radius b at height y₃, with f* = (−f₁, −f₂, f₃), contributes
//
//              at the source                        at its image
//   uˢ   flow  f − a e                              f* − a e
//   φ    charge −a/2                                charge f₃ − a/2, dipole y₃ f*,
//                                                   quadrupole −(b²/3) e f*ᵀ
//   ψ    charge a y₃/2, dipole b² a e/6             charge −a y₃/2, dipole b² a e/6
//
// The sum does not depend on a. With a = f₃ this is the system of Yan and Shelley, in which each
// field is neutral and so keeps its digits for a source close to the wall. For a source many boxes
// above it, ∇ψ and h ∇φ would cancel instead, and a = 0 gives Blake's form, in which they do not.
//
// The three fields are the blocks of one tree kernel, so they share the tree and its lists.
#pragma once

#include <array>

#include "kafmm/detail/periodic/tree_fields.hpp"

namespace kafmm::detail {

template <bool Radii>
struct WallKernels {
  static constexpr int flow = Radii ? 4 : 3;     // check components of uˢ, and values f, b
  static constexpr int outputs = Radii ? 6 : 3;  // u, ∇²u

  /// After f and b come a and a y₃; for an image then y₃ f* and y₃.
  static constexpr int real_dim = flow + 2, image_dim = flow + 6;

  /// The table's check field of one force, times 4π.
  template <Real T, int N>
  KAFMM_INLINE static Vec<T, flow> check_flow(const Separation<T>& r, const Vec<T, N>& s) {
    Vec<T, flow> force = slice<0, flow>(s);
    force[2] -= s[flow];
    if constexpr (Radii) {
      return RpyPressure{}(r, force) * T(2.0 / 3);
    } else {
      return kernels::Stokes{}(r, force) * T(0.5);
    }
  }

  /// The dipole of ψ, along e.
  template <Real T, int N>
  KAFMM_INLINE static T normal_dipole(const Vec<T, N>& s) {
    return Radii ? s[3] * s[3] * s[flow] * (1.0 / 6) : T(0.0);
  }

  template <Real T>
  KAFMM_INLINE static Vec<T, 9> quadrupole(const Vec<T, image_dim>& s) {
    const Vec<T, 3> none{T(0.0), T(0.0), T(0.0)};
    return join(none, none, slice<0, 3>(s) * (s[3] * s[3] * (-1.0 / 3)));
  }

  /// uˢ and ∇²uˢ, ∇ψ, and φ, ∇φ, ∇∇φ → u without h ∇φ, ∇²u, ∇φ.
  template <Real T>
  KAFMM_INLINE static Vec<T, outputs + 3> combine(Vec<T, outputs> u, const Vec<T, 3>& grad_psi,
                                                  const Vec<T, 10>& phi) {
    KAFMM_UNROLL for (int a = 0; a < 3; ++a) u[a] += grad_psi[a];
    u[2] -= phi[0];
    if constexpr (Radii) {
      u[3] += 2.0 * phi[6];
      u[4] += 2.0 * phi[8];
      u[5] += 2.0 * phi[9];
    }
    return join(u, slice<1, 3>(phi));
  }

  /// f, charge of φ, charge of ψ → their three fields.
  struct Tree {
    static constexpr int source_dim = 5, target_dim = flow + 2, flops = 48;
    static constexpr double scale = over_8pi;
    static constexpr double inner_surface = Radii ? 1.1 : 1.0;
    static constexpr std::array source_degrees{0, 0, 0, 0, 0};
    static constexpr std::array source_parity{1, 2, 4, 0, 0};
    static constexpr auto target_degrees = [] {
      if constexpr (Radii) {
        return std::array{2, 1, 1, 1, 1, 1};
      } else {
        return std::array{1, 1, 1, 1, 1};
      }
    }();
    static constexpr auto target_parity = [] {
      if constexpr (Radii) {
        return std::array{0, 1, 2, 4, 0, 0};
      } else {
        return source_parity;
      }
    }();

    template <Real T>
    KAFMM_INLINE Vec<T, target_dim> operator()(const Separation<T>& r, const Vec<T, 5>& s) const {
      using Flow = std::conditional_t<Radii, StokesPressure, kernels::Stokes>;
      return join(Flow{}(r, slice<0, 3>(s)), slice<3, 2>(s) * (2.0 * r.inverse));
    }
  };

  static TreeFields fields() {
    return {0, flow - 3, Radii ? 0 : -1, -1, {{3, flow}, {4, flow + 1}}};
  }

  struct RealToTree {
    static constexpr int source_dim = real_dim, target_dim = flow + 2, flops = Radii ? 70 : 50;
    static constexpr double scale = over_4pi;

    template <Real T>
    KAFMM_INLINE Vec<T, target_dim> operator()(const Separation<T>& r,
                                               const Vec<T, real_dim>& s) const {
      T psi = s[flow + 1] * (0.5 * r.inverse);
      if constexpr (Radii) psi += normal_dipole(s) * (r[2] * inverse_power<3>(r));
      return join(check_flow(r, s), Vec<T, 2>{s[flow] * (-0.5 * r.inverse), psi});
    }
  };

  struct ImageToTree {
    static constexpr int source_dim = image_dim, target_dim = flow + 2, flops = Radii ? 90 : 60;
    static constexpr double scale = over_4pi;

    template <Real T>
    KAFMM_INLINE Vec<T, target_dim> operator()(const Separation<T>& r,
                                               const Vec<T, image_dim>& s) const {
      T phi = (s[2] - 0.5 * s[flow]) * r.inverse +
              kernels::LaplaceDipole{}(r, slice<flow + 2, 3>(s))[0];
      T psi = s[flow + 1] * (-0.5 * r.inverse);
      if constexpr (Radii) {
        phi +=
            dipole_pattern(r, slice<0, 3>(s))[2] * (s[3] * s[3] * (1.0 / 3) * inverse_power<3>(r));
        psi += normal_dipole(s) * (r[2] * inverse_power<3>(r));
      }
      return join(check_flow(r, s), Vec<T, 2>{phi, psi});
    }
  };

  /// A target's height is not a matter of r, so `WallSum` adds h ∇φ.
  struct TreeToTarget {
    static constexpr int source_dim = 5, target_dim = outputs + 3, flops = Radii ? 90 : 62;
    static constexpr double scale = over_4pi;

    template <Real T>
    KAFMM_INLINE Vec<T, target_dim> operator()(const Separation<T>& r, const Vec<T, 5>& s) const {
      using Flow = std::conditional_t<Radii, kernels::StokesLaplacian, kernels::Stokes>;
      return combine(Flow{}(r, slice<0, 3>(s) * T(0.5)),
                     slice<1, 3>(kernels::LaplaceGrad{}(r, slice<4, 1>(s))),
                     kernels::LaplaceGradGrad{}(r, slice<3, 1>(s)));
    }
  };

  /// An image's field in the terms of `TreeToTarget`, times 4π. `Split` is false where a = 0.
  template <bool Split, Real T>
  KAFMM_INLINE static Vec<T, outputs + 3> image_field(const Separation<T>& r,
                                                      const Vec<T, image_dim>& s) {
    Vec<T, flow> force = slice<0, flow>(s);
    Vec<T, 1> charge{s[2]};
    Vec<T, 3> grad_psi{T(0.0), T(0.0), T(0.0)};
    if constexpr (Split) {
      force[2] -= s[flow];
      charge[0] -= 0.5 * s[flow];
      const Vec<T, 3> dipole{T(0.0), T(0.0), normal_dipole(s)};
      grad_psi = slice<1, 3>(kernels::LaplaceGrad{}(r, Vec<T, 1>{s[flow + 1] * -0.5}) +
                             kernels::LaplaceDipoleGrad{}(r, dipole));
    }
    const Vec<T, 10> phi = kernels::LaplaceGradGrad{}(r, charge) +
                           kernels::LaplaceDipoleGradGrad{}(r, slice<flow + 2, 3>(s));
    if constexpr (Radii) {
      return combine(kernels::RpyLaplacian{}(r, force) * T(2.0 / 3), grad_psi,
                     phi + kernels::LaplaceQuadrupoleGradGrad{}(r, quadrupole(s)) * T(3.0));
    } else {
      return combine(kernels::Stokes{}(r, force) * T(0.5), grad_psi, phi);
    }
  }

  /// Near pairs take Blake's form, in which a source is just itself, and h = r₃ − y₃.
  struct ImageToTarget {
    static constexpr int source_dim = image_dim, target_dim = outputs, flops = Radii ? 200 : 85;
    static constexpr double scale = over_4pi;

    template <Real T>
    KAFMM_INLINE Vec<T, outputs> operator()(const Separation<T>& r,
                                            const Vec<T, image_dim>& s) const {
      const Vec<T, outputs + 3> field = image_field<false>(r, s);
      Vec<T, outputs> u = slice<0, outputs>(field);
      KAFMM_UNROLL for (int a = 0; a < 3; ++a) u[a] += (r[2] - s[flow + 5]) * field[outputs + a];
      return u;
    }
  };

  /// What `ImageToTree` and `TreeToTarget` approximate together, for the choice of order.
  struct ImageToFields {
    static constexpr int source_dim = image_dim, target_dim = outputs + 3;
    static constexpr double scale = over_4pi;
    static constexpr int length_index = Radii ? 3 : -1;
    static constexpr auto groups = [] {
      if constexpr (Radii) {
        return std::array{3, 3, 3};
      } else {
        return std::array{3, 3};
      }
    }();

    template <Real T>
    Vec<T, target_dim> operator()(const Separation<T>& r, const Vec<T, image_dim>& s) const {
      return image_field<true>(r, s);
    }
  };
};

}  // namespace kafmm::detail
