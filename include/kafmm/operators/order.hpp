// The choice of order: the lowest whose probe meets the tolerance. So a user's own table is
// calibrated as the built-in ones are, and one that cannot be summed is refused.
#pragma once

#include <algorithm>
#include <cmath>

#include "kafmm/core/options.hpp"
#include "kafmm/operators/probe.hpp"

namespace kafmm::detail {

inline double probed_error(const AnyTable& table, const Discretization& grid) {
  struct Probed {
    double error;
    [[nodiscard]] static std::size_t bytes() { return sizeof(double); }
  };
  CacheKey key = grid.key(table.tree);
  table.l2t->identify(key, grid.size);
  for (const Layer& layer : table.layers) {
    layer.s2m->identify(key, grid.size);
    layer.s2t->identify(key, grid.size);
  }
  return cached<Probed>(key, [&] { return Probed{Probe(table, grid).error()}; })->error;
}

inline int choose_order(const AnyTable& table, Discretization grid, double tolerance) {
  const double wanted = tolerance;
  for (grid.order = 4;;) {
    const double error = probed_error(table, grid);
    if (error <= wanted) return grid.order;
    if (grid.order == max_order) throw KernelError("no order");
    grid.order += std::clamp(static_cast<int>(std::log10(error / wanted) / 1.1), 1, 6);
    grid.order = std::min(grid.order, max_order);
  }
}

}  // namespace kafmm::detail
