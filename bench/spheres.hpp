// kafmm-bench --kernel SphereMobility.
#pragma once

#include "apps/io/arguments.hpp"
#include "apps/support/ranks.hpp"

namespace kafmm::bench {

/// Times equal spheres, placed at random at a volume fraction of 30%, beside the plain RPY sum.
/// With --brownian or --rollers it runs those of bench/brownian.hpp.
void benchmark_spheres(const apps::Arguments& arguments, const apps::Ranks& ranks);

}  // namespace kafmm::bench
