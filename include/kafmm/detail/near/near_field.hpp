// S2T: the U lists. In double precision, differences are taken from the caller's own coordinates.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <vector>

#include "kafmm/detail/near/float_near.hpp"
#include "kafmm/detail/near/underflow.hpp"
#include "kafmm/detail/tree/neighbours.hpp"

namespace kafmm::detail {

/// One task of the `NearSchedule`, on one thread.
class NearTask {
 public:
  NearTask(const NearRun& run, const NearSchedule::Task& task, Scratch& scratch)
      : run_(run), task_(task), scratch_(scratch), tiles_(run.layout.tiles) {}

  Work sum() {
    for (std::uint32_t tile = task_.begin; tile < task_.end; ++tile) {
      sum_own_leaf(tiles_.all()[tile]);
      for (std::size_t layer = 0; layer < run_.table.layers.size(); ++layer) {
        if (run_.tree.boxes[0].weight[layer] == 0) continue;
        sum_one_way(tiles_.all()[tile], layer);
        if (run_.layout.near.mutual[layer]) sum_mutually(tile, layer);
      }
    }
    return work_;
  }

 private:
  /// The points that are gathered for one call of the mutual loop.
  static constexpr std::size_t most_gathered = 4 * tuning::tile_size;

  [[nodiscard]] const AnyNearKernel& kernel(std::size_t layer) const {
    return *run_.table.layers[layer].s2t;
  }

  [[nodiscard]] const std::optional<FloatUnits>& units(const Tile& tile, std::size_t layer) const {
    return run_.floats_at(run_.tree.boxes[tile.leaf].level).s2t[layer];
  }

  /// In the mutual form the leaf's other tiles are left to `sum_mutually`.
  void sum_own_leaf(const Tile& tile) {
    const Columns results = run_.targets(tile).results;
    const std::size_t count = tile.targets.count;
    const int width = run_.notes_own_fields() ? run_.table.target_dim() : 0;
    const Columns before = scratch_.results.resize(count, width);
    for (int c = 0; c < width; ++c) copy_batches(before[c], results[c], count);
    for (std::size_t layer = 0; layer < run_.table.layers.size(); ++layer) {
      const Range sources = run_.tree.boxes[tile.leaf].points[layer];
      if (sources.count == 0) continue;
      run_.layout.near.mutual[layer] ? sum_within(tile, layer) : add(tile, layer, sources, {});
    }
    if (width == 0) return;
    for (int g = 0, first = 0; const int size : run_.table.groups()) {
      for (std::size_t i = 0; i < count; i += lanes) {
        Batch most(0.0);
        for (int c = first; c < first + size; ++c) {
          const Batch field =
              Batch::load_unaligned(results[c] + i) - Batch::load_aligned(before[c] + i);
          most = greater(absolute(field), most);
        }
        most.store_unaligned(run_.work.own_fields.view()[g] + tile.row + i);
      }
      first += size;
      ++g;
    }
  }

  /// In doubles each strip of the tile is summed at itself, and mutually with those before it.
  void sum_within(const Tile& tile, std::size_t layer) {
    const std::optional<FloatUnits>& floats = units(tile, layer);
    const Sources own = run_.sources(layer, tile.targets);
    const Columns results = run_.targets(tile).results;
    work_.add_pairs(own.count, own.count, kernel(layer).flops);
    if (floats && FloatNear(run_, tile, layer, *floats, scratch_).sum_within()) return;
    static_assert(tuning::own_strip % lanes == 0);
    for (std::size_t first = 0; first < own.count; first += tuning::own_strip) {
      const PointBlock<double> strip{own.positions.from(first), own.values.from(first),
                                     results.from(first),
                                     std::min(tuning::own_strip, own.count - first)};
      kernel(layer).add({strip.positions, strip.values, strip.count},
                        {strip.positions, strip.results, strip.count});
      if (first > 0) kernel(layer).add_mutual(strip, {own.positions, own.values, results, first});
    }
  }

