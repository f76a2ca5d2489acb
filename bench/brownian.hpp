// kafmm-bench --kernel SphereMobility, with --brownian or --rollers.
#pragma once

#include "bench/run.hpp"

namespace kafmm::bench {

/// The products and the time of Brownian velocities, for equal spheres placed at random in a cube,
/// or in the periodic cell. It checks that |B w|² = wᵀ M w.
void benchmark_brownian(const Run& run, double volume_fraction);

/// Times each part of a step of microrollers of the radius --length above the wall z = 0.
void benchmark_rollers(const apps::Arguments& arguments, const Run& run);

}  // namespace kafmm::bench
