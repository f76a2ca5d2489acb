// The error of a sum, measured as the tolerance is defined.
#pragma once

#include <cstddef>
#include <vector>

#include "apps/support/problem.hpp"

namespace kafmm::apps {

/// The relative L2 error of each output group. The reference may cover only the first targets of
/// the result. Against a group of zeros the error is 0 or infinite.
std::vector<double> group_errors(const TableInfo& table, Doubles result, Doubles reference);

/// The largest of the groups' errors, and NaN if one of them is.
double worst_error(const TableInfo& table, Doubles result, Doubles reference);

/// For each group, the larger of two errors: over all targets, and without the 5% of them that have
/// the largest results. The tolerance bounds both.
std::vector<double> promised_errors(const TableInfo& table, Doubles result, Doubles reference);

/// The problem with only its first `count` targets, or all if it has fewer.
Problem with_first_targets(Problem problem, std::size_t count);

/// The error of each group against the direct sum on the first `count` targets.
inline std::vector<double> sampled_errors(const TableInfo& table, const Problem& problem,
                                          Doubles result, std::size_t count = 512) {
  return group_errors(table, result, direct_sum(table, with_first_targets(problem, count)));
}

}  // namespace kafmm::apps
