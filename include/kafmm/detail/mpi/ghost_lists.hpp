// The ghost lists: which boxes a rank receives from their owners, and which of its own it sends.
#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include "kafmm/detail/mpi/essential_tree.hpp"

namespace kafmm::detail {

struct GhostLists {
  Route route;                           ///< In boxes, from owner to receiver.
  std::vector<BoxIndex> sent, received;  ///< In the order of the route.

  /// Collective. Of the boxes that `needed()` marks, receives those that one other rank owns.
  template <std::invocable Needed>
  GhostLists(const Communicator& ranks, const EssentialTree& essential, const Tree& tree,
             const Needed& needed) {
    const std::vector<Origin>& origins = essential.origins;
    std::vector<BoxName> names;
    check_errors(ranks, [&] {
      const Flags marks = needed();
      for (BoxIndex b = 0; b < marks.size(); ++b) {
        if (marks[b] && tree.boxes[b].ghost && origins[b].owner != shared_box) {
          received.push_back(b);
        }
      }
      std::ranges::sort(received, {}, [&](BoxIndex b) { return std::pair(origins[b].owner, b); });
      for (const BoxIndex b : received) {
        names.push_back({origins[b].top, origins[b].own});
        add_items(route.to, origins[b].owner, 1);
      }
    });
    const std::vector<BoxName> asked = deliver(ranks, route, names);
    std::swap(route.to, route.from);
    check_errors(ranks, [&] {
      for (const BoxName& name : asked) sent.push_back(essential.find(name));
    });
  }
};

}  // namespace kafmm::detail
