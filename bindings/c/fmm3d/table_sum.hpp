// The sums of one table in a call of FMM3D, whose two source sets have the same points.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "bindings/c/fmm3d/calls.h"
#include "bindings/c/fmm3d/close_points.hpp"
#include "bindings/c/handle.hpp"

namespace kafmm::c {

/// A call, at one of its two sets of points.
struct Fmm3dSum {
  const kafmm_detail_fmm3d_call& call;
  const Handle& handle;
  runtime::Doubles sources, targets;
};

class TableSum {
 public:
  /// Of the two source sets. One that the call lacks is empty.
  using Values = std::array<std::vector<double>, 2>;

  /// It will make so many sums for each density.
  TableSum(const Fmm3dSum& sum, const char* table, int sums = 1)
      : sum_(sum), table_(runtime::find_table(table)), sums_(sums * sum.call.densities) {}

  [[nodiscard]] std::size_t width() const { return static_cast<std::size_t>(table_.target_dim()); }

  /// The same sets are empty in each call.
  [[nodiscard]] std::vector<double> of(const Values& values) {
    return sum_.call.options != nullptr ? fast(values) : direct(values);
  }

 private:
  static runtime::Doubles points_for(const std::vector<double>& values, runtime::Doubles points) {
    return values.empty() ? runtime::Doubles{} : points;
  }

  std::vector<double> fast(const Values& values) {
    if (!solver_) {
      Options options = sum_.handle.options();
      options.expected_sums = static_cast<int>(sums_);
      solver_ = runtime::make_solver(table_, options);
      solver_->set_points(points_for(values[0], sum_.sources), points_for(values[1], sum_.sources),
                          sum_.targets);
    }
    std::vector<double> result(sum_.targets.size() / 3 * width());
    solver_->evaluate(values[0], values[1], result);
    const Statistics& statistics = solver_->statistics();
    // A direct sum only rounds. FMM3D rounds as much, and says nothing.
    if (!statistics.tolerance_met && statistics.method != Method::direct) {
      kafmm_statistics told;
      write_statistics(statistics, &told, sizeof told);
      sum_.call.missed(table_.name.c_str(), &told);
    }
    return result;
  }

  std::vector<double> direct(const Values& values) {
    if (!crowded_) crowded_ = crowded_targets(sum_.sources, sum_.targets, sum_.call.threshold);
    std::vector<double> result = all_pairs(sum_.sources, values, sum_.targets);
    // Subtracting a close pair would lose the digits of the rest, so the target is summed anew.
    for (const std::size_t i : *crowded_) {
      std::vector<double> sources(sum_.sources.begin(), sum_.sources.end());
      const Point x = point_at(sum_.targets, i);
      for (std::size_t j = 0; j < sources.size() / 3; ++j) {
        if (distance(x, point_at(sources, j)) >= sum_.call.threshold) continue;
        std::ranges::copy(x.elements, &sources[3 * j]);
      }
      std::ranges::copy(all_pairs(sources, values, x.elements), &result[i * width()]);
    }
    return result;
  }

  [[nodiscard]] std::vector<double> all_pairs(runtime::Doubles sources, const Values& values,
                                              runtime::Doubles targets) const {
    return runtime::direct_sum(table_, points_for(values[0], sources),
                               points_for(values[1], sources), targets, values[0], values[1]);
  }

  const Fmm3dSum& sum_;
  const runtime::TableInfo& table_;
  std::int64_t sums_;
  std::unique_ptr<runtime::AnySolver> solver_;
  std::optional<std::vector<std::size_t>> crowded_;
};

}  // namespace kafmm::c
