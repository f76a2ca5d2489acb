// Between the caller's order and the tree's, at the start and the end of an evaluation.
#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "kafmm/detail/passes/workspace.hpp"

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

/// Makes room for the multipoles, and clears the check fields and the results.
inline void prepare(const Evaluation& run) {
  Workspace& work = run.work;
  work.threads.resize(std::max(work.threads.size(), thread_count()));
  // A transform reads whole batches, up to one past the last multipole.
  const std::size_t multipoles = run.layout.multipole_count * run.plan.multipole_size();
  std::fill_n(work.multipoles.reserve(multipoles + lanes) + multipoles, lanes, 0.0);
  const std::size_t checks = run.layout.check_count * run.plan.check_size();
  parallel_zero(work.checks.reserve(checks), checks);
  const Columns results = work.results.resize(run.layout.near.rows, run.plan.table.target_dim());
  parallel_zero(results.data, results.stride * run.plan.table.target_dim());
}

/// Room for the multipoles of a periodic tree's slabs, one after another, and then for their check
/// fields.
inline void prepare_slabs(const Evaluation& run) {
  run.work.slabs.assign(
      run.tree.domain.slabs() * (run.plan.multipole_size() + run.plan.check_size()), 0);
}

inline std::span<double> slab_multipoles(const Evaluation& run) {
  return {run.work.slabs.data(), run.tree.domain.slabs() * run.plan.multipole_size()};
}

inline void clear_multipoles(const Evaluation& run) {
  parallel_zero(run.multipoles.data(), run.layout.multipole_count * run.plan.multipole_size());
}

inline void store(const Evaluation& run, std::span<double> result) {
  const int width = run.plan.table.target_dim();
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
