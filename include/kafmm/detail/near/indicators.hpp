// Gives every target the indicator of its error (error_spots.hpp).
//
// All methods round, most of all near a source that is far stronger than what is left of its field.
// A method with a far field adds the spots of that.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "kafmm/detail/near/error_spots.hpp"
#include "kafmm/detail/near/workspace.hpp"

namespace kafmm::detail {

/// The strongest source of each leaf, for each output group.
class StrongestSources {
 public:
  explicit StrongestSources(const NearRun& run)
      : run_(run), groups_(run.table.groups().size()), of_box_(run.tree.boxes.size() * groups_) {
    const FloatMode mode;
    for (const FarPath& path : run.table.probed) {
      sizes_.emplace_back(*path.s2t, run.table.groups(), run.tree);
    }
    parallel_ranges(run.tree.boxes.size(), tuning::boxes_per_task,
                    [&](std::size_t begin, std::size_t end) {
                      const FloatMode of_task;
                      for (std::size_t b = begin; b < end; ++b) {
                        const Box& box = run.tree.boxes[b];
                        if (box.leaf && !box.ghost) find(box, &of_box_[b * groups_], 0, groups_);
                      }
                    });
  }

  /// That of all these leaves, as a spot whose size is this share of its field.
  [[nodiscard]] ErrorSpot spot(std::span<const Image> leaves, std::size_t group,
                               double share) const {
    Strongest best;
    const Image* found = nullptr;
    for (const Image& leaf : leaves) {
      Strongest own = of_box_[leaf.box * groups_ + group];
      const Box& box = run_.tree.boxes[leaf.box];
      if (own.size == 0 && box.ghost) find(box, &own, group, 1);
      if (!(own.size > best.size)) continue;
      best = own;
      found = &leaf;
    }
    if (found == nullptr) return {};
    const Sources sources =
        run_.sources(best.layer, run_.tree.boxes[found->box].points[best.layer]);
    const double* values = sources.values[best.value];
    std::size_t i = 0;
    while (i + 1 < sources.count && std::abs(values[i]) < best.strength) ++i;
    const Point y{sources.positions[0][i], sources.positions[1][i], sources.positions[2][i]};
    return {share * best.size / (best.reach * best.reach),
            y + run_.tree.domain.displacement(found->shift), best.reach};
  }

 private:
  struct Strongest {
    double size = 0;  // of its field at the distance `reach`, times the square of that
    double reach = 0, strength = 0;
    std::uint32_t layer = 0, value = 0;
  };

  /// For `count` groups from `first` on.
  void find(const Box& leaf, Strongest* found, std::size_t first, std::size_t count) const {
    const double reach = 2 * largest(run_.tree.domain.edges_at(leaf.level));
    for (std::uint32_t layer = 0; layer < sizes_.size(); ++layer) {
      if (leaf.points[layer].count == 0) continue;
      const Sources sources = run_.sources(layer, leaf.points[layer]);
      for (std::uint32_t c = 0; c < sizes_[layer].of(0, 0).size(); ++c) {
        const double strength = largest_lane(largest_of(0.0, sources.values[c], sources.count));
        for (std::size_t g = 0; g < count; ++g) {
          const double size = strength * sizes_[layer].of(leaf.level, first + g)[c] * reach * reach;
          if (size > found[g].size) found[g] = {size, reach, strength, layer, c};
        }
      }
    }
  }

  const NearRun& run_;
  std::size_t groups_;
  std::vector<FieldSizes> sizes_;  // of each layer
  std::vector<Strongest> of_box_;
};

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
      depth = lesser(depth, half[a] - greater(x, negative(x)));
    }
    const Batch share = rounding / greater(depth, nearest);
    for (std::size_t g = 0; g < run.table.groups().size(); ++g) {
      const Batch field = Batch::load_unaligned(run.work.own_fields.view()[g] + tile.row + i);
      greater(field * share, Batch::load_aligned(indicators[g] + i))
          .store_aligned(indicators[g] + i);
    }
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
            spots.offer(strongest.spot(run.layout.lists.u[tile.leaf], g, rounding));
            offer_far(tile.leaf, g, spots);
            spots.write(run.targets(tile), columns[g]);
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
