// The mobility between the forces, torques and dipoles of two spheres, from radial functions alone.
//
// A force is spread over a sphere's surface. A torque and a dipole, which are spread linearly over
// it, are gradients of a load that fills its volume. So each coupling is a derivative of
// B = |r|/(8π), averaged over the surface or the volume at either end (lattice/symbols.hpp).
#pragma once

#include "kafmm/detail/formulas/traceless.hpp"

namespace kafmm::detail {

/// With gₙ = (1/r d/dr)ⁿ of such a mean.
template <Real T>
struct Couplings {
  Vec<T, 2> surfaces;       ///< g₁ and g₂, over both surfaces.
  Vec<T, 2> source_volume;  ///< g₂ and g₃, over the source's volume and the target's surface,
  Vec<T, 2> target_volume;  ///< and the other way round.
  Vec<T, 3> volumes;        ///< g₂ to g₄, over both volumes.

  /// u, ω and the rate of strain, from f, t and σ.
  [[nodiscard]] KAFMM_INLINE Vec<T, 11> motion(const Vec<T, 3>& r, const Vec<T, 11>& load) const {
    const T square = dot(r, r);
    const Vec<T, 3> f = slice<0, 3>(load);
    const Vec<T, 3> t = slice<3, 3>(load);
    const Vec<T, 3> v = times(as_tensor(slice<6, 5>(load)), r);
    const T along = dot(r, f);
    const T form = dot(r, v);
    // (1/r d/dr)ⁿ ∇² has (2n + 3) gₙ₊₁ + r² gₙ₊₂.
    const auto mixed = [&](double factor, const T& lower, const T& higher)
                           KAFMM_LAMBDA { return factor * lower + square * higher; };
    const T first = mixed(5, volumes[0], volumes[1]);
    const T second = mixed(7, volumes[1], volumes[2]);

    const Vec<T, 3> u = f * mixed(2, surfaces[0], surfaces[1]) +
                        r * (form * source_volume[1] - along * surfaces[1]) +
                        cross(r, t) * (0.5 * mixed(5, source_volume[0], source_volume[1])) -
                        v * mixed(3, source_volume[0], source_volume[1]);
    const Vec<T, 3> omega =
        cross(r, f * mixed(5, target_volume[0], target_volume[1]) - v * second) * T(0.5) +
        (r * (dot(r, t) * second) - t * mixed(2, first, second)) * T(0.25);
    const Vec<T, 3> w = f * mixed(3, target_volume[0], target_volume[1]) +
                        r * (form * volumes[2] - along * target_volume[1]) +
                        cross(r, t) * (0.5 * second) - v * mixed(3, volumes[1], volumes[2]);
    return join(u, omega,
                traceless_product(r, w) - slice<6, 5>(load) * mixed(3, volumes[0], volumes[1]));
  }
};

}  // namespace kafmm::detail
