#include "tests/support/spot_check.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "apps/support/errors.hpp"
#include "tests/support/reference_sum.hpp"

namespace kafmm::testing {
namespace spots {

using Numbers = std::vector<double>;

/// For each group and each target, the square of a − b. An empty `a` is zero.
std::vector<Numbers> squares_of(const runtime::TableInfo& table, const Numbers& a,
                                const Numbers& b) {
  const auto width = static_cast<std::size_t>(table.target_dim());
  std::vector<Numbers> squares;
  for (std::size_t first = 0; const runtime::OutputGroup& group : table.groups) {
    Numbers& of_group = squares.emplace_back(b.size() / width);
    for (std::size_t k = 0; k < b.size(); ++k) {
      if (k % width - first < group.columns.size()) {
        of_group[k / width] += std::pow((a.empty() ? 0 : a[k]) - b[k], 2);
      }
    }
    first += group.columns.size();
  }
  return squares;
}

/// Without the largest 5%.
double trimmed_mean(Numbers squares) {
  std::ranges::sort(squares);
  squares.resize(squares.size() - squares.size() / 20);
  return std::reduce(squares.begin(), squares.end()) / static_cast<double>(squares.size());
}

/// The targets where the result is farthest from the guide, relative to the size of a group.
std::vector<std::size_t> worst_targets(const std::vector<Numbers>& differences,
                                       const Numbers& mean_squares, std::size_t count) {
  std::vector<std::size_t> targets(differences.front().size());
  std::iota(targets.begin(), targets.end(), 0);
  std::ranges::sort(targets, std::greater{}, [&](std::size_t i) {
    double worst = 0;
    for (std::size_t g = 0; g < differences.size(); ++g) {
      worst = std::max(worst, differences[g][i] / mean_squares[g]);
    }
    return worst;
  });
  targets.resize(std::min(count, targets.size()));
  return targets;
}

}  // namespace spots

SpotCheck spot_check(const Setting& setting, const apps::Problem& problem,
                     const std::vector<double>& result, const std::vector<double>& guide,
                     std::size_t worst, std::size_t uniform) {
  const runtime::TableInfo& table = *setting.table;
  const auto width = static_cast<std::size_t>(table.target_dim());
  const std::size_t count = problem.targets.size() / 3;
  const std::vector<spots::Numbers> sizes = spots::squares_of(table, {}, guide);
  spots::Numbers mean_squares(sizes.size());
  std::ranges::transform(sizes, mean_squares.begin(), spots::trimmed_mean);

  std::vector<std::size_t> chosen =
      spots::worst_targets(spots::squares_of(table, result, guide), mean_squares, worst);
  const std::size_t first_uniform = chosen.size();
  for (std::size_t k = 0; k < uniform; ++k) chosen.push_back((2 * k + 1) * count / (2 * uniform));
  apps::Problem sample = problem;
  sample.targets.clear();
  for (const std::size_t i : chosen) {
    sample.targets.insert(sample.targets.end(), &problem.targets[3 * i],
                          &problem.targets[3 * i] + 3);
  }
  const spots::Numbers own = reference_sum(table, sample, setting.boundary);

  SpotCheck check{guide, {}};
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    std::copy_n(&own[k * width], width, &check.expected[chosen[k] * width]);
  }
  check.errors = apps::promised_errors(table, result, check.expected);
  const std::vector<spots::Numbers> doubts = spots::squares_of(table, guide, check.expected);
  for (std::size_t g = 0; g < check.errors.size(); ++g) {
    double doubt = 0;
    for (std::size_t k = first_uniform; k < chosen.size(); ++k) {
      // A target of far more than the usual size counts in the norm with its own.
      doubt += doubts[g][chosen[k]] / std::max(mean_squares[g], sizes[g][chosen[k]]);
    }
    check.errors[g] += std::sqrt(doubt / static_cast<double>(uniform));
  }
  return check;
}

}  // namespace kafmm::testing
