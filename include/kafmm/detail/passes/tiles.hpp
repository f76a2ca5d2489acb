// The targets in tiles: leaves, with the large ones cut up. Each tile has its own whole batches of
// rows in the results, so the loops never need a mask, and no two tasks share a batch.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "kafmm/detail/pairs/pair_loop.hpp"
#include "kafmm/detail/support/array.hpp"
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
    // The tiles decide how floats round, so only those of a direct sum may follow the threads.
    const bool direct = tree.depth() < tree.domain.top_level();
    add(tree, 0, tile_size_for(tree.sets[target_set]->count, direct ? thread_count() : 2));
  }

  [[nodiscard]] const Array<Tile>& all() const { return tiles_; }
  [[nodiscard]] std::size_t rows() const { return rows_; }

  /// The tiles within a box, which are consecutive.
  [[nodiscard]] Range range_of(BoxIndex box) const { return of_box_[box]; }
  [[nodiscard]] std::span<const Tile> of(BoxIndex box) const {
    return std::span(tiles_).subspan(of_box_[box].begin, of_box_[box].count);
  }

 private:
  void add(const Tree& tree, BoxIndex index, std::size_t most) {
    const Box& box = tree.boxes[index];
    if (!box.holds_targets()) return;
    const auto first = static_cast<std::uint32_t>(tiles_.size());
    if (box.leaf) {
      const Range all = box.points[target_set];
      const auto size = static_cast<std::uint32_t>(
          round_up(divide_up(all.count, divide_up(all.count, most)), lanes));
      for (std::uint32_t done = 0; done < all.count; done += size) {
        tiles_.push_back({index, {all.begin + done, std::min(size, all.count - done)}, rows_});
        rows_ += round_up(tiles_.back().targets.count, lanes);
      }
    }
    tree.for_each_child(index, [&](BoxIndex child) { add(tree, child, most); });
    of_box_[index] = {first, static_cast<std::uint32_t>(tiles_.size()) - first};
  }

  Array<Tile> tiles_;
  Array<Range> of_box_;
  std::size_t rows_ = 0;
};

}  // namespace kafmm::detail
