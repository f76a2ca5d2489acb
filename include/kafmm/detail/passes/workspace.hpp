// The memory of an evaluation. A solver keeps it from call to call, also when its points move.
#pragma once

#include <array>
#include <tuple>
#include <vector>

#include "kafmm/detail/passes/layout.hpp"
#include "kafmm/detail/passes/schedule.hpp"
#include "kafmm/detail/passes/single_block.hpp"
#include "kafmm/detail/support/stage_timers.hpp"

namespace kafmm::detail {

/// What one thread needs within a task.
struct Scratch {
  ColumnStore positions, values, results, rounding;
  Buffer<double> densities, field;
  Buffer<float> floats;
  BatchBuffers batches;  ///< M2L borrows them.
  SingleBlock few, many;
  Buffer<Batch> polynomials, rows;
  std::vector<std::uint32_t> strays;
  std::tuple<Buffer<Batch>, Buffer<FloatBatch>> transforms;
  Buffer<std::byte> factors;
};

struct Workspace {
  ColumnStore results;  ///< In the rows of the tiles.
  Buffer<double> multipoles, checks;
  std::vector<double> slabs;  ///< See `prepare_slabs`.
  Buffer<std::byte> source_planes, target_planes;
  std::vector<Scratch> threads;
  StageTimers timers;
};

/// Each layer's values, in the order of the sorted sources.
using SortedValues = std::array<ColumnStore, layer_count>;

/// One evaluation on one layout: what every pass works on.
struct Evaluation {
  const Layout& layout;
  const Schedule& schedule;
  SortedValues& values;
  Workspace& work;
  Buffer<double>& multipoles = work.multipoles;
  StageTimers& timers = work.timers;
  const Plan& plan = *schedule.plan;
  const Tree& tree = layout.tree;

  /// On the box's inner surface; null if it has none.
  [[nodiscard]] double* multipole(BoxIndex box) const {
    if (box == no_box || layout.multipole_of[box] == no_box) return nullptr;
    return multipoles.data() + layout.multipole_of[box] * plan.multipole_size();
  }

  /// The far field on the box's inner surface; null if it has none.
  [[nodiscard]] double* check(BoxIndex box) const {
    if (box == no_box || layout.check_of[box] == no_box) return nullptr;
    return work.checks.data() + layout.check_of[box] * plan.check_size();
  }

  [[nodiscard]] Sources sources(std::size_t layer, const Range& range) const {
    return {tree.sets[layer]->positions.view().from(range.begin),
            values[layer].view().from(range.begin), range.count};
  }

  [[nodiscard]] Targets targets(const Tile& tile) const {
    return {tree.sets[target_set]->positions.view().from(tile.targets.begin),
            work.results.view().from(tile.row), tile.targets.count};
  }
};

}  // namespace kafmm::detail
