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

#include "kafmm/detail/inner_tables/sphere_kernels.hpp"
#include "kafmm/detail/wall/image_flows.hpp"
#include "kafmm/detail/wall/wall_tree.hpp"

namespace kafmm::detail {

/// For sources with `Width` values: f; or f, b; or f, t, b.
template <int Width>
struct WallKernels {
  static constexpr bool radii = Width > 3, torques = Width == 7;
  static constexpr int parts = 1 + radii + torques;  // of the output: u, ∇²u, ω
  static constexpr int outputs = 3 * parts;
  /// After a source's own values come a and a y₃; for an image then d and y₃.
  static constexpr int real_dim = Width + 2, image_dim = Width + 6;
  static constexpr int radius_index = radii ? Width - 1 : -1;

  /// The source's own values, with f − a e for f.
  template <Real T, int N>
  KAFMM_INLINE static Vec<T, Width> split_load(const Vec<T, N>& s) {
    Vec<T, Width> load = slice<0, Width>(s);
    load[2] -= s[Width];
    return load;
  }

  /// b²/(3|r|²).
  template <Real T, int N>
  KAFMM_INLINE static T size_term(const Separation<T>& r, const Vec<T, N>& s) {
    return s[Width - 1] * s[Width - 1] * (1.0 / 3) * inverse_power<2>(r);
  }

  /// The check fields of uˢ, φ and ψ, times 8π, given those of φ and of the charge of ψ times |r|.
  /// A torque adds no pressure.
  template <bool Pressure, Real T, int N>
  KAFMM_INLINE static Vec<T, WallTree<Pressure>::target_dim> check_fields(const Separation<T>& r,
                                                                          const Vec<T, N>& s,
                                                                          const T& phi,
                                                                          const T& psi) {
    const Vec<T, 3> f = slice<0, 3>(split_load(s));
    if constexpr (radii) {
      const T size = size_term(r, s);
      const T along = dot(r, f) * inverse_power<2>(r);
      Vec<T, 3> u = f * (1.0 + size) + r * (along * (1.0 - 3.0 * size));
      if constexpr (torques) u += cross(slice<3, 3>(s), r) * inverse_power<2>(r);
      const Vec<T, 5> fields = join(u, Vec<T, 2>{phi, psi + s[Width] * size * r[2]});
      if constexpr (Pressure) {
        return join(Vec<T, 1>{along + along}, fields) * r.inverse;
      } else {
        return fields * r.inverse;
      }
    } else {
      return join(kernels::Stokes{}(r, f), Vec<T, 2>{phi, psi} * r.inverse);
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

  template <bool Pressure>
  struct RealToTree {
    static constexpr int source_dim = real_dim, target_dim = WallTree<Pressure>::target_dim;
    static constexpr std::array nonlinear_values{radius_index};
    static constexpr int flops = std::array{45, 58, 73}[parts - 1];
    static constexpr double scale = over_8pi;

    template <Real T>
    KAFMM_INLINE Vec<T, target_dim> operator()(const Separation<T>& r,
                                               const Vec<T, real_dim>& s) const {
      return check_fields<Pressure>(r, s, s[Width] * -1.0, s[Width + 1]);
    }
  };

  template <bool Pressure>
  struct ImageToTree {
    static constexpr int source_dim = image_dim, target_dim = WallTree<Pressure>::target_dim;
    static constexpr std::array nonlinear_values{radius_index};
    static constexpr int flops = std::array{55, 75, 90}[parts - 1];
    static constexpr double scale = over_8pi;

    template <Real T>
    KAFMM_INLINE Vec<T, target_dim> operator()(const Separation<T>& r,
                                               const Vec<T, image_dim>& s) const {
      T phi = s[2] + dot(r, slice<Width + 2, 3>(s)) * inverse_power<2>(r);
      if constexpr (radii) {
        const T along = dot(r, slice<0, 3>(split_load(s))) + s[Width] * r[2];
        phi += size_term(r, s) * (s[2] - 3.0 * inverse_power<2>(r) * r[2] * along);
      }
      return check_fields<Pressure>(r, s, phi + phi - s[Width], s[Width + 1] * -1.0);
    }
  };

  /// But for a term along r in u, the charge of φ acts as a force −2φ e. A target's height is not a
  /// matter of r, so `WallSum` adds h ∇φ.
  struct TreeToTarget {
    static constexpr int source_dim = 5, target_dim = outputs + 3;
    static constexpr int flops = std::array{52, 68, 82}[parts - 1];
    static constexpr double scale = over_8pi;

    template <Real T>
    KAFMM_INLINE Vec<T, target_dim> operator()(const Separation<T>& r, const Vec<T, 5>& s) const {
      const T phi = s[3] + s[3];
      const Vec<T, 3> f{s[0], s[1], s[2] - phi};
      const T along = dot(r, f) + phi * r[2] - (s[4] + s[4]);
      const Vec<T, 3> u = (f + r * (along * inverse_power<2>(r))) * r.inverse;
      const Vec<T, 3> gradient = r * (phi * inverse_power<3>(r) * -1.0);
      if constexpr (torques) {
        return join(u, force_pressure_gradient(r, f), cross(f, r) * inverse_power<3>(r), gradient);
      } else if constexpr (radii) {
        return join(u, force_pressure_gradient(r, f), gradient);
      } else {
        return join(u, gradient);
      }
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
    static constexpr int flops = std::array{58, 115, 215}[parts - 1];
    static constexpr double scale = over_4pi;

    template <Real T>
    KAFMM_INLINE Vec<T, outputs> operator()(const Separation<T>& r,
                                            const Vec<T, image_dim>& s) const {
      const T& height = s[Width + 5];
      if constexpr (torques) {
        const Vec<T, outputs + 3> field = image_field(r, slice<0, Width>(s), s[2], s);
        return join(slice<0, 3>(field) + slice<outputs, 3>(field) * (r[2] - height),
                    slice<3, 6>(field));
      } else if constexpr (radii) {
        return sphere_image_flow(r, slice<0, 3>(s), s[3], height);
      } else {
        return point_image_flow(r, slice<0, 3>(s), height);
      }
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
