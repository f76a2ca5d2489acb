// Estimates the relative L2 error of a finished sum from the direct sum at a few targets.
//
// The targets are dealt into strata, and one of each is drawn with a chance that is half uniform
// and half in proportion to its share of the result's norm. So the few targets that hold all of a
// strongly screened field are not overlooked. The draw depends on the positions alone.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <tuple>
#include <utility>
#include <vector>

#include "kafmm/detail/pairs/all_pairs.hpp"
#include "kafmm/detail/passes/summation.hpp"

namespace kafmm::detail {

class SampledError {
 public:
  /// Collective.
  static double of(const Context& context, const PointSets& points, const ValueSets& values,
                   Doubles result) {
    SampledError sample(context, points[target_set], result);
    if (!sample.measure_norms()) return huge;
    sample.draw();
    return sample.compare(points, values);
  }

 private:
  static constexpr std::size_t strata = tuning::sampled_targets;
  static constexpr double lowest = std::numeric_limits<double>::lowest();

  SampledError(const Context& context, Doubles targets, Doubles result)
      : processes_(*context.processes), table_(context.table), targets_(targets), result_(result) {
    const std::vector<int>& groups = table_.layers[0].s2t->groups;
    for (std::size_t g = 0; g < groups.size(); ++g) group_of_.insert(group_of_.end(), groups[g], g);
    norms_.resize(groups.size());
  }

  [[nodiscard]] std::size_t count() const { return targets_.size() / 3; }
  [[nodiscard]] std::size_t width() const { return group_of_.size(); }

  /// False if a result is not finite. Squares are taken in units of the largest, lest they vanish.
  bool measure_norms() {
    std::array broken{first_beyond(result_, -lowest) < result_.size() ? 1.0 : 0.0};
    processes_.max(broken);
    if (broken[0] > 0) return false;
    const auto each = [&](const auto& visit) {
      for (std::size_t k = 0; k < result_.size(); k += width()) {
        for (std::size_t c = 0; c < width(); ++c) visit(group_of_[c], std::abs(result_[k + c]));
      }
    };
    std::vector<double> units(norms_.size(), std::numeric_limits<double>::min());
    each([&](std::size_t g, double u) { units[g] = std::max(units[g], u); });
    processes_.max(units);
    each([&](std::size_t g, double u) { norms_[g] += (u / units[g]) * (u / units[g]); });
    processes_.sum(norms_);
    for (std::size_t g = 0; g < norms_.size(); ++g) {
      norms_[g] = units[g] * std::sqrt(std::max(1.0, norms_[g]));
    }
    total_[0] = static_cast<double>(count());
    processes_.sum(total_);
    return true;
  }

  [[nodiscard]] double chance(const double* outputs) const {
    double share = 0;
    for (std::size_t c = 0; c < width(); ++c) {
      share += std::pow(outputs[c] / norms_[group_of_[c]], 2);
    }
    return 1 / total_[0] + share / static_cast<double>(norms_.size());
  }

  [[nodiscard]] std::uint64_t hash(std::size_t target) const {
    std::uint64_t bits = 0;
    for (const double x : targets_.subspan(3 * target, 3)) {
      bits ^= std::bit_cast<std::uint64_t>(x);
      for (int round = 0; round < 2; ++round) bits = (bits ^ bits >> 32U) * 0x9e3779b97f4a7c15 + 1;
    }
    return bits;
  }

  /// The largest chance over an exponential variate is a draw in proportion to the chances.
  void draw() {
    std::array<double, strata> own{};
    std::array<std::size_t, strata> drawn{};
    for (std::size_t i = 0; i < count(); ++i) {
      const std::uint64_t bits = hash(i);
      const std::size_t s = (bits >> 16U) % strata;
      const double p = chance(&result_[i * width()]);
      const double key = p / -std::log((static_cast<double>(bits >> 32U) + 0.5) * 0x1p-32);
      weights_[s] += p;
      if (key > own[s]) std::tie(own[s], drawn[s]) = std::pair(key, i);
    }
    std::array<double, strata> best = own;
    processes_.max(best);
    processes_.sum(weights_);
    positions_.assign(3 * strata, lowest);
    outputs_.assign(width() * strata, lowest);
    for (std::size_t s = 0; s < strata; ++s) {
      if (own[s] < best[s]) continue;
      for (std::size_t a = 0; a < 3; ++a) {
        positions_[3 * s + a] = own[s] > 0 ? targets_[3 * drawn[s] + a] : 0;
      }
      if (own[s] > 0) std::copy_n(&result_[drawn[s] * width()], width(), &outputs_[s * width()]);
    }
    processes_.max(positions_);
    processes_.max(outputs_);
  }

  [[nodiscard]] double compare(PointSets points, const ValueSets& values) const {
    points[target_set] = positions_;
    std::vector<double> exact;
    processes_.check_errors([&] { exact = direct_sum(table_, points, values); });
    processes_.sum(exact);
    std::vector<double> errors(norms_.size());
    for (std::size_t s = 0; s < strata; ++s) {
      if (weights_[s] == 0) continue;
      const double* outputs = &outputs_[s * width()];
      for (std::size_t c = 0; c < width(); ++c) {
        const double norm = norms_[group_of_[c]];
        const double error = std::min(norm, std::abs(outputs[c] - exact[s * width() + c])) / norm;
        errors[group_of_[c]] += error * error * weights_[s] / chance(outputs);
      }
    }
    processes_.max(errors);  // A sum over the processes may round differently on each process.
    return std::sqrt(std::ranges::max(errors));
  }

  const ProcessGroup& processes_;
  const AnyTable& table_;
  Doubles targets_, result_;
  std::vector<std::size_t> group_of_;  // each output
  std::vector<double> norms_;          // of each group
  std::array<double, 1> total_{};      // of the targets
  std::array<double, strata> weights_{};
  std::vector<double> positions_, outputs_;  // of the drawn targets
};

}  // namespace kafmm::detail
