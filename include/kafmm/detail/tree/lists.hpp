// The interaction lists of every box that holds targets. Together they cover each pair of a source
// (or a near periodic image of one) and a target exactly once:
//
//   U  leaves whose sources are summed at a leaf's targets (S2T)
//   V  children of the parent's neighbours that do not touch the box (M2L)
//   W  smaller boxes, near a leaf but not touching it (M2T)
//   X  larger leaves, near a box but not touching it (S2L)
//
// A W or X entry that is better summed directly goes to U instead. In a periodic cell an image is
// near if its slab touches the target's.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "kafmm/detail/tree/tree.hpp"

namespace kafmm::detail {

/// A box, moved by whole periods.
struct Image {
  BoxIndex box;
  Shift shift;
};

/// The children of one parent. Their V lists are among the children of the parent's neighbours; the
/// neighbour at (x, y, z), each from −1 to 1, is `neighbours[9x + 3y + z + 13]`.
struct SiblingGroup {
  BoxIndex parent;
  std::array<BoxIndex, 27> neighbours;
};

struct Lists {
  /// By box. U names every copy of the cell in a leaf.
  UnsetVector<std::span<const Image>> u, w, x;
  UnsetVector<SiblingGroup> v;  ///< In the order of the parents.
  std::vector<Buffer<Image>> storage;
};

/// When the smaller box of a W or X entry is summed directly.
struct DirectRule {
  double points = 0;        ///< If it has at most this many,
  int max_gap = max_depth;  ///< or lies more than this many levels below the leaf.
};

class ListBuilder {
 public:
  ListBuilder(const Tree& tree, const DirectRule& rule) : tree_(tree), rule_(rule) {
    for (auto* lists : {&lists_.u, &lists_.w, &lists_.x}) lists->resize(tree.boxes.size());
    parallel_ranges(tree.boxes.size(), 4 * tuning::boxes_per_task,
                    [&](std::size_t begin, std::size_t end) {
                      for (std::size_t b = begin; b < end; ++b) {
                        lists_.u[b] = lists_.w[b] = lists_.x[b] = {};
                      }
                    });
    lists_.v.reserve(tree.boxes.size() / 6);
  }

  /// A task takes a few parents of one level, and makes the lists of their children.
  Lists build() && {
    std::vector<Task> tasks(1);
    tasks[0].child = root();
    if (tree_.boxes[0].holds_targets()) take(tasks[0].child, tasks[0]);
    store(tasks[0]);
    std::vector<Open*> parents;
    for (;;) {
      parents.clear();
      for (Task& task : tasks) {
        for (Open& parent : task.parents) parents.push_back(&parent);
      }
      const std::size_t grain = grain_for(parents.size(), 1, 16);
      std::vector<Task> next(divide_up(parents.size(), grain));
      parallel_ranges(parents.size(), grain, [&](std::size_t begin, std::size_t end) {
        Task& task = next[begin / grain];
        task.images.reserve(grain * 8 * 40);
        for (std::size_t i = begin; i < end; ++i) visit(*parents[i], task);
        store(task);
      });
      finish(tasks);
      if (next.empty()) return std::move(lists_);
      tasks = std::move(next);
    }
  }

 private:
  /// A box with sources, or an image of one, and where that lies.
  struct Placed {
    BoxIndex box;
    int level;
    GridPosition position;
  };

  /// A box whose lists are being made.
  struct Open {
    BoxIndex box = 0;
    std::vector<Placed> touching{};  // the boxes of its level, and the larger leaves
    std::vector<Image> u{}, w{}, x{};
  };

  struct Task {
    std::vector<Open> parents;  // of the next level
    std::vector<SiblingGroup> groups;
    std::vector<Image> images;
    std::vector<std::pair<std::span<const Image>*, std::size_t>> sizes;  // of the lists in `images`
    Buffer<Image> storage;
    Open child;
    std::vector<std::pair<Placed, unsigned>> candidates;  // with the octants that each touches
  };

