// The image system of a no-slip wall, for Stokeslets and for spheres. With h a target's height and
// e the wall's normal,
//
//   u = uˢ + ∇ψ + h ∇φ − e φ,    ∇²u = ∇²uˢ + 2 ∂₃∇φ,    ω = ωˢ + e × ∇φ.
//
// A force f and a torque t on a sphere of radius b at height y₃, with f* = (−f₁, −f₂, f₃) and
// t* = (t₁, t₂, −t₃), contribute
//
//              at the source                        at its image
//   uˢ   force f − a e, torque t                    force f* − a e, torque t*
//   φ    charge −a/2                                charge f₃ − a/2, dipole d = y₃ f* + e × t,
//                                                   quadrupole −(b²/3) e f*ᵀ
//   ψ    charge a y₃/2, dipole b² a e/6             charge −a y₃/2, dipole b² a e/6
//
// The sum does not depend on a. With a = f₃ this is the system of Yan and Shelley, in which each
// field is neutral and so keeps its digits for a source close to the wall. For a source many boxes
// above it, ∇ψ and h ∇φ would cancel instead, and a = 0 gives Blake's form, in which they do not.
#pragma once

#include <array>
#include <tuple>

#include "kafmm/detail/spheres/sphere_kernels.hpp"
#include "kafmm/detail/wall/wall_tree.hpp"

namespace kafmm::detail {

/// 4π times φ, ∇φ and ∂₃∇φ of a charge q, a dipole d and the quadrupole −(b²/3) e gᵀ.
template <Real T>
KAFMM_INLINE Vec<T, 7> image_potential(const Separation<T>& r, const T& q, const Vec<T, 3>& d,
                                       const Vec<T, 3>& g, const T& b) {
  const Vec<T, 3> n = r * r.inverse;
  const T beta = (b * b) * (-1.0 * inverse_power<2>(r));
  const Vec<T, 3> dipole = d * r.inverse;
  const Vec<T, 3> quadrupole = g * beta;
  const T along = dot(quadrupole, n);
  // φ |r| = q + first + second, whose terms have none, one and two factors n.
  const T first = dot(dipole, n) - quadrupole[2] * (1.0 / 3);
  const T second = along * n[2];
  const T radial = q + 3.0 * first + 5.0 * second;
  Vec<T, 3> v = dipole + quadrupole * n[2];
  v[2] += along;
  Vec<T, 3> normal =
      n * (n[2] * (3.0 * q + 15.0 * first + 35.0 * second) - 5.0 * v[2] + 2.0 * dipole[2]) -
      v * (3.0 * n[2]) + quadrupole * (1.0 - 2.0 * n[2] * n[2]);
  normal[2] += quadrupole[2] - 2.0 * second - radial;
  return join(Vec<T, 1>{(q + first + second) * r.inverse}, (v - n * radial) * inverse_power<2>(r),
              normal * inverse_power<3>(r));
}

/// For sources with `Width` values: f; or f, b; or f, t, b.
template <int Width>
struct WallKernels {
  static constexpr bool radii = Width > 3, torques = Width == 7;
  static constexpr int parts = 1 + radii + torques;  // of the output: u, ∇²u, ω
  static constexpr int outputs = 3 * parts;
  /// After a source's own values come a and a y₃; for an image then d and y₃.
  static constexpr int real_dim = Width + 2, image_dim = Width + 6;
  static constexpr int radius_index = radii ? Width - 1 : -1;

  using Tree = WallTree<radii>;

  /// The source's own values, with f − a e for f.
  template <Real T, int N>
  KAFMM_INLINE static Vec<T, Width> split_load(const Vec<T, N>& s) {
    Vec<T, Width> load = slice<0, Width>(s);
    load[2] -= s[Width];
    return load;
  }

