// A periodic sum that is too large for the tests' own sum at all targets, judged by it at a few.
#pragma once

#include <cstddef>
#include <vector>

#include "tests/support/sums.hpp"

namespace kafmm::testing {

struct SpotCheck {
  /// The guide, with the tests' own sum at the targets that were checked.
  std::vector<double> expected;
  /// For each group, a bound on the error of the result, as `promised_errors` measures it: its
  /// distance from `expected`, plus the error that the uniform sample finds in the guide.
  std::vector<double> errors;
};

/// `guide` is a far more accurate sum than `result`. The tests' own sum is taken at the `worst`
/// targets where the two differ most, and at `uniform` others. An error that the two share shows at
/// the latter.
SpotCheck spot_check(const Setting& setting, const apps::Problem& problem,
                     const std::vector<double>& result, const std::vector<double>& guide,
                     std::size_t worst, std::size_t uniform);

}  // namespace kafmm::testing