  /// Keeps what the tasks of a level have made, and frees the rest.
  void finish(std::vector<Task>& tasks) {
    std::vector<std::size_t> firsts{lists_.v.size()};
    for (Task& task : tasks) {
      firsts.push_back(firsts.back() + task.groups.size());
      lists_.storage.push_back(std::move(task.storage));
    }
    lists_.v.resize(firsts.back());
    parallel_for(tasks.size(), [&](std::size_t i, auto) {
      std::copy(tasks[i].groups.begin(), tasks[i].groups.end(), lists_.v.data() + firsts[i]);
      tasks[i] = {};
    });
  }

  [[nodiscard]] Open root() const {
    Open root;
    for (int i = 0; i < 27 && tree_.boxes[0].has_sources(); ++i) {
      const GridPosition cell{i / 9 - 1, i / 3 % 3 - 1, i % 3 - 1};
      const auto exists = [&](int a) { return cell[a] == 0 || tree_.domain.period[a] > 0; };
      if (exists(0) && exists(1) && exists(2)) root.touching.push_back({0, 0, cell});
    }
    return root;
  }

  void visit(const Open& parent, Task& task) {
    const Box& box = tree_.boxes[parent.box];
    SiblingGroup group{no_box, {}};
    group.neighbours.fill(no_box);
    const auto consider = [&](const Placed& source) {
      task.candidates.emplace_back(source, touched_octants(source, box));
    };
    task.candidates.clear();
    for (const Placed& source : parent.touching) {
      if (tree_.boxes[source.box].leaf) {
        consider(source);
        continue;
      }
      for_each_child(source, consider);
      if (source.position == box.position) continue;
      const auto step = [&](int a) { return source.position[a] - box.position[a]; };
      group.neighbours[9 * step(0) + 3 * step(1) + step(2) + 13] = source.box;
      group.parent = parent.box;
    }
    if (group.parent != no_box && box.level >= tree_.domain.slab_level) {
      task.groups.push_back(group);
    }
    // A child's box that touches none of these children is in their V lists, as the group says.
    std::erase_if(task.candidates, [&](const auto& candidate) {
      return candidate.second == 0 && candidate.first.level > box.level;
    });
    for (unsigned o = 0; o < 8; ++o) {
      const BoxIndex child = tree_.own_child(box, o);
      if (child == no_box || !tree_.boxes[child].holds_targets()) continue;
      task.child.box = child;
      task.child.u = parent.u;
      inherit(task.child, o, task.candidates);
      take(task.child, task);
    }
  }

  void inherit(Open& child, unsigned octant,
               std::span<const std::pair<Placed, unsigned>> candidates) const {
    const Box& box = tree_.boxes[child.box];
    child.touching.resize(candidates.size());
    child.w.clear();
    child.x.clear();
    std::size_t count = 0;
    for (const auto& [source, octants] : candidates) {
      child.touching[count] = source;
      count += octants >> octant & 1U;
      if (source.level == box.level || (octants >> octant & 1U) != 0) continue;
      if (direct(box, box.weight[target_set], source.level)) {
        add_leaves(child, source);
      } else {
        child.x.push_back(image(source));
      }
    }
    child.touching.resize(count);
  }

  /// Completes a leaf's lists. Another box waits for the next level.
  void take(Open& open, Task& task) {
    const auto keep = [&](std::span<const Image>& list, const std::vector<Image>& images) {
      task.images.insert(task.images.end(), images.begin(), images.end());
      task.sizes.emplace_back(&list, images.size());
    };
    keep(lists_.x[open.box], open.x);
    if (!tree_.boxes[open.box].leaf) {
      return task.parents.push_back({open.box, open.touching, open.u});
    }
    for (const Placed& source : open.touching) descend(open, source);
    keep(lists_.u[open.box], open.u);
    keep(lists_.w[open.box], open.w);
  }

  static void store(Task& task) {
    const Image* next = task.storage.reserve(task.images.size());
    std::copy(task.images.begin(), task.images.end(), task.storage.data());
    for (const auto& [list, size] : task.sizes) *list = {std::exchange(next, next + size), size};
    task = {
        std::move(task.parents), std::move(task.groups), {}, {}, std::move(task.storage), {}, {}};
  }

