// How many derivatives lie between the tree kernel and a table's sources or outputs: 1 for a
// dipole or a gradient, 2 for a quadrupole or a Hessian. They are measured, so no table need
// declare them.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kafmm/detail/pairs/any_table.hpp"
#include "kafmm/detail/pairs/power_law.hpp"

namespace kafmm::detail {

inline constexpr int no_field = 1000;

/// For each source component (or each output), the slowest decay 1/rⁿ among its entries.
inline std::vector<int> decays(const AnyKernel& kernel, bool by_source) {
  const double distance = power_law_size(kernel) / 2;
  const std::vector<double> near = kernel.matrix(AnyKernel::generic_direction * distance);
  const std::vector<double> far = kernel.matrix(AnyKernel::generic_direction * (2 * distance));
  std::vector<int> slowest(by_source ? kernel.source_dim : kernel.target_dim, no_field);
  for (std::size_t k = 0; k < near.size(); ++k) {
    if (!is_normal(near[k]) || !is_normal(far[k])) continue;
    int& decay = slowest[by_source ? k % kernel.source_dim : k / kernel.source_dim];
    decay = std::min(decay, static_cast<int>(std::lround(std::log2(std::abs(near[k] / far[k])))));
  }
  return slowest;
}

/// The slowest and the fastest of these.
inline std::pair<int, int> decay_range(const AnyKernel& kernel, bool by_source) {
  std::vector<int> slowest = decays(kernel, by_source);
  std::erase(slowest, no_field);
  if (slowest.empty()) return {0, 0};
  return {std::ranges::min(slowest), std::ranges::max(slowest)};
}

inline int source_derivatives(const AnyTable& table, const SourceKernels& layer) {
  return decay_range(*layer.s2m, true).second - decay_range(*table.tree.m2m, true).first;
}

inline int target_derivatives(const AnyTable& table) {
  return decay_range(*table.l2t, false).second - decay_range(*table.tree.l2l, false).first;
}

}  // namespace kafmm::detail
