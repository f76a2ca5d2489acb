// Short forms for tests that go through the run-time layer.
#pragma once

#include <array>
#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/problem.hpp"

namespace kafmm::testing {

/// A table under one boundary.
struct Setting {
  const runtime::TableInfo* table;
  runtime::Boundary boundary;
  std::string name;

  /// Whether the values must have no net charge or force.
  [[nodiscard]] bool needs_neutrality() const {
    return boundary.periodic_axes() % 3 != 0 && !boundary.wall;
  }
};

/// Every table in open space, with one, two and three periodic axes of this period, and above the
/// wall z = −period/4 where it has one.
std::vector<Setting> all_settings(double period);

/// Uniform points in a box with these edges.
std::vector<double> filling(const std::array<double, 3>& edges, std::size_t count,
                            apps::Random& random);

/// Makes a solver, and sums.
std::vector<double> sum_of(const Setting& setting, const Options& options,
                           const apps::Problem& problem, Statistics* statistics = nullptr);

/// With three periodic axes, these options by the tree and by Ewald's method. Otherwise just these.
std::vector<Options> by_each_method(Options options, const runtime::Boundary& boundary);

/// Of all stages of the last sum.
double flops_of(const Statistics& statistics);

/// Keeps its last few solvers alive, so that the next ones share their operators. Those of high
/// orders are too large for the cache, and take far longer to plan than a test takes to sum.
class RecentSolvers {
 public:
  explicit RecentSolvers(std::size_t most) : most_(most) {}

  runtime::AnySolver& make(const runtime::TableInfo& table, const Options& options,
                           const runtime::Boundary& boundary = {});
  std::vector<double> sum(const Setting& setting, const Options& options,
                          const apps::Problem& problem);
  /// Of the last solver.
  [[nodiscard]] const Statistics& statistics() const { return solvers_.back()->statistics(); }

 private:
  std::size_t most_;
  std::deque<std::unique_ptr<runtime::AnySolver>> solvers_;
};

/// Whether the operators for this tolerance take more than a few seconds to plan.
bool plans_slowly(const runtime::TableInfo& table, double tolerance);

/// Small seeded values for the problem's points, valid in the setting.
apps::Problem with_values(const Setting& setting, apps::Problem problem, double max_length = 1e-4);

}  // namespace kafmm::testing
