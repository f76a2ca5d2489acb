// The stored sums of tests/data/reference.
#pragma once

#include <string>
#include <vector>

#include "apps/solvers/any_solver.hpp"

namespace kafmm::testing {

struct ReferenceCase {
  std::string name;
  const apps::TableInfo* table = nullptr;
  apps::Boundary boundary;
  apps::Problem problem;
  std::vector<double> expected;
};

/// All the cases, sorted by name. They are read on the first call.
const std::vector<ReferenceCase>& reference_cases();

}  // namespace kafmm::testing
