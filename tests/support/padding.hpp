// A small problem hidden among points that change nothing, so that a solver must use its tree.
#pragma once

#include <cstddef>
#include <cstdint>

#include "apps/support/problem.hpp"

namespace kafmm::testing {

/// Appends `count` sources of zero strength to each source set of the table, and `count` targets.
/// The original points stay first, so the first rows of the result are the original problem's.
/// Half of the new points fill the surroundings and half gather near the original points. All lie
/// above the wall, if there is one.
apps::Problem among_idle_points(const runtime::TableInfo& table, apps::Problem problem,
                                const runtime::Boundary& boundary, std::size_t count,
                                std::uint64_t seed);

}  // namespace kafmm::testing
