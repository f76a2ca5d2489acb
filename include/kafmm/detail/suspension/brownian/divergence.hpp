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
// and itself besides d m/a + d² m′/2, where m is its undamped mobility across the wall. The force
// is a probe, and the dipole a central difference of four, so that all of this is one product with
// a mobility.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kafmm/detail/suspension/brownian/self_mobility.hpp"
#include "kafmm/detail/suspension/spheres/suspension.hpp"

namespace kafmm::detail {

/// The spheres of one process and then its probes. Each array has a number for each, or three.
struct Divergence {
  std::vector<double> rises;  ///< The velocity from the wall that needs no sum, before damping.
  std::vector<double> centers, radii, dampings, forces;  ///< Of the product.

  /// `any_cut` says whether the product is needed: whether any process `has_probes`.
  Divergence(const Suspension& spheres, const Context& context, bool any_cut)
      : rises(spheres.size()) {
    const double wall = *context.boundary.wall;
    const auto height = [&](std::size_t i) {
      return std::max(spheres.center(i)[2] - wall, spheres.radii[i]);
    };
    double highest = 0;
    for (std::size_t i = 0; i < spheres.size(); ++i) highest = std::max(highest, height(i));
    const NormalSelfMobility own(context.boundary.periods(), highest);
    for_each_row(spheres.size(), [&](std::size_t i) {
      const double a = spheres.radii[i];
      const double d = spheres.damping(i);
      rises[i] = d == 1 ? own.slope(height(i), a) : own.value(a, a) / a + d * own.slope(a, a) / 2;
    });
    if (any_cut) add_probes(spheres, context.options.tolerance);
  }

  static bool has_probes(const Suspension& spheres) {
    return std::ranges::any_of(spheres.dampings, [](double d) { return d > 0 && d < 1; });
  }

 private:
  /// In radii. Below it, rounding costs more than the difference gains.
  static constexpr double least_step = 5e-6;

  void add_probe(const Point& center, double radius, const Point& force) {
    centers.insert(centers.end(), center.elements, center.elements + 3);
    forces.insert(forces.end(), force.elements, force.elements + 3);
    radii.push_back(radius);
    dampings.push_back(1);
  }

  void add_probes(const Suspension& spheres, double tolerance) {
    centers.assign(spheres.centers.data(), spheres.centers.data() + 3 * spheres.size());
    radii = spheres.radii;
    dampings = spheres.dampings;
    dampings.resize(radii.size(), 1);
    forces.resize(centers.size());
    // The flow of a sphere changes over the radius of the smaller one that feels it.
    const double wanted = 0.3 * std::sqrt(tolerance) * spheres.classes.back().smallest;
    for (std::size_t i = 0; i < spheres.size(); ++i) {
      const double a = spheres.radii[i];
      const double d = spheres.damping(i);
      if (d == 0 || d == 1) continue;
      add_probe(spheres.center(i), a, {0, 0, 1 / a});
      for (int axis = 0; axis < 2; ++axis) {
        const double x = spheres.center(i)[axis];
        const double step = std::max({wanted, least_step * a, 1e-15 * std::abs(x)});
        const std::array ends{as_computed(x + step), as_computed(x - step)};
        for (const int end : {0, 1}) {
          Point center = spheres.center(i);
          Point force{};
          center[axis] = ends[end];
          force[axis] = d / (ends[end] - ends[1 - end]);
          add_probe(center, a, force);
        }
      }
    }
    rises.resize(radii.size());
  }
};

}  // namespace kafmm::detail
