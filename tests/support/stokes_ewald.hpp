// The triply periodic Stokeslet sum by Ewald's method, fast enough for a million sources.
#pragma once

#include <array>
#include <vector>

#include "apps/support/problem.hpp"

namespace kafmm::testing {

/// To about 1e-10 of the terms, with Hasimoto's splitting. It takes nothing from the library.
std::vector<double> stokes_ewald(const apps::Problem& problem, const std::array<double, 3>& period);

}  // namespace kafmm::testing
