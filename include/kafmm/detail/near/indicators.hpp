// Gives every target the indicator of its error (error_spots.hpp).
//
// All methods round, most of all near sources that are far stronger than what is left of their
// field. A method with a far field adds the spots of that.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "kafmm/detail/near/strongest_sources.hpp"

namespace kafmm::detail {

/// In floats, a close pair across a leaf's face loses digits with its positions. That shows where
/// such fields cancel, as along a row of dipoles. The part from the target's own leaf does not
/// cancel at the face, and so tells their size.
inline void add_rounded_positions(const NearRun& run, const Tile& tile, Columns indicators) {
  const Box& leaf = run.tree.boxes[tile.leaf];
  const Point half = run.tree.domain.edges_at(leaf.level + 1);
  const double rounding = tuning::float_position_share * largest(half);
  const Batch nearest(tuning::float_rounding_share * largest(half) / run.float_error);
  for (std::size_t i = 0; i < tile.targets.count; i += lanes) {
    Batch depth(largest(half));
    for (int a = 0; a < 3; ++a) {
      const Batch x =
          Batch::load_unaligned(run.targets(tile).positions[a] + i) - leaf.center.high[a];
      depth = lesser(depth, half[a] - absolute(x));
    }
    const Batch share = rounding / greater(depth, nearest);
    for (std::size_t g = 0; g < run.table.groups().size(); ++g) {
      const Batch field = Batch::load_unaligned(run.work.own_fields.view()[g] + tile.row + i);
      greater(field * share, Batch::load_aligned(indicators[g] + i))
          .store_aligned(indicators[g] + i);
    }
  }
}

/// No spot tells which of many strong sources is nearest to a target. That matters only where their
/// fields cancel, which shows in most results of a tile; a single one may be small by chance. Its
/// targets then get the roundings of all their near pairs.
inline void add_cancelled_pairs(const NearRun& run, const StrongestSources& strongest,
                                const Tile& tile, std::size_t group, double uncancelled,
                                double* indicators) {
  const std::vector<int>& groups = run.table.groups();
  const int first = std::accumulate(groups.data(), groups.data() + group, 0);
  const Targets targets = run.targets(tile);
  const Batch limit(tuning::cancelled_share * uncancelled);
  Batch small(0.0);
  for (std::size_t row = 0; row < targets.count; row += lanes) {
    Batch size(0.0);
    for (int c = first; c < first + groups[group]; ++c) {
      const Batch result = Batch::load_unaligned(targets.results[c] + row);
      size = greater(size, absolute(result));
    }
    small += xsimd::select(size < limit, first_lanes(targets.count - row), Batch(0.0));
  }
  if (2 * sum_of_lanes(small) < static_cast<double>(targets.count)) return;
  for (std::size_t i = 0; i < targets.count; ++i) {
    const Point x{targets.positions[0][i], targets.positions[1][i], targets.positions[2][i]};
    indicators[i] = std::max(indicators[i], strongest.rounding_at(x, tile.leaf, group));
  }
}

/// Offers the far field's spots for a leaf and an output group.
using OfferSpots = FunctionRef<BoxIndex, std::size_t, LeadingSpots&>;

/// Once the sources of all U lists have their values. It writes in the order of the targets as the
/// tree got them. `rounding` is the relative error of a pair.
inline void write_indicators(const NearRun& run, const StrongestSources& strongest, double rounding,
                             OfferSpots offer_far, double* indicators) {
  const std::size_t groups = run.table.groups().size();
  const std::uint32_t* order = run.tree.sets[target_set]->order.data();
  const std::span<const Tile> tiles = run.layout.tiles.all();
  parallel_ranges(
      tiles.size(), grain_for(tiles.size(), 8, 64), [&](std::size_t begin, std::size_t end) {
        const FloatMode mode;
        ColumnStore store;
        const Columns columns = store.resize(tuning::tile_size, static_cast<int>(groups));
        for (const Tile& tile : tiles.subspan(begin, end - begin)) {
          const Box& leaf = run.tree.boxes[tile.leaf];
          const std::span rows(order + tile.targets.begin, tile.targets.count);
          for (const std::size_t row : rows) __builtin_prefetch(indicators + row * groups, 1);
          for (std::size_t g = 0; g < groups; ++g) {
            LeadingSpots spots(leaf.center.high, run.tree.domain.edges_at(leaf.level + 1));
            const auto near = strongest.spots(run.layout.lists.u[tile.leaf], leaf, g);
            spots.offer(near.strongest.times(rounding));
            spots.offer(near.cluster.times(rounding));
            offer_far(tile.leaf, g, spots);
            spots.write(run.targets(tile), columns[g]);
            if (run.floats.empty()) continue;
            add_cancelled_pairs(run, strongest, tile, g, near.uncancelled, columns[g]);
          }
          if (run.notes_own_fields()) add_rounded_positions(run, tile, columns);
          for (std::size_t i = 0; i < rows.size(); ++i) {
            for (std::size_t g = 0; g < groups; ++g) {
              indicators[rows[i] * groups + g] = columns[g][i];
            }
          }
        }
      });
}

/// For a method without boxes in its far field.
inline void write_indicators(const NearRun& run, double pair_error, double* indicators) {
  const auto none = [](BoxIndex /*leaf*/, std::size_t /*group*/, LeadingSpots& /*spots*/) {};
  write_indicators(run, StrongestSources(run), pair_error, none, indicators);
}

}  // namespace kafmm::detail