  void sum_one_way(const Tile& tile, std::size_t layer) {
    const bool mutual = run_.layout.near.mutual[layer];
    for (const Image& image : run_.layout.lists.u[tile.leaf]) {
      if (mutual && tiles_.range_of(image.box).count > 0) continue;
      const Range sources = run_.tree.boxes[image.box].points[layer];
      const bool own = image.box == tile.leaf && image.shift == Shift{};
      if (own) continue;
      if (!units(tile, layer) || sources.count > most_gathered) {
        add(tile, layer, sources, image.shift);
      } else if (sources.count > 0) {
        gather(tile, layer, {sources, image.shift}, false);
      }
    }
    sum_gathered(tile, layer, false);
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

  void sum_mutually(std::uint32_t index, std::size_t layer) {
    const Tile& tile = tiles_.all()[index];
    // The other tiles of its own leaf need double precision, and so go apart.
    const Range own = tiles_.range_of(tile.leaf);
    const std::uint32_t own_end = units(tile, layer) ? own.begin + own.count : 0;
    for (std::uint32_t other = index + 1; other < own_end; ++other) {
      partners_.push_back({tiles_.all()[other].targets, {}, row_of(other)});
      gathered_ += partners_.back().points.count;
      if (gathered_ < most_gathered && other + 1 < own_end) continue;
      work_.add_pairs(2 * tile.targets.count, gathered_,
                      kernel(layer).flops * tuning::mutual_share);
      sum_partners(tile, layer, std::exchange(gathered_, 0));
      partners_.clear();
    }
    NearSchedule::for_each_partner(
        index, run_.layout.lists, tiles_, [&](std::uint32_t other, const Shift& shift) {
          if (other < own_end && shift == Shift{}) return;
          gather(tile, layer, {tiles_.all()[other].targets, shift, row_of(other)}, true);
        });
    sum_gathered(tile, layer, true);
  }

  void gather(const Tile& tile, std::size_t layer, const Partner& partner, bool mutual) {
    if (gathered_ + partner.points.count > most_gathered) sum_gathered(tile, layer, mutual);
    partners_.push_back(partner);
    gathered_ += partner.points.count;
  }

  void sum_gathered(const Tile& tile, std::size_t layer, bool mutual) {
    if (partners_.empty()) return;
    const std::size_t count = std::exchange(gathered_, 0);
    const std::optional<FloatUnits>& floats = units(tile, layer);
    const bool done =
        floats && FloatNear(run_, tile, layer, *floats, scratch_).sum(partners_, count, mutual);
    if (mutual) {
      if (!done) sum_partners(tile, layer, count);
      work_.add_pairs(2 * tile.targets.count, count, kernel(layer).flops * tuning::mutual_share);
    } else if (done) {
      work_.add_pairs(tile.targets.count, count, kernel(layer).flops);
    } else {
      for (const Partner& partner : partners_) add(tile, layer, partner.points, partner.shift);
    }
    partners_.clear();
  }

  [[nodiscard]] std::size_t row_of(std::uint32_t tile) const {
    if (tile < task_.end) return tiles_.all()[tile].row;
    return task_.first_row + task_.accumulators[place_in(task_.shared_tiles, tile)];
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

    for (std::size_t next = 0; const Partner& partner : partners_) {
      const Columns to = run_.work.results.view().from(partner.row);
      for (int c = 0; c < s2t.target_dim; ++c) {
        add_batches(to[c], results[c] + next, partner.points.count);
      }
      next += partner.points.count;
    }
  }

  const NearRun& run_;
  const NearSchedule::Task& task_;
  Scratch& scratch_;
  const Tiles& tiles_;
  std::vector<Partner> partners_;
  std::size_t gathered_ = 0;  // their points
  Work work_;
};

/// Adds to the tiles of one task what the earlier tasks summed for them.
inline void add_accumulators(const NearRun& run, std::size_t index) {
  const std::vector<NearSchedule::Task>& tasks = run.layout.near.tasks;
  const Columns results = run.work.results.view();
  for (const NearSchedule::Task& earlier : std::span(tasks).first(index)) {
    for (std::size_t g = place_in(earlier.shared_tiles, tasks[index].begin);
         g < earlier.shared_tiles.size() && earlier.shared_tiles[g] < tasks[index].end; ++g) {
      const Tile& tile = run.layout.tiles.all()[earlier.shared_tiles[g]];
      for (int c = 0; c < run.table.target_dim(); ++c) {
        add_batches(results[c] + tile.row, results[c] + earlier.first_row + earlier.accumulators[g],
                    tile.targets.count);
      }
    }
  }
}

/// Calls `interlude`, if there is one, on this thread when a small part of the work is done.
inline void s2t(const NearRun& run, const Pass& pass, const std::function<void()>& interlude) {
  const std::vector<NearSchedule::Task>& tasks = run.layout.near.tasks;
  StageTimers& timers = run.timers;
  timers.begin(pass);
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
  parallel_for(tasks.size(), [&](std::size_t i, auto) {
    add_accumulators(run, i);
    for (std::uint32_t tile = tasks[i].begin; tile < tasks[i].end; ++tile) {
      overflow_close_pairs(run, run.layout.tiles.all()[tile]);
    }
  });
  timers.end();
}

}  // namespace kafmm::detail
