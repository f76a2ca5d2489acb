// The input of one sum, and short forms to sum it through the run-time layer.
#pragma once

#include <vector>

#include "bindings/runtime/runtime.hpp"
#include "kafmm/detail/support/limits.hpp"

namespace kafmm::apps {

using namespace runtime;

/// The points and values of one sum.
struct Problem {
  std::vector<double> sources, dl_sources, targets;
  std::vector<double> values, dl_values;
};

/// `set_points`, then `evaluate`.
inline std::vector<double> solve(AnySolver& solver, const TableInfo& table,
                                 const Problem& problem) {
  solver.set_points(problem.sources, problem.dl_sources, problem.targets);
  std::vector<double> result(problem.targets.size() / 3 * table.target_dim());
  solver.evaluate(problem.values, problem.dl_values, result);
  return result;
}

/// In open space.
inline std::vector<double> direct_sum(const TableInfo& table, const Problem& p) {
  return runtime::direct_sum(table, p.sources, p.dl_sources, p.targets, p.values, p.dl_values);
}

}  // namespace kafmm::apps
