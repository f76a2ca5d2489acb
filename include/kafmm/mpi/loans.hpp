// Which boxes a rank borrows from their owners, and which it lends.
#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include "kafmm/mpi/essential_tree.hpp"

namespace kafmm::detail {

struct Loans {
  Route route;                           ///< In boxes, from lender to borrower.
  std::vector<BoxIndex> lent, borrowed;  ///< In the order of the route.

  /// Collective. Of the boxes that `needed()` marks, borrows those that one other rank owns.
  template <std::invocable Needed>
  Loans(const Communicator& ranks, const EssentialTree& essential, const Tree& tree,
        const Needed& needed) {
    const std::vector<Origin>& origins = essential.origins;
    std::vector<BoxName> names;
    together(ranks, [&] {
      const std::vector<bool> marks = needed();
      for (BoxIndex b = 0; b < marks.size(); ++b) {
        if (marks[b] && tree.boxes[b].ghost && origins[b].owner != shared_box) {
          borrowed.push_back(b);
        }
      }
      std::ranges::sort(borrowed, {}, [&](BoxIndex b) { return std::pair(origins[b].owner, b); });
      for (const BoxIndex b : borrowed) {
        names.push_back({origins[b].top, origins[b].own});
        add_items(route.to, origins[b].owner, 1);
      }
    });
    const std::vector<BoxName> asked = deliver(ranks, route, names);
    std::swap(route.to, route.from);
    together(ranks, [&] {
      for (const BoxName& name : asked) lent.push_back(essential.find(name));
    });
  }
};

}  // namespace kafmm::detail
