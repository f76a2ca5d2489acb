// Pairs so close that the square of their distance underflows. The pair loops would take them for
// coincident and skip them, so their singular outputs are made to overflow.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <vector>

#include "kafmm/detail/near/workspace.hpp"

namespace kafmm::detail {

/// Below this distance |r|² is no normal number.
inline constexpr double least_pair_distance = 1.5e-154;
/// Two coordinates can differ by less only if both are below this.
inline constexpr double tiny_coordinate = 1e-137;

/// Whether a tile has a pair that may be that close, judged by one coordinate.
inline bool may_underflow(const NearRun& run, const Tile& tile, int axis) {
  const Box& leaf = run.tree.boxes[tile.leaf];
  if (std::abs(leaf.center.high[axis]) > run.tree.domain.edges_at(leaf.level)[axis]) return false;
  const auto any = [](const double* x, std::size_t count, bool or_zero) {
    return std::any_of(x, x + count, [=](double y) {
      return std::abs(y) < tiny_coordinate && (or_zero || y != 0);
    });
  };
  const double* own = run.targets(tile).positions[axis];
  if (!any(own, tile.targets.count, true)) return false;
  if (any(own, tile.targets.count, false)) return true;
  for (const Image& image : run.layout.lists.u[tile.leaf]) {
    for (std::size_t layer = 0; layer < run.table.layers.size(); ++layer) {
      const Sources sources = run.sources(layer, run.tree.boxes[image.box].points[layer]);
      if (any(sources.positions[axis], sources.count, false)) return true;
    }
  }
  return false;
}

/// An output is singular if it still grows towards the source at the least distance.
inline void overflow_at(const AnyKernel& kernel, const double* values, std::size_t stride,
                        Columns result) {
  const FloatMode mode;
  ColumnStore store;
  const Columns x = store.zeros(2, 3 + kernel.target_dim);
  for (int a = 0; a < 3; ++a) {
    x[a][1] = AnyKernel::generic_direction[a] * 10 * least_pair_distance;
    x[a][0] = 100 * x[a][1];
  }
  const Point origin{};
  kernel.add({{&origin[0], 1}, {values, stride}, 1}, {x, {x[3], x.stride}, 2});
  for (int c = 0; c < kernel.target_dim; ++c) {
    const double limit = 2 * std::abs(x[3 + c][0]) + 1e-16 * std::abs(result[c][0]) + 1e-100;
    if (!is_finite(x[3 + c][1]) || is_beyond(x[3 + c][1], limit)) {
      result[c][0] = std::bit_cast<double>(as_computed(std::uint64_t{0x7FF} << 52U));
    }
  }
}

/// After S2T.
inline void overflow_close_pairs(const NearRun& run, const Tile& tile) {
  if (!may_underflow(run, tile, 0) && !may_underflow(run, tile, 1) &&
      !may_underflow(run, tile, 2)) {
    return;
  }
  const Targets targets = run.targets(tile);
  for (const Image& image : run.layout.lists.u[tile.leaf]) {
    for (std::size_t layer = 0; layer < run.table.layers.size() && image.shift == Shift{};
         ++layer) {
      const Sources sources = run.sources(layer, run.tree.boxes[image.box].points[layer]);
      for (std::size_t k = 0; k < sources.count * targets.count; ++k) {
        const std::size_t i = k / sources.count;
        const std::size_t j = k % sources.count;
        double distance = 0;
        for (int a = 0; a < 3; ++a) {
          distance =
              std::max(distance, std::abs(targets.positions[a][i] - sources.positions[a][j]));
        }
        if (distance == 0 || distance >= least_pair_distance) continue;
        overflow_at(*run.table.layers[layer].s2t, sources.values[0] + j, sources.values.stride,
                    targets.results.from(i));
      }
    }
  }
}

}  // namespace kafmm::detail
