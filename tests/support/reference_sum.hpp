// The tests' own pair-by-pair sum. It shares no formula and no operator with the library.
#pragma once

#include <vector>

#include "apps/support/problem.hpp"

namespace kafmm::testing {

/// The sum of any built-in table under any boundary, laid out as the library's result.
///
/// Sources of zero strength cost nothing. With one or two periodic axes and no wall, the net
/// charge or force must be zero; that is not checked. `splitting` is the Ewald parameter squared,
/// in units of the shortest period. It changes the cost and, but for rounding, not the result.
std::vector<double> reference_sum(const runtime::TableInfo& table, const apps::Problem& problem,
                                  const runtime::Boundary& boundary = {}, double splitting = 24);

}  // namespace kafmm::testing
