// A sum with everything drawn at random: table, boundary, cloud, scale, leaf size and tolerance.
#pragma once

#include <cstdint>
#include <string>

#include "apps/support/problem.hpp"

namespace kafmm::testing {

struct RandomCase {
  const runtime::TableInfo* table = nullptr;
  runtime::Boundary boundary;
  Options options;
  apps::Problem problem;
  std::string description;
  /// Cases with the same text here share their operators.
  std::string plan;
};

/// The tolerance lies between 1e-2 and about 10^−`most_digits`.
RandomCase random_case(std::uint64_t seed, int most_digits);

}  // namespace kafmm::testing