  /// The check field of uˢ, times 4π. A torque adds no pressure.
  template <Real T>
  KAFMM_INLINE static Vec<T, Tree::flow> check_flow(const Separation<T>& r,
                                                    const Vec<T, Width>& load) {
    if constexpr (radii) {
      Vec<T, 4> field = RpyPressure{}(r, join(slice<0, 3>(load), slice<Width - 1, 1>(load)));
      if constexpr (torques) {
        field = join(slice<0, 1>(field), slice<1, 3>(field) + sphere_rotlet(r, slice<3, 3>(load)));
      }
      return field * T(2.0 / 3);
    } else {
      return kernels::Stokes{}(r, load) * T(0.5);
    }
  }

  /// The dipole of ψ, along e.
  template <Real T, int N>
  KAFMM_INLINE static T normal_dipole(const Vec<T, N>& s) {
    return radii ? s[Width - 1] * s[Width - 1] * s[Width] * (1.0 / 6) : T(0.0);
  }

  /// The outputs of uˢ, and φ, ∇φ, ∂₃∇φ → the outputs without ∇ψ and h ∇φ, and then ∇φ.
  template <Real T>
  KAFMM_INLINE static Vec<T, outputs + 3> combine(Vec<T, outputs> u, const Vec<T, 7>& phi) {
    u[2] -= phi[0];
    if constexpr (radii) {
      KAFMM_UNROLL for (int a = 0; a < 3; ++a) u[3 + a] += 2.0 * phi[4 + a];
    }
    if constexpr (torques) {
      u[6] -= phi[2];
      u[7] += phi[1];
    }
    return join(u, slice<1, 3>(phi));
  }

  struct RealToTree {
    static constexpr int source_dim = real_dim, target_dim = Tree::target_dim;
    static constexpr std::array nonlinear_values{radius_index};
    static constexpr int flops = std::array{50, 70, 85}[parts - 1];
    static constexpr double scale = over_4pi;

    template <Real T>
    KAFMM_INLINE Vec<T, target_dim> operator()(const Separation<T>& r,
                                               const Vec<T, real_dim>& s) const {
      T psi = s[Width + 1] * (0.5 * r.inverse);
      if constexpr (radii) psi += normal_dipole(s) * (r[2] * inverse_power<3>(r));
      return join(check_flow(r, split_load(s)), Vec<T, 2>{s[Width] * (-0.5 * r.inverse), psi});
    }
  };

  struct ImageToTree {
    static constexpr int source_dim = image_dim, target_dim = Tree::target_dim;
    static constexpr std::array nonlinear_values{radius_index};
    static constexpr int flops = std::array{60, 90, 105}[parts - 1];
    static constexpr double scale = over_4pi;

    template <Real T>
    KAFMM_INLINE Vec<T, target_dim> operator()(const Separation<T>& r,
                                               const Vec<T, image_dim>& s) const {
      T phi = (s[2] - 0.5 * s[Width]) * r.inverse +
              kernels::LaplaceDipole{}(r, slice<Width + 2, 3>(s))[0];
      T psi = s[Width + 1] * (-0.5 * r.inverse);
      if constexpr (radii) {
        phi += dipole_pattern(r, slice<0, 3>(s))[2] *
               (s[Width - 1] * s[Width - 1] * (1.0 / 3) * inverse_power<3>(r));
        psi += normal_dipole(s) * (r[2] * inverse_power<3>(r));
      }
      return join(check_flow(r, split_load(s)), Vec<T, 2>{phi, psi});
    }
  };

  /// A target's height is not a matter of r, so `WallSum` adds h ∇φ.
  struct TreeToTarget {
    static constexpr int source_dim = 5, target_dim = outputs + 3;
    static constexpr int flops = std::array{62, 90, 105}[parts - 1];
    static constexpr double scale = over_4pi;

