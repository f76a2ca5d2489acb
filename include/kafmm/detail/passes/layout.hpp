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
        near(tree, lists, tiles),
        multipole_of(tree.boxes.size(), no_box),
        check_of(tree.boxes.size(), no_box) {
    for (BoxIndex b = 0; b < tree.boxes.size(); ++b) {
      const Box& box = tree.boxes[b];
      if (!lists.w[b].empty()) w_leaves.push_back(b);
      if (box.level < tree.domain.top_level()) continue;
      if (box.has_sources()) multipole_of[b] = static_cast<BoxIndex>(multipole_count++);
      if (box.holds_targets()) check_of[b] = static_cast<BoxIndex>(check_count++);
    }
  }
};

}  // namespace kafmm::detail
