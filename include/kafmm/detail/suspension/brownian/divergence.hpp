// The divergence of the mobility above a wall, Σⱼ ∂M_ij/∂xⱼ, for unit viscosity.
//
// The flow is incompressible, so by reciprocity no pair's mobility has a divergence in the position
// of its source. What remains is the derivative of each sphere's own mobility by its height, and
// that needs no sum.
//
// A sphere that cuts the wall is different, since it stays at the height a while its damping
// d = h/a changes. It gives every sphere, itself too, the damped motion from
//
//   a force e/a, and the dipole d (∂₁ e₁ + ∂₂ e₂),
//
// and itself besides d m/a + d² m′/2, where m is its undamped mobility across the wall. That is one
// sum, with `DriftLoads`.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kafmm/detail/suspension/brownian/self_mobility.hpp"
#include "kafmm/detail/suspension/spheres/pair_laws.hpp"
#include "kafmm/detail/suspension/spheres/suspension.hpp"

namespace kafmm::detail {

/// Each sphere's velocity from the wall that needs no sum, before damping. Its row has `width`
/// numbers, of which this is the third.
inline void write_rises(const Suspension& spheres, const Boundary& boundary, std::size_t width,
                        double* rows) {
  const auto height = [&](std::size_t i) {
    return std::max(spheres.center(i)[2] - *boundary.wall, spheres.radii[i]);
  };
  double highest = 0;
  for (std::size_t i = 0; i < spheres.size(); ++i) highest = std::max(highest, height(i));
  const NormalSelfMobility own(boundary.periods(), highest);
  for_each_row(spheres.size(), [&](std::size_t i) {
    const double a = spheres.radii[i];
    const double d = spheres.damping(i);
    rows[width * i + 2] =
        d == 1 ? own.slope(height(i), a) : own.value(a, a) / a + d * own.slope(a, a) / 2;
  });
}

/// The loads of that sum, before damping, into rows of zeros.
inline void write_drift_loads(const Suspension& spheres, double* rows) {
  for_each_row(spheres.size(), [&](std::size_t i) {
    const double d = spheres.damping(i);
    if (!DriftLoads::has_load(d)) return;
    set_row(rows, 2 * i, Point{1, 1, quotient_or(1, spheres.radii[i] * d, 0)});
  });
}

}  // namespace kafmm::detail
