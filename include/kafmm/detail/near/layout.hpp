// Everything that follows from the points alone. It serves any order.
#pragma once

#include <utility>
#include <vector>

#include "kafmm/detail/near/near_schedule.hpp"

namespace kafmm::detail {

struct Layout {
  Tree tree;
  Lists lists;
  Tiles tiles;
  NearSchedule near;
  std::vector<std::uint32_t> w_tiles;  ///< Those whose leaf has a W list.
  std::vector<BoxIndex> x_boxes;       ///< Those with an X list.
  /// Where each box's multipole and check field are among all; `no_box` if it has none.
  UnsetVector<BoxIndex> multipole_of, check_of;
  std::size_t multipole_count = 0, check_count = 0;

  Layout(Tree any_tree, const DirectRule& rule)
      : tree(std::move(any_tree)),
        lists(build_lists(tree, rule)),
        tiles(tree),
        near(tree, lists, tiles) {
    const int top_level = tree.domain.top_level();
    multipole_count = number(
        multipole_of, [&](const Box& box) { return box.level >= top_level && box.has_sources(); });
    check_count = number(
        check_of, [&](const Box& box) { return box.level >= top_level && box.holds_targets(); });
    for (BoxIndex b = 0; b < tree.boxes.size(); ++b) {
      if (!lists.x[b].empty()) x_boxes.push_back(b);
      const Range own = lists.w[b].empty() ? Range{} : tiles.range_of(b);
      for (std::uint32_t i = 0; i < own.count; ++i) w_tiles.push_back(own.begin + i);
    }
  }

 private:
  /// Gives these boxes their places, and returns their number.
  template <std::predicate<Box> HasPlace>
  std::size_t number(UnsetVector<BoxIndex>& places, const HasPlace& has_place) const {
    places.resize(tree.boxes.size());
    std::size_t count = 0;
    write_in_order(
        places.size(), tuning::boxes_per_task,
        [&](std::size_t b) { return has_place(tree.boxes[b]) ? 1 : 0; },
        [&](std::size_t all) { count = all; },
        [&](std::size_t b, std::size_t next) {
          places[b] = has_place(tree.boxes[b]) ? static_cast<BoxIndex>(next++) : no_box;
          return next;
        });
    return count;
  }
};

}  // namespace kafmm::detail
