// The `Couplings` of two spheres that overlap (Zuk, Cichocki and Szymczak 2017).
//
// While the smaller sphere lies within the larger, each mean of B is αr² + βr⁴. Once it has left by
// the depth w, the mean gains C(w)/r, where the polynomial C starts at the fourth power. So nothing
// cancels for nearly coincident centres or for very unequal radii.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "kafmm/detail/support/point.hpp"
#include "kafmm/detail/suspension/stresslets/couplings.hpp"

namespace kafmm::detail {

/// g₁ to g₄, times 8π, where the larger sphere has the radius 1 and the other `small`.
template <bool LargeVolume, bool SmallVolume>
Vec<double, 4> overlap_radials(double distance, double small) {
  const double beta = LargeVolume ? -1.0 / 20 : 0;
  const double alpha = LargeVolume ? 0.5 - small * small / (SmallVolume ? 10 : 6) : 1.0 / 3;
  Vec<double, 4> g{2 * alpha + 4 * beta * distance * distance, 8 * beta, 0, 0};
  // Of the two differences, the one that is exact.
  const double depth =
      small > 0.5 ? distance - as_computed(1 - small) : as_computed(distance - 1) + small;
  if (!(depth > 1e-17 * small)) return g;

  // In r times a radial function, a mean is a sum of its first three integrals at either side of
  // the sphere. These are their factors at the sides that have crossed.
  const double ratio = depth / small;
  const std::array of_large =
      LargeVolume ? std::array{0.0, 1.5 * depth, 1.5 * depth * depth} : std::array{-0.5, 0.0, 0.0};
  const std::array of_small =
      SmallVolume ? std::array{0.0, 1.5 * ratio * ratio, -1.5 * ratio * ratio * ratio}
                  : std::array{0.5 * ratio, 0.0, 0.0};
  constexpr std::array<double, 9> over_factorials{
      1, 1, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040, 1.0 / 40320};
  std::array<double, 5> c{};  // the derivatives of C, over w to the power 3 less their order
  KAFMM_UNROLL for (std::size_t k = 0; k < 5; ++k) {
    KAFMM_UNROLL for (std::size_t ij = 0; ij < 9; ++ij) {
      c[k] += 4 * of_large[ij / 3] * of_small[ij % 3] * over_factorials[4 + ij / 3 + ij % 3 - k];
    }
  }
  const double inverse = 1 / distance;
  const double q = depth * inverse;
  g[0] += q * q * (c[1] - q * c[0]);
  g[1] += q * inverse * inverse * (c[2] - 3 * q * (c[1] - q * c[0]));
  const double fourth = inverse * inverse * inverse * inverse;
  g[2] = fourth * (c[3] - q * (6 * c[2] - 15 * q * (c[1] - q * c[0])));
  g[3] = fourth * inverse / depth *
         (c[4] - q * (10 * c[3] - q * (45 * c[2] - 105 * q * (c[1] - q * c[0]))));
  return g;
}

/// The motion of a sphere of radius a from the load on one of radius b, for r = target − source
/// and |r| ≤ a + b. At r = 0 and a = b it is a sphere's own mobility.
[[gnu::noinline]] inline Vec<double, 11> overlap_motion_with_dipoles(const Point& r, double a,
                                                                     double b,
                                                                     Vec<double, 11> load) {
  const double unit = 1 / std::max(a, b);
  const double small = std::min(a, b) * unit;
  const Point x = r * unit;
  const double distance = std::sqrt(dot(x, x));
  const Vec<double, 4> of_large = overlap_radials<true, false>(distance, small);
  const Vec<double, 4> of_small = overlap_radials<false, true>(distance, small);
  const Couplings<double> couplings{slice<0, 2>(overlap_radials<false, false>(distance, small)),
                                    slice<1, 2>(a < b ? of_large : of_small),
                                    slice<1, 2>(a < b ? of_small : of_large),
                                    slice<1, 3>(overlap_radials<true, true>(distance, small))};
  for (int c = 3; c < 11; ++c) load[c] *= unit;
  Vec<double, 11> motion = couplings.motion(x, load) * (over_8pi * unit);
  for (int c = 3; c < 11; ++c) motion[c] *= unit;
  return motion;
}

}  // namespace kafmm::detail
