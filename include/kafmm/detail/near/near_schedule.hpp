// The U lists, arranged in tasks of equal work.
//
// Where sources are targets, a pair of tiles is summed once for both, by the task of the earlier
// tile. If the later one belongs to another task, its share goes to private accumulators, extra
// rows of the results that the task has to itself. These are added in a fixed order at the end, so
// threads need no locks and every run gives the same bits.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "kafmm/detail/near/tiles.hpp"
#include "kafmm/detail/tree/lists.hpp"

namespace kafmm::detail {

class NearSchedule {
 public:
  struct Task {
    std::uint32_t begin = 0, end = 0;           ///< Its tiles.
    std::vector<std::uint32_t> shared_tiles{};  ///< Other tasks' tiles that it adds to, in order,
    std::vector<std::size_t> accumulators{};    ///< the bounds of the rows of each,
    std::size_t first_row = 0;                  ///< counted from this one.
  };

  std::vector<Task> tasks;
  std::array<bool, layer_count> mutual{};
  std::size_t rows = 0;  ///< Of the results, with the private accumulators.

  NearSchedule(const Tree& tree, const Lists& lists, const Tiles& tiles) : rows(tiles.rows()) {
    const auto is_one_way = [&](std::size_t b) {
      const Box& box = tree.boxes[b];
      const double neighbours = std::min<double>(27.0 * box.heaviest(), tree.boxes[0].heaviest());
      return box.leaf && (neighbours > tuning::most_mutual_neighbours ||
                          tree.domain.aliased_axes(box.level) != 0);
    };
    const bool symmetric =
        first_bad(tree.boxes.size(), is_one_way, tuning::boxes_per_task) == tree.boxes.size();
    for (std::size_t layer = 0; layer < layer_count; ++layer) {
      mutual[layer] = symmetric && tree.sources_are_targets(layer);
    }
    divide(tree, lists, tiles);
    if (!mutual[0] && !mutual[1]) return;
    parallel_for(tasks.size(),
                 [&](std::size_t i, auto) { find_shared_tiles(tasks[i], lists, tiles); });
    for (Task& task : tasks) task.first_row = std::exchange(rows, rows + task.accumulators.back());
  }

  /// Calls `visit(other, shift)` for each tile that this one sums mutually. A leaf without tiles
  /// is another process's, and is summed one way.
  template <std::invocable<std::uint32_t, Shift> Visit>
  static void for_each_partner(std::uint32_t tile, const Lists& lists, const Tiles& tiles,
                               const Visit& visit) {
    for (const Image& image : lists.u[tiles.all()[tile].leaf]) {
      const Range others = tiles.range_of(image.box);
      const std::uint32_t first = std::max(others.begin, image.shift > Shift{} ? tile : tile + 1);
      for (std::uint32_t other = first; other < others.begin + others.count; ++other) {
        visit(other, image.shift);
      }
    }
  }

 private:
  void divide(const Tree& tree, const Lists& lists, const Tiles& tiles) {
    std::vector<double> work(tiles.all().size());
    const std::size_t grain = grain_for(work.size(), 32, 128);
    std::vector<double> totals(divide_up(work.size(), grain));
    parallel_ranges(work.size(), grain, [&](std::size_t begin, std::size_t end) {
      for (auto t = static_cast<std::uint32_t>(begin); t < end; ++t) {
        const Tile& tile = tiles.all()[t];
        double sources = 0;
        for (const Image& image : lists.u[tile.leaf]) {
          const Box& box = tree.boxes[image.box];
          for (std::size_t layer = 0; layer < layer_count; ++layer) {
            const Range range = box.points[layer];
            const double later = 1.0 * range.begin + range.count - tile.targets.begin;
            sources += mutual[layer] && box.holds_targets()
                           ? std::clamp<double>(later, 0, range.count) * 2 * tuning::mutual_share
                           : range.count;
          }
        }
        work[t] = sources * tile.targets.count;
      }
      totals[begin / grain] = std::accumulate(&work[begin], &work[end - 1] + 1, 0.0);
    });
    double left = 0;
    for (const double part : totals) left += part;
    tasks.reserve(std::min(work.size(), 64 + 12 * thread_count()));
    const double share = tuning::near_task_pairs(left, static_cast<double>(thread_count()));
    for (std::uint32_t t = 0; t < work.size();) {
      Task task{t};
      // The last tasks are the smallest, so that all threads finish together.
      const double size = std::max(share / 8, std::min(share, left / (3.0 * thread_count())));
      double taken = 0;
      do {
        taken += work[t++];
      } while (t < work.size() && taken + work[t] / 2 <= size);
      left -= taken;
      task.end = t;
      tasks.push_back(task);
    }
  }

  static void find_shared_tiles(Task& task, const Lists& lists, const Tiles& tiles) {
    Flags seen(tiles.all().size());
    for (std::uint32_t tile = task.begin; tile < task.end; ++tile) {
      for_each_partner(tile, lists, tiles, [&](std::uint32_t other, const Shift&) {
        if (other < task.end || seen[other]) return;
        seen[other] = true;
        task.shared_tiles.push_back(other);
      });
    }
    std::sort(task.shared_tiles.begin(), task.shared_tiles.end());
    task.accumulators.push_back(0);
    for (const std::uint32_t tile : task.shared_tiles) {
      task.accumulators.push_back(task.accumulators.back() +
                                  round_up(tiles.all()[tile].targets.count, lanes));
    }
  }
};

}  // namespace kafmm::detail
