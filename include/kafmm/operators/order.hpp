// The choice of order: the lowest whose probe meets the tolerance. So a user's own table is
// calibrated as the built-in ones are, and one that cannot be summed is refused.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "kafmm/core/options.hpp"
#include "kafmm/operators/probe.hpp"

namespace kafmm::detail {

inline double probed_error(const AnyTable& table, const Discretization& grid, bool crowded) {
  struct Probed {
    double error;
    [[nodiscard]] static std::size_t bytes() { return sizeof(double); }
  };
  CacheKey key = grid.key(table.tree);
  key << crowded;
  table.l2t->identify(key, grid.size);
  for (const Layer& layer : table.layers) {
    layer.s2m->identify(key, grid.size);
    layer.s2t->identify(key, grid.size);
  }
  return cached<Probed>(key, [&] { return Probed{Probe(table, grid, crowded).error()}; })->error;
}

/// Errors fall geometrically with the order, so a few cheap probes tell where to try next.
inline int choose_order(const AnyTable& table, Discretization grid, double tolerance) {
  constexpr double fastest_rate = 1.0;  // digits an order; steps by it never pass the best order
  constexpr double stalled_rate = 0.1;
  constexpr int cheap_order = 11;
  const double wanted = tolerance * tuning::probe_allowance;
  grid.order = 3;
  double error = probed_error(table, grid, true);
  double rate = fastest_rate;
  while (!(error <= wanted) && grid.order < max_order && rate > stalled_rate) {
    const double digits = std::min(std::log10(error / wanted), 99.0);
    const int step = grid.order < cheap_order
                         ? std::min(cheap_order - grid.order, static_cast<int>(digits))
                         : static_cast<int>(std::ceil(digits / rate));
    const int before =
        std::exchange(grid.order, std::min(grid.order + std::max(step, 1), max_order));
    const double worse = std::exchange(error, probed_error(table, grid, true));
    // One step is too short to judge by, as odd and even orders converge apart.
    if (grid.order - before > 1 || grid.order > cheap_order + 4) {
      rate = std::min(fastest_rate, std::log10(worse / error) / (grid.order - before));
    }
  }
  if (error <= wanted) return grid.order;
  // Round-off has caught up with points on the faces. Clouds in general may still be served.
  error = probed_error(table, grid, false);
  if (error <= wanted) return grid.order;
  throw KernelError(message(
      "the far field of this table has an error of ", error, " at order ", grid.order,
      " and converges no further, so it cannot meet the tolerance ", tolerance,
      "; choose a looser one, or check that the table's kernels solve one elliptic equation"));
}

}  // namespace kafmm::detail