    template <Real T>
    KAFMM_INLINE Vec<T, target_dim> operator()(const Separation<T>& r, const Vec<T, 5>& s) const {
      using Flows = std::tuple<kernels::Stokes, kernels::StokesLaplacian, StokesFaxen>;
      Vec<T, outputs> u = std::tuple_element_t<parts - 1, Flows>{}(r, slice<0, 3>(s) * T(0.5));
      const Vec<T, 4> psi = kernels::LaplaceGrad{}(r, slice<4, 1>(s));
      KAFMM_UNROLL for (int a = 0; a < 3; ++a) u[a] += psi[1 + a];
      const Vec<T, 10> phi = kernels::LaplaceGradGrad{}(r, slice<3, 1>(s));
      return combine(u, join(slice<0, 4>(phi), Vec<T, 3>{phi[6], phi[8], phi[9]}));
    }
  };

  /// The field of an image's load, its charge q and its dipole d, as `combine` gives it, times 4π.
  template <Real T>
  KAFMM_INLINE static Vec<T, outputs + 3> image_field(const Separation<T>& r,
                                                      const Vec<T, Width>& load, const T& q,
                                                      const Vec<T, image_dim>& s) {
    const Vec<T, 3> d = slice<Width + 2, 3>(s);
    if constexpr (radii) {
      using Flow = std::conditional_t<torques, SphereLoadFaxen, kernels::RpyLaplacian>;
      return combine(Flow{}(r, load) * T(2.0 / 3),
                     image_potential(r, q, d, slice<0, 3>(s), s[Width - 1]));
    } else {
      const Vec<T, 4> phi =
          kernels::LaplaceGrad{}(r, Vec<T, 1>{q}) + kernels::LaplaceDipoleGrad{}(r, d);
      return combine(kernels::Stokes{}(r, load) * T(0.5),
                     join(phi, Vec<T, 3>{T(0.0), T(0.0), T(0.0)}));
    }
  }

  /// Near pairs take Blake's form, in which a source is just itself, and h = r₃ − y₃.
  struct ImageToTarget {
    static constexpr int source_dim = image_dim, target_dim = outputs;
    static constexpr std::array nonlinear_values{radius_index, Width + 5};
    static constexpr int flops = std::array{85, 165, 215}[parts - 1];
    static constexpr double scale = over_4pi;

    template <Real T>
    KAFMM_INLINE Vec<T, outputs> operator()(const Separation<T>& r,
                                            const Vec<T, image_dim>& s) const {
      const Vec<T, outputs + 3> field = image_field(r, slice<0, Width>(s), s[2], s);
      Vec<T, outputs> u = slice<0, outputs>(field);
      KAFMM_UNROLL for (int a = 0; a < 3; ++a) u[a] += (r[2] - s[Width + 5]) * field[outputs + a];
      return u;
    }
  };

  /// What `RealToTree` or `ImageToTree`, and `TreeToTarget`, approximate together. It serves the
  /// choice of order.
  template <bool Image>
  struct ToFields {
    static constexpr int source_dim = Image ? image_dim : real_dim, target_dim = outputs + 3;
    static constexpr double scale = over_4pi;
    static constexpr int length_index = radius_index;
    static constexpr bool single_precision = false;
    static constexpr auto groups = [] {
      std::array<int, parts + 1> sizes{};
      sizes.fill(3);
      return sizes;
    }();

    template <Real T>
    Vec<T, target_dim> operator()(const Separation<T>& r, const Vec<T, source_dim>& s) const {
      Vec<T, image_dim> image;
      KAFMM_UNROLL for (int c = 0; c < image_dim; ++c) image[c] = Image ? s[c] : T(0.0);
      Vec<T, target_dim> field = image_field(r, split_load(s), image[2] - 0.5 * s[Width], image);
      const Vec<T, 4> psi =
          kernels::LaplaceGrad{}(r, Vec<T, 1>{s[Width + 1] * (Image ? -0.5 : 0.5)}) +
          kernels::LaplaceDipoleGrad{}(r, Vec<T, 3>{T(0.0), T(0.0), normal_dipole(s)});
      KAFMM_UNROLL for (int a = 0; a < 3; ++a) field[a] += psi[1 + a];
      return field;
    }
  };
};

}  // namespace kafmm::detail
