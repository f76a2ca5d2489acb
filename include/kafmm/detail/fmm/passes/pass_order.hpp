// The boxes of the upward or the downward pass, in batches that are its tasks.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "kafmm/detail/linalg/batched_product.hpp"
#include "kafmm/detail/tree/tree.hpp"

namespace kafmm::detail {

/// Boxes of one level.
class BoxBatch {
 public:
  int level;
  bool meets_points;         ///< They use S2M and L2T, and not M2M and L2L.
  std::uint64_t points = 0;  ///< Those that they meet.

  BoxBatch(int of_level, bool with_points) : level(of_level), meets_points(with_points) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] const BoxIndex* begin() const { return boxes_.data(); }
  [[nodiscard]] const BoxIndex* end() const { return boxes_.data() + size_; }
  BoxIndex operator[](std::size_t i) const { return boxes_[i]; }
  void push_back(BoxIndex box) {
    assert(size_ < boxes_.size());
    boxes_[size_++] = box;
  }

 private:
  std::array<BoxIndex, boxes_per_batch> boxes_{};
  std::uint32_t size_ = 0;
};

/// Leaves wait for no other box on the way up, and no box waits for them on the way down, so the
/// leaves of all levels are one parallel step.
class PassOrder {
 public:
  /// What a pass does with a box.
  enum Role : std::uint8_t { none, leaf, parent, parent_that_meets_points };

  std::vector<BoxBatch> leaves;
  std::vector<std::vector<BoxBatch>> parents;  ///< By level.

  PassOrder() = default;

  template <std::invocable<BoxIndex> RoleOf>
  PassOrder(const Tree& tree, const RoleOf& role_of) {
    const std::size_t most_points =
        std::min(tuning::points_per_task, divide_up(tree.boxes[0].heaviest(), 2 * thread_count()));
    const std::size_t grain = std::max(tuning::least_batches_per_range * boxes_per_batch,
                                       divide_up(tree.boxes.size(), thread_count()));
    std::vector<std::array<std::vector<BoxBatch>, 2>> parts(divide_up(tree.boxes.size(), grain));
    parallel_ranges(tree.boxes.size(), grain, [&](std::size_t begin, std::size_t end) {
      for (auto b = static_cast<BoxIndex>(begin); b < end; ++b) {
        const Role role = role_of(b);
        if (role == none) continue;
        add(parts[begin / grain][role == leaf ? 0 : 1], tree.boxes[b], b, role != parent,
            most_points);
      }
    });
    parents.resize(static_cast<std::size_t>(tree.depth()) + 1);
    leaves.reserve(tree.boxes.size() / boxes_per_batch + 2 * parts.size());
    for (const auto& [of_leaves, of_parents] : parts) {
      leaves.insert(leaves.end(), of_leaves.begin(), of_leaves.end());
      for (const BoxBatch& batch : of_parents) parents[batch.level].push_back(batch);
    }
    for (std::vector<BoxBatch>& level : parents) {
      if (level.size() > 1 && level.size() < thread_count()) level = narrowed(level);
    }
  }

 private:
  /// In batches of one vector each, which leave fewer threads idle.
  static std::vector<BoxBatch> narrowed(const std::vector<BoxBatch>& batches) {
    std::vector<BoxBatch> narrow;
    for (const BoxBatch& batch : batches) {
      for (std::size_t i = 0; i < batch.size(); ++i) {
        if (i % lanes == 0) narrow.emplace_back(batch.level, batch.meets_points);
        narrow.back().push_back(batch[i]);
      }
    }
    return narrow;
  }

  static void add(std::vector<BoxBatch>& batches, const Box& box, BoxIndex index, bool meets_points,
                  std::size_t most_points) {
    if (batches.empty() || batches.back().size() == boxes_per_batch ||
        batches.back().points >= most_points || batches.back().level != box.level) {
      batches.emplace_back(box.level, meets_points);
    }
    batches.back().push_back(index);
    batches.back().points += meets_points ? box.heaviest() : 0;
  }
};

}  // namespace kafmm::detail