  /// Sorts a box that touches a leaf, and all below it, into the leaf's U and W lists.
  void descend(Open& open, const Placed& source) const {
    if (tree_.boxes[source.box].leaf) return add_leaves(open, source);
    const Box& leaf = tree_.boxes[open.box];
    for_each_child(source, [&](const Placed& child) {
      const Box& small = tree_.boxes[child.box];
      if (touch(leaf.level, leaf.position, child.level, child.position)) {
        descend(open, child);
      } else if (direct(small, small.weight[0] + small.weight[1], leaf.level)) {
        add_leaves(open, child);
      } else {
        open.w.push_back(image(child));
      }
    });
  }

  void add_leaves(Open& open, const Placed& source) const {
    if (!tree_.boxes[source.box].leaf) {
      return for_each_child(source, [&](const Placed& child) { add_leaves(open, child); });
    }
    if (!tree_.domain.periodic()) return open.u.push_back({source.box, {}});
    tree_.domain.for_each_copy(source.level, image(source).shift, [&](const Shift& shift) {
      open.u.push_back({source.box, shift});
    });
  }

  /// A bit for each child of `parent` that the source, which is no smaller than they are, touches.
  static unsigned touched_octants(const Placed& source, const Box& parent) {
    constexpr std::array lower_halves{0x55U, 0x33U, 0x0FU};
    const std::int64_t size = std::int64_t{1} << (parent.level + 1 - source.level);
    unsigned octants = 0xFF;
    KAFMM_UNROLL for (int a = 0; a < 3; ++a) {
      const auto gap =
          static_cast<std::uint64_t>(2 * parent.position[a] - source.position[a] * size + 1);
      const auto most = static_cast<std::uint64_t>(size + 1);
      octants &= (gap <= most ? lower_halves[a] : 0) | (gap + 1 <= most ? ~lower_halves[a] : 0);
    }
    return octants;
  }

  /// Where sources are targets the answer is the same for W as for X, so U is symmetric.
  [[nodiscard]] bool direct(const Box& small, std::uint64_t count, int leaf_level) const {
    if (tree_.sources_are_targets(0) || tree_.sources_are_targets(1)) count = small.heaviest();
    return static_cast<double>(count) * tree_.domain.copy_count(small.level) <= rule_.points ||
           small.level - leaf_level > rule_.max_gap;
  }

  template <std::invocable<Placed> Visit>
  void for_each_child(const Placed& parent, const Visit& visit_child) const {
    for (unsigned o = 0; o < 8; ++o) {
      const BoxIndex child = tree_.boxes[parent.box].children[o];
      if (child == no_box || !tree_.boxes[child].has_sources()) continue;
      visit_child(Placed{child, parent.level + 1, child_position(parent.position, o)});
    }
  }

  static bool touch(int large_level, const GridPosition& large, int small_level,
                    const GridPosition& small) {
    const std::int64_t size = std::int64_t{1} << (small_level - large_level);
    bool all = true;
    KAFMM_UNROLL for (int a = 0; a < 3; ++a) {
      all &= static_cast<std::uint64_t>(small[a] - large[a] * size + 1) <=
             static_cast<std::uint64_t>(size + 1);
    }
    return all;
  }

  [[nodiscard]] Image image(const Placed& source) const {
    Image result{source.box, {}};
    for (int a = 0; a < 3 && tree_.domain.periodic(); ++a) {
      const std::int64_t cells = source.position[a] - tree_.boxes[source.box].position[a];
      const int finer = source.level - tree_.domain.doublings[a];
      result.shift[a] = static_cast<std::int32_t>(finer >= 0 ? cells >> finer : cells << -finer);
    }
    return result;
  }

  const Tree& tree_;
  DirectRule rule_;
  Lists lists_;
};

inline Lists build_lists(const Tree& tree, const DirectRule& rule = {}) {
  return ListBuilder(tree, rule).build();
}

}  // namespace kafmm::detail
