// Between the caller's order and the tree's, at the start and the end of an evaluation.
#pragma once

#include <algorithm>
#include <span>

#include "kafmm/detail/near/workspace.hpp"

namespace kafmm::detail {

inline void parallel_zero(double* numbers, std::size_t count) {
  parallel_ranges(count, 8 * tuning::points_per_task, [&](std::size_t begin, std::size_t end) {
    std::fill(numbers + begin, numbers + end, 0.0);
  });
}

/// The rows of ghost sources are left for the caller to fill.
inline void sort_values(const AnyTable& table, const Tree& tree, const ValueSets& values,
                        SortedValues& all) {
  for (std::size_t layer = 0; layer < table.layers.size(); ++layer) {
    const SortedPoints& points = *tree.sets[layer];
    const int width = table.layers[layer].source_dim();
    const Columns sorted = all[layer].resize(points.count + points.ghost_count, width);
    const auto row = [&](std::size_t i) {
      return values[layer].data() + std::size_t{points.order.data()[i]} * width;
    };
    for_each_row(points.count, [&](std::size_t i) {
      prefetch(row(std::min(i + 24, points.count - 1)), width);
      const double* from = row(i);
      for (int c = 0; c < width; ++c) sorted[c][i] = from[c];
    });
  }
}

inline void clear_results(const NearRun& run) {
  run.work.add_threads();
  const Columns results = run.work.results.resize(run.layout.near.rows, run.table.target_dim());
  parallel_zero(results.data, results.stride * run.table.target_dim());
  if (!run.notes_own_fields()) return;
  run.work.own_fields.resize(run.layout.tiles.rows(), static_cast<int>(run.table.groups().size()));
}

inline void store(const NearRun& run, std::span<double> result) {
  const int width = run.table.target_dim();
  const std::uint32_t* order = run.tree.sets[target_set]->order.data();
  const std::size_t count = run.tree.sets[target_set]->count;
  const std::span<const Tile> tiles = run.layout.tiles.all();
  parallel_ranges(tiles.size(), 64, [&](std::size_t begin, std::size_t end) {
    for (const Tile& tile : tiles.subspan(begin, end - begin)) {
      const ConstColumns from = run.targets(tile).results;
      for (std::size_t i = 0; i < tile.targets.count; ++i) {
        const std::size_t ahead = std::min(tile.targets.begin + i + 24, count - 1);
        prefetch(result.data() + std::size_t{order[ahead]} * width, width);
        double* to = result.data() + std::size_t{order[tile.targets.begin + i]} * width;
        for (int c = 0; c < width; ++c) to[c] = from[c][i];
      }
    }
  });
}

}  // namespace kafmm::detail
