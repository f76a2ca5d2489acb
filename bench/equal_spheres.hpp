// Equal spheres at random, which overlap, as a sum that the benchmark can time like any other.
#pragma once

#include <memory>
#include <vector>

#include "apps/support/problem.hpp"

namespace kafmm::bench {

inline constexpr double volume_fraction = 0.3;

/// The radius at which this many spheres have that volume fraction in the benchmark's box.
double sphere_radius(std::size_t count);

/// The velocities of the first spheres in open space, pair by pair.
std::vector<double> direct_velocities(apps::Doubles points, apps::Doubles forces, double radius,
                                      std::size_t count);

/// Its sources are the spheres, which are its targets too, and its values are their forces.
std::unique_ptr<apps::AnySolver> as_solver(std::unique_ptr<apps::AnyMobility> mobility,
                                           double radius);

}  // namespace kafmm::bench
