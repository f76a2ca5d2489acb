// S2T: the U lists. Differences are taken from the caller's own coordinates.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <vector>

#include "kafmm/detail/passes/workspace.hpp"

namespace kafmm::detail {

/// One task of the `NearSchedule`, on one thread.
class NearTask {
 public:
  NearTask(const Evaluation& run, const NearSchedule::Task& task, Scratch& scratch)
      : run_(run), task_(task), scratch_(scratch), tiles_(run.layout.tiles) {}

  Work sum() {
    for (std::uint32_t tile = task_.begin; tile < task_.end; ++tile) {
      for (std::size_t layer = 0; layer < run_.plan.table.layers.size(); ++layer) {
        if (run_.tree.boxes[0].weight[layer] == 0) continue;
        sum_one_way(tiles_.all()[tile], layer);
        if (run_.layout.near.mutual[layer]) sum_mutually(tile, layer);
      }
    }
    return work_;
  }

 private:
  struct Partner {
    Range points;
    Shift shift;
    std::size_t row;
  };

  /// The points that are gathered for one call of the mutual loop.
  static constexpr std::size_t most_gathered = 4 * tuning::tile_size;

  [[nodiscard]] const AnyNearKernel& kernel(std::size_t layer) const {
    return *run_.plan.table.layers[layer].s2t;
  }

  void sum_one_way(const Tile& tile, std::size_t layer) {
    const bool mutual = run_.layout.near.mutual[layer];
    if (mutual) add(tile, layer, tile.targets, {});
    for (const Image& image : run_.layout.lists.u[tile.leaf]) {
      if (mutual && tiles_.range_of(image.box).count > 0) continue;
      add(tile, layer, run_.tree.boxes[image.box].points[layer], image.shift);
    }
  }

  void add(const Tile& tile, std::size_t layer, const Range& sources, const Shift& shift) {
    Targets targets = run_.targets(tile);
    if (shift != Shift{}) {
      const Point back = run_.tree.domain.displacement(shift) * -1.0;
      const Columns moved = scratch_.positions.resize(targets.count, 3);
      for (int a = 0; a < 3; ++a) {
        copy_batches(moved[a], targets.positions[a], targets.count, back[a]);
      }
      targets.positions = moved;
    }
    kernel(layer).add(run_.sources(layer, sources), targets);
    work_.add_pairs(sources.count, targets.count, kernel(layer).flops);
  }

  void sum_mutually(std::uint32_t tile, std::size_t layer) {
    std::size_t count = 0;
    NearSchedule::for_each_partner(
        tile, run_.layout.lists, tiles_, [&](std::uint32_t other, const Shift& shift) {
          const Range points = tiles_.all()[other].targets;
          if (count + points.count > most_gathered) {
            sum_partners(tiles_.all()[tile], layer, std::exchange(count, 0));
          }
          partners_.push_back({points, shift, row_of(other)});
          count += points.count;
        });
    if (count > 0) sum_partners(tiles_.all()[tile], layer, count);
  }

  [[nodiscard]] std::size_t row_of(std::uint32_t tile) const {
    if (tile < task_.end) return tiles_.all()[tile].row;
    return task_.accumulators[place_in(task_.shared_tiles, tile)];
  }

  /// Gathers the partners into full batches, sums, and hands each its share.
  void sum_partners(const Tile& tile, std::size_t layer, std::size_t count) {
    const AnyNearKernel& s2t = kernel(layer);
    const Columns positions = scratch_.positions.resize(count, 3);
    const Columns values = scratch_.values.resize(count, s2t.source_dim);
    const Columns results = scratch_.results.zeros(count, s2t.target_dim);
    for (std::size_t next = 0; const Partner& partner : partners_) {
      const Sources from = run_.sources(layer, partner.points);
      const Point shift = run_.tree.domain.displacement(partner.shift);
      for (int a = 0; a < 3; ++a) {
        copy_batches(positions[a] + next, from.positions[a], from.count, shift[a]);
      }
      for (int c = 0; c < s2t.source_dim; ++c) {
        copy_batches(values[c] + next, from.values[c], from.count);
      }
      next += from.count;
    }
    for (int c = 0; c < s2t.source_dim; ++c) Batch(0.0).store_unaligned(values[c] + count);

    const Sources own = run_.sources(layer, tile.targets);
    s2t.add_mutual({own.positions, own.values, run_.targets(tile).results, own.count},
                   {positions, values, results, count});
    work_.add_pairs(2 * own.count, count, s2t.flops * tuning::mutual_share);

    for (std::size_t next = 0; const Partner& partner : partners_) {
      const Columns to = run_.work.results.view().from(partner.row);
      for (int c = 0; c < s2t.target_dim; ++c) {
        add_batches(to[c], results[c] + next, partner.points.count);
      }
      next += partner.points.count;
    }
    partners_.clear();
  }

  const Evaluation& run_;
  const NearSchedule::Task& task_;
  Scratch& scratch_;
  const Tiles& tiles_;
  std::vector<Partner> partners_;
  Work work_;
};

/// Adds to the tiles of one task what the earlier tasks summed for them.
inline void add_accumulators(const Evaluation& run, std::size_t index) {
  const std::vector<NearSchedule::Task>& tasks = run.layout.near.tasks;
  const Columns results = run.work.results.view();
  for (const NearSchedule::Task& earlier : std::span(tasks).first(index)) {
    for (std::size_t g = place_in(earlier.shared_tiles, tasks[index].begin);
         g < earlier.shared_tiles.size() && earlier.shared_tiles[g] < tasks[index].end; ++g) {
      const Tile& tile = run.layout.tiles.all()[earlier.shared_tiles[g]];
      for (int c = 0; c < run.plan.table.target_dim(); ++c) {
        add_batches(results[c] + tile.row, results[c] + earlier.accumulators[g],
                    tile.targets.count);
      }
    }
  }
}

/// Calls `interlude`, if there is one, on this thread when a small part of the work is done.
inline void s2t(const Evaluation& run, const std::function<void()>& interlude = {}) {
  const std::vector<NearSchedule::Task>& tasks = run.layout.near.tasks;
  StageTimers& timers = run.timers;
  timers.begin({"S2T", 0.15, 0.5});
  const auto sum = [&](std::size_t i, std::size_t thread) {
    Stopwatch watch;
    timers.record(thread, &Statistics::s2t, watch,
                  NearTask(run, tasks[i], run.work.threads[thread]).sum());
    timers.report(thread, i, tasks.size());
  };
  const std::size_t early = interlude ? std::min(tasks.size(), 2 * thread_count()) : 0;
  parallel_for(early, sum);
  if (interlude) interlude();
  parallel_for(tasks.size() - early,
               [&](std::size_t i, std::size_t thread) { sum(early + i, thread); });
  parallel_for(tasks.size(), [&](std::size_t i, auto) { add_accumulators(run, i); });
  timers.end();
}

}  // namespace kafmm::detail
