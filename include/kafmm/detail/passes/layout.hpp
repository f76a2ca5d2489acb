// Everything that follows from the points alone. It serves any order.
#pragma once

#include <utility>

#include "kafmm/detail/passes/near_schedule.hpp"
#include "kafmm/detail/support/array.hpp"

namespace kafmm::detail {

struct Layout {
  Tree tree;
  Lists lists;
  Tiles tiles;
  NearSchedule near;
  Array<BoxIndex> w_leaves;  ///< Those with a W list.
  /// Where each box's multipole and check field are among all; `no_box` if it has none.
  Array<BoxIndex> multipole_of, check_of;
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
      if (!lists.w[b].empty()) w_leaves.push_back(b);
    }
  }

 private:
  /// Gives these boxes their places, and returns their number.
  template <std::predicate<Box> HasPlace>
  std::size_t number(Array<BoxIndex>& places, const HasPlace& has_place) const {
    constexpr std::size_t grain = tuning::boxes_per_task;
    places.extend(tree.boxes.size());
    const Array<std::size_t> firsts = output_offsets(
        places.size(), grain, [&](std::size_t b) { return has_place(tree.boxes[b]) ? 1 : 0; });
    parallel_ranges(places.size(), grain, [&](std::size_t begin, std::size_t end) {
      auto next = static_cast<BoxIndex>(firsts[begin / grain]);
      for (std::size_t b = begin; b < end; ++b) {
        places[b] = has_place(tree.boxes[b]) ? next++ : no_box;
      }
    });
    return firsts.back();
  }
};

}  // namespace kafmm::detail
