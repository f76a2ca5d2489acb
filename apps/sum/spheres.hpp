// kafmm-sum --kernel SphereMobility.
#pragma once

#include <vector>

#include "apps/io/arguments.hpp"
#include "apps/support/ranks.hpp"

namespace kafmm::apps {

/// The table, or with --torques the columns of spheres that have them. It refuses --targets with
/// spheres, and the flags of spheres without them.
const TableInfo& with_sphere_flags(const Arguments& arguments, const TableInfo& table);

bool is_sphere_table(const TableInfo& table);

/// The motions of the spheres whose centres are the sources, and whose values are f, perhaps t, and
/// a.
std::vector<double> sphere_motions(const Arguments& arguments, Options options,
                                   const Boundary& boundary, const Problem& problem,
                                   const Ranks& ranks, Statistics& statistics);

}  // namespace kafmm::apps
