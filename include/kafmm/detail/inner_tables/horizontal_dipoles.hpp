// The sources of the thermal drift above a wall. A sphere that cuts the wall acts on the others as
// a force across it, and as the derivatives of two forces along it by their own positions.
#pragma once

#include <algorithm>

#include "kafmm/detail/inner_tables/sphere_kernels.hpp"

namespace kafmm::detail {

/// K, in which the force f₁ e₁ + f₂ e₂ stands for the dipole f₁ ∂₁e₁ + f₂ ∂₂e₂. Its values are
/// those of a sphere with a torque, or of its image (wall/wall_kernels.hpp).
template <Kernel K>
struct HorizontalDipoles : K {
  static constexpr int flops = 8 * SphereLoadFaxen::flops;
  static constexpr bool single_precision = false;

  /// The derivative is made of `r.inverse`, so a cap on that leaves it continuous.
  template <Real T>
  KAFMM_INLINE Vec<T, K::target_dim> operator()(const Separation<T>& r,
                                                const Vec<T, K::source_dim>& source) const {
    Vec<T, K::target_dim> sum;
    for (T& output : sum.elements) output = T(0.0);
    _Pragma("GCC unroll 1") for (int axis = 0; axis < 3; ++axis) {
      Vec<Dual<T>, 3> x;
      Vec<Dual<T>, K::source_dim> part;
      for (int a = 0; a < 3; ++a) x[a] = {r[a], T(a == axis ? -1.0 : 0.0)};
      for (int c = 0; c < K::source_dim; ++c) {
        part[c].value = belongs_to(axis, c) ? source[c] : T(0.0);
      }
      Separation<Dual<T>> moved(x);
      moved.inverse = {r.inverse, r[axis] * inverse_power<3>(r)};
      const Vec<Dual<T>, K::target_dim> field = K::operator()(moved, part);
      for (int c = 0; c < K::target_dim; ++c) sum[c] += axis < 2 ? field[c].slope : field[c].value;
    }
    return sum;
  }

 private:
  static constexpr int radius = 6, first_of_dipole = 9, height = 12;

  /// Whether this value goes with the force along that axis. The lengths go with all.
  static constexpr bool belongs_to(int axis, int value) {
    const int along = value % first_of_dipole;
    return value == radius || value == height || std::min(along, 2) == axis;
  }
};

}  // namespace kafmm::detail
