// Random sums whose error can hide at a few targets: strong, compact objects whose fields cancel,
// among weak sources in the unit cube.
#pragma once

#include <cstdint>

#include "tests/support/random_case.hpp"

namespace kafmm::testing {

/// Any table and boundary, at a tolerance from 1e-2 to 1e-7. It has 3,000 to 9,000 sources, or with
/// periodic axes a few hundred.
RandomCase strong_case(std::uint64_t seed);

/// Any table with periodic axes and 10,000 to 20,000 sources. Half of these have strong objects.
RandomCase large_periodic_case(std::uint64_t seed);

}  // namespace kafmm::testing
