// The stored sums of tests/data/reference and tests/data/cells.
#pragma once

#include <string>
#include <vector>

#include "apps/support/problem.hpp"

namespace kafmm::testing {

struct ReferenceCase {
  std::string name;
  const runtime::TableInfo* table = nullptr;
  runtime::Boundary boundary;
  apps::Problem problem;
  std::vector<double> expected;
};

/// All the cases, sorted by name. They are read on the first call.
const std::vector<ReferenceCase>& reference_cases();
/// Those in skewed cells, likewise.
const std::vector<ReferenceCase>& cell_cases();

}  // namespace kafmm::testing
