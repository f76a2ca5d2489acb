// The shapes of the subtrees next to a rank's own blocks, which their owners send it.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "kafmm/detail/mpi/exchange.hpp"
#include "kafmm/detail/mpi/top_tree.hpp"
#include "kafmm/detail/tree/lists.hpp"

namespace kafmm::detail {

/// A box of another rank. Those below it that have sources follow, depth first.
struct RemoteBox {
  std::array<std::uint32_t, set_count> weight;
  BoxIndex index;      ///< In its owner's tree.
  std::uint32_t size;  ///< The count of it and those below it.
  std::uint16_t octant, leaf;

  [[nodiscard]] const RemoteBox* child(unsigned wanted) const {
    for (const RemoteBox* below = this + 1; below < this + size; below += below->size) {
      if (below->octant == wanted) return below;
    }
    return nullptr;
  }
};

inline void describe_subtree(const Tree& own, BoxIndex index, unsigned octant,
                             std::vector<RemoteBox>& shapes) {
  const Box& box = own.boxes[index];
  const std::size_t first = shapes.size();
  shapes.push_back({{box.points[0].count, box.points[1].count, box.points[2].count},
                    index,
                    0,
                    static_cast<std::uint16_t>(octant),
                    box.leaf});
  for (unsigned o = 0; o < 8; ++o) {
    const BoxIndex child = own.own_child(box, o);
    if (child != no_box && own.boxes[child].has_sources()) describe_subtree(own, child, o, shapes);
  }
  shapes[first].size = static_cast<std::uint32_t>(shapes.size() - first);
}

/// For each box, whether a U or an X list names it, so that its sources are needed.
inline Flags leaves_met(const Lists& lists) {
  Flags met(lists.u.size());
  for (std::size_t b = 0; b < met.size(); ++b) {
    for (const Image& image : lists.u[b]) met[image.box] = true;
    for (const Image& image : lists.x[b]) met[image.box] = true;
  }
  return met;
}

/// The other ranks' blocks that the lists of this rank's targets may enter, along the curve. With
/// the blocks as leaves these are the U and X lists: any other block is met whole or not at all.
inline std::vector<BoxIndex> blocks_nearby(const TopTree& top, const Owners& owners, int rank,
                                           const DirectRule& rule) {
  Tree coarse = top.tree;
  for (auto b = static_cast<BoxIndex>(coarse.boxes.size()); b-- > 0;) {
    bool holds = owners[b] == rank && coarse.boxes[b].weight[target_set] > 0;
    coarse.for_each_child(b, [&](BoxIndex child) { holds |= coarse.boxes[child].holds_targets(); });
    coarse.boxes[b].points[target_set].count = holds ? 1 : 0;
  }
  const Flags met = leaves_met(build_lists(coarse, rule));
  std::vector<BoxIndex> nearby;
  for (const BoxIndex block : top.blocks) {
    if (met[block] && owners[block] != rank) nearby.push_back(block);
  }
  return nearby;
}

class RemoteShapes {
 public:
  /// Collective. `own` is the tree of the points that this rank owns.
  RemoteShapes(const Communicator& ranks, const TopTree& top, const Owners& owners, const Tree& own,
               const DirectRule& rule) {
    std::vector<BoxIndex> wanted;
    Route questions;
    check_errors(ranks, [&] {
      wanted = blocks_nearby(top, owners, ranks.rank(), rule);
      for (const BoxIndex block : wanted) add_items(questions.to, owners[block], 1);
      of_block_.resize(top.tree.boxes.size());
    });
    const std::vector<BoxIndex> asked = deliver(ranks, questions, wanted);

    std::vector<RemoteBox> described;
    Route answers;
    check_errors(ranks, [&] {
      answers.to = resized(questions.from, [&](std::size_t i) {
        const std::size_t before = described.size();
        describe_subtree(own, own.find(top.tree.boxes[asked[i]]), 0, described);
        return described.size() - before;
      });
    });
    boxes_ = deliver(ranks, answers, described);
    for (const RemoteBox* next = boxes_.data(); const BoxIndex block : wanted) {
      of_block_[block] = std::exchange(next, next + next->size);
    }
  }

  /// Null unless this box of the top tree is a block nearby.
  [[nodiscard]] const RemoteBox* of(BoxIndex box) const { return of_block_[box]; }

 private:
  std::vector<RemoteBox> boxes_;
  std::vector<const RemoteBox*> of_block_;
};

}  // namespace kafmm::detail
