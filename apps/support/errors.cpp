#include "apps/support/errors.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace kafmm::apps {

std::vector<double> group_errors(const TableInfo& table, Doubles result, Doubles reference) {
  const std::size_t dim = table.target_dim();
  if (reference.size() > result.size() || reference.size() % dim != 0 ||
      (reference.empty() && !result.empty())) {
    throw InputError(detail::message("a reference of ", reference.size(),
                                     " numbers does not fit a result of ", result.size(), ", with ",
                                     dim, " for each target"));
  }
  std::vector<double> errors;
  std::size_t first = 0;
  for (const OutputGroup& group : table.groups) {
    double difference = 0;
    double norm = 0;
    for (std::size_t row = 0; row < reference.size(); row += dim) {
      for (std::size_t i = row + first; i < row + first + group.columns.size(); ++i) {
        difference += (result[i] - reference[i]) * (result[i] - reference[i]);
        norm += reference[i] * reference[i];
      }
    }
    if (norm == 0) {
      errors.push_back(difference == 0 ? 0 : std::numeric_limits<double>::infinity());
    } else {
      errors.push_back(std::sqrt(difference / norm));
    }
    first += group.columns.size();
  }
  return errors;
}

double worst_error(const TableInfo& table, Doubles result, Doubles reference) {
  double worst = 0;
  for (const double error : group_errors(table, result, reference)) {
    if (std::isnan(error)) return error;
    worst = std::max(worst, error);
  }
  return worst;
}

std::vector<double> promised_errors(const TableInfo& table, Doubles result, Doubles reference) {
  std::vector<double> errors = group_errors(table, result, reference);
  const std::size_t dim = table.target_dim();
  for (std::size_t g = 0, first = 0; g < errors.size(); first += table.groups[g++].columns.size()) {
    std::vector<std::pair<double, double>> squares;  // of each target's result, and of its error
    for (std::size_t row = 0; row < reference.size(); row += dim) {
      auto& [size, error] = squares.emplace_back(0, 0);
      for (std::size_t i = row + first; i < row + first + table.groups[g].columns.size(); ++i) {
        size += reference[i] * reference[i];
        error += (result[i] - reference[i]) * (result[i] - reference[i]);
      }
    }
    if (std::isnan(errors[g])) continue;
    std::ranges::sort(squares);
    squares.resize(squares.size() - squares.size() / 20);
    double norm = 0;
    double difference = 0;
    for (const auto& [size, error] : squares) {
      norm += size;
      difference += error;
    }
    if (difference > 0) errors[g] = std::max(errors[g], std::sqrt(difference / norm));
  }
  return errors;
}

Problem with_first_targets(Problem problem, std::size_t count) {
  problem.targets.resize(3 * std::min(count, problem.targets.size() / 3));
  return problem;
}

}  // namespace kafmm::apps
