// kafmm-sum --kernel SphereMobility.
#pragma once

#include <vector>

#include "apps/io/arguments.hpp"
#include "apps/support/ranks.hpp"

namespace kafmm::apps {

/// Refuses --targets with spheres, and --viscosity without them.
void check_sphere_flags(const Arguments& arguments, const TableInfo& table);

/// The velocities of the spheres whose centres are the sources, and whose values are f and a.
std::vector<double> sphere_velocities(const Arguments& arguments, const Options& options,
                                      const Boundary& boundary, const Problem& problem,
                                      const Ranks& ranks, Statistics& statistics);

}  // namespace kafmm::apps
