// The targets in tiles: leaves, with the large ones cut up. Each tile has its own whole batches of
// rows in the results, so the loops never need a mask, and no two tasks share a batch.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "kafmm/detail/pairs/pair_loop.hpp"
#include "kafmm/detail/tree/tree.hpp"

namespace kafmm::detail {

struct Tile {
  BoxIndex leaf;
  Range targets;
  std::size_t row;
};

class Tiles {
 public:
  explicit Tiles(const Tree& tree) : of_box_(tree.boxes.size()) {
    // The tiles decide how floats round, so only those of a single leaf may follow the threads.
    most_ = tile_size_for(tree.sets[target_set]->count, tree.boxes[0].leaf ? thread_count() : 2);
    std::vector<BoxIndex> parts;
    std::vector<BoxIndex> above;
    divide(tree, 0, grain_for(tree.sets[target_set]->count, 2048, max_points), parts, above);
    // The first round finds where each part begins, and the second writes it.
    std::vector<Place> firsts(parts.size() + 1);
    parallel_for(parts.size(),
                 [&](std::size_t i, auto) { firsts[i + 1] = add(tree, parts[i], {}); });
    for (std::size_t i = 0; i < parts.size(); ++i) {
      firsts[i + 1] = {firsts[i].tile + firsts[i + 1].tile, firsts[i].row + firsts[i + 1].row};
    }
    tiles_.resize(firsts.back().tile);
    rows_ = firsts.back().row;
    parallel_for(parts.size(), [&](std::size_t i, auto) { add(tree, parts[i], firsts[i]); });
    for (const BoxIndex parent : above) {
      Range& all = of_box_[parent] = {};
      tree.for_each_child(parent, [&](BoxIndex child) {
        all = {all.count == 0 ? of_box_[child].begin : all.begin, all.count + of_box_[child].count};
      });
    }
  }

  [[nodiscard]] const UnsetVector<Tile>& all() const { return tiles_; }
  [[nodiscard]] std::size_t rows() const { return rows_; }

  /// The tiles within a box, which are consecutive.
  [[nodiscard]] Range range_of(BoxIndex box) const { return of_box_[box]; }
  [[nodiscard]] std::span<const Tile> of(BoxIndex box) const {
    return std::span(tiles_).subspan(of_box_[box].begin, of_box_[box].count);
  }

 private:
  struct Place {
    std::uint32_t tile = 0;
    std::size_t row = 0;
  };

  /// Lists the largest boxes with at most `share` targets, and children first those above them.
  static void divide(const Tree& tree, BoxIndex index, std::size_t share,
                     std::vector<BoxIndex>& parts, std::vector<BoxIndex>& above) {
    const Box& box = tree.boxes[index];
    if (box.leaf || box.points[target_set].count <= share) return parts.push_back(index);
    tree.for_each_child(index, [&](BoxIndex child) { divide(tree, child, share, parts, above); });
    above.push_back(index);
  }

  /// Returns the place after the box's tiles. It writes them once there is room.
  Place add(const Tree& tree, BoxIndex index, const Place first) {
    const Box& box = tree.boxes[index];
    if (!box.holds_targets()) return first;
    Place next = first;
    if (box.leaf) {
      const Range all = box.points[target_set];
      const auto size = static_cast<std::uint32_t>(
          round_up(divide_up(all.count, divide_up(all.count, most_)), lanes));
      for (std::uint32_t done = 0; done < all.count; done += size) {
        const Range targets{all.begin + done, std::min(size, all.count - done)};
        if (!tiles_.empty()) tiles_[next.tile] = {index, targets, next.row};
        next = {next.tile + 1, next.row + round_up(targets.count, lanes)};
      }
    } else {
      tree.for_each_child(index, [&](BoxIndex child) { next = add(tree, child, next); });
    }
    of_box_[index] = {first.tile, next.tile - first.tile};
    return next;
  }

  UnsetVector<Tile> tiles_;
  std::vector<Range> of_box_;
  std::size_t most_ = 0, rows_ = 0;
};

}  // namespace kafmm::detail
