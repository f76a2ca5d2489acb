// The stored sums of tests/data/reference.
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

}  // namespace kafmm::testing
