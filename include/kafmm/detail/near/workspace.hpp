// The memory of an evaluation. A solver keeps it from call to call, also when its points move.
#pragma once

#include <array>
#include <span>
#include <tuple>
#include <vector>

#include "kafmm/detail/linalg/batched_product.hpp"
#include "kafmm/detail/near/float_block.hpp"
#include "kafmm/detail/near/layout.hpp"
#include "kafmm/detail/pairs/any_table.hpp"
#include "kafmm/detail/support/stage_timers.hpp"

namespace kafmm::detail {

/// What one thread needs within a task.
struct Scratch {
  ColumnStore positions, values, results;
  Buffer<double> densities, field;
  Buffer<float> floats;
  BatchBuffers batches;  ///< M2L borrows them.
  FloatBlock few, many;
  Buffer<Batch> polynomials, rows;
  std::vector<std::uint32_t> strays;
  std::tuple<Buffer<Batch>, Buffer<FloatBatch>> transforms;
  Buffer<std::byte> factors;
};

struct Workspace {
  ColumnStore results;     ///< In the rows of the tiles.
  ColumnStore own_fields;  ///< Likewise, the size of each output group from the tile's own leaf.
  Buffer<double> multipoles, checks;
  std::vector<double>
      slabs;  ///< The multipoles of a periodic tree's slabs, and their check fields.
  Buffer<std::byte> source_planes, target_planes;
  std::vector<Scratch> threads;
  StageTimers timers;

  void add_threads() { threads.resize(std::max(threads.size(), thread_count())); }
};

/// Each layer's values, in the order of the sorted sources.
using SortedValues = std::array<ColumnStore, layer_count>;

/// One sum on one layout: what the near field works on.
struct NearRun {
  const Layout& layout;
  const AnyTable& table;
  SortedValues& values;
  Workspace& work;
  std::span<const FloatLevel> floats{};  ///< By level. Without them all is in doubles.
  double float_error = 0;  ///< The relative error that the field of one pair may then have.
  bool has_indicators = false;
  StageTimers& timers = work.timers;
  const Tree& tree = layout.tree;

  /// Whether S2T notes the `own_fields`.
  [[nodiscard]] bool notes_own_fields() const { return has_indicators && !floats.empty(); }

  [[nodiscard]] const FloatLevel& floats_at(int level) const {
    static const FloatLevel doubles;
    return floats.empty() ? doubles : floats[level];
  }

  [[nodiscard]] Sources sources(std::size_t layer, const Range& range) const {
    assert(range.begin + range.count <= tree.sets[layer]->count + tree.sets[layer]->ghost_count ||
           range.count == 0);
    return {tree.sets[layer]->positions.view().from(range.begin),
            values[layer].view().from(range.begin), range.count};
  }

  [[nodiscard]] Targets targets(const Tile& tile) const {
    assert(tile.row + tile.targets.count <= layout.near.rows);
    return {tree.sets[target_set]->positions.view().from(tile.targets.begin),
            work.results.view().from(tile.row), tile.targets.count};
  }
};

}  // namespace kafmm::detail
