// A rank's locally essential tree: the top, its own subtrees, and the shapes of remote ones nearby.
// On it the serial code finds the lists that the whole tree would give this rank's targets.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "kafmm/detail/mpi/remote_shapes.hpp"

namespace kafmm::detail {

/// A copy with room for ghosts.
inline SortedPoints with_ghost_rows(const SortedPoints& points, std::size_t ghost_count) {
  SortedPoints copy{points.count, ghost_count, {}, {}};
  const Columns positions = copy.positions.resize(points.count + ghost_count, 3);
  for (int a = 0; a < 3; ++a) std::copy_n(points.positions.view()[a], points.count, positions[a]);
  std::copy_n(points.order.data(), points.count, copy.order.reserve(points.count));
  return copy;
}

/// The tree of the points that a rank owns: as the top down to the blocks, and then by the rule.
inline Tree build_own_tree(const TopTree& top, const PointSets& points, const Refinement& rule) {
  TreeBuilder builder(top.tree.domain, points);
  Tree own = builder.build([&](const Box& box) {
    const BoxIndex above = top.tree.find(box);
    if (above != no_box && !top.tree.boxes[above].leaf) return true;
    return rule.splits(top.tree.domain, box) && !builder.coincident(box);
  });
  // Sets that are the same only here, as empty ones may be, have different ghosts.
  const auto built = own.sets;
  for (std::size_t set = 1; set < set_count; ++set) {
    if (top.first_equal[set] != set) {
      own.sets[set] = own.sets[top.first_equal[set]];
    } else if (built[set] == built[0] || built[set] == built[set - 1]) {
      own.sets[set] = std::make_shared<SortedPoints>(with_ghost_rows(*built[set], 0));
    }
  }
  return own;
}

/// Where a box of the essential tree comes from.
struct Origin {
  int owner = shared_box;
  BoxIndex top = no_box;  ///< In the top tree.
  BoxIndex own = no_box;  ///< In the tree of its owner's points, or of this rank's if it is shared.
};

/// How ranks name a box to its owner.
struct BoxName {
  BoxIndex top, own;
};

class EssentialTree {
 public:
  Tree tree;
  std::vector<Origin> origins;

  EssentialTree(const TopTree& top, const Owners& owners, const Tree& own,
                const RemoteShapes& shapes)
      : tree{own.domain, {}, own.sets},
        from_top_(top.tree.boxes.size(), no_box),
        from_own_(own.boxes.size(), no_box) {
    std::vector<Parts> parts;
    const auto make = [&](Box box, Parts part, int owner) {
      if (part.top != no_box) {
        owner = owners[part.top];
        part.remote = shapes.of(part.top);
      }
      describe(box, part, top.tree, own);
      if (box.ghost && !box.has_sources() && box.level > 0) return Box{};
      if (part.top != no_box) from_top_[part.top] = static_cast<BoxIndex>(parts.size());
      if (part.own != no_box) from_own_[part.own] = static_cast<BoxIndex>(parts.size());
      parts.push_back(part);
      origins.push_back({owner, part.top, part.remote != nullptr ? part.remote->index : part.own});
      return box;
    };
    const BoxIndex own_root = own.boxes[0].heaviest() > 0 ? 0 : no_box;
    tree.boxes.push_back(make(root_box(tree.domain), {0, own_root, nullptr}, shared_box));
    for (std::size_t b = 0; b < tree.boxes.size(); ++b) {
      for (unsigned o = 0; o < 8 && !tree.boxes[b].leaf; ++o) {
        const Parts parent = parts[b];
        const auto child_in = [&](const Tree& other, BoxIndex index) {
          return index == no_box ? no_box : other.own_child(other.boxes[index], o);
        };
        const Parts part{child_in(top.tree, parent.top), child_in(own, parent.own),
                         parent.remote != nullptr ? parent.remote->child(o) : nullptr};
        tree.add_child(
            b, o,
            make(child_box(tree.boxes[b], o, tree.domain.edges_at(tree.boxes[b].level + 1)), part,
                 origins[b].owner));
      }
    }
  }

  /// The box of this rank that another has named.
  [[nodiscard]] BoxIndex find(const BoxName& name) const {
    return name.top != no_box ? from_top_[name.top] : from_own_[name.own];
  }

 private:
  struct Parts {
    BoxIndex top, own;
    const RemoteBox* remote;
  };

  /// A block that is not nearby is no leaf and has no children; no list looks into it.
  static void describe(Box& box, const Parts& part, const Tree& top, const Tree& own) {
    box.ghost = part.own == no_box;
    box.leaf = false;
    if (!box.ghost) {
      box.leaf = own.boxes[part.own].leaf;
      box.points = own.boxes[part.own].points;
      box.weight = own.boxes[part.own].weight;
    } else if (part.remote != nullptr) {
      box.leaf = part.remote->leaf != 0;
      std::ranges::copy(part.remote->weight, box.weight.begin());
      for (std::size_t layer = 0; layer < layer_count && box.leaf; ++layer) {
        box.points[layer].count = part.remote->weight[layer];
      }
    }
    if (part.top != no_box) box.weight = top.boxes[part.top].weight;
  }

  std::vector<BoxIndex> from_top_, from_own_;
};

}  // namespace kafmm::detail
