// Sorted sets of boxes.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "kafmm/detail/tree/lists.hpp"

namespace kafmm::detail {

/// The distinct neighbours of some groups, in order.
inline std::vector<BoxIndex> neighbours_of(std::span<const SiblingGroup> groups) {
  BoxIndex end = 0;
  for (const SiblingGroup& group : groups) {
    for (const BoxIndex box : group.neighbours) end = box != no_box ? std::max(end, box + 1) : end;
  }
  std::vector<std::uint64_t> marks(divide_up(end, 64));
  for (const SiblingGroup& group : groups) {
    for (const BoxIndex box : group.neighbours) {
      if (box != no_box) marks[box / 64] |= std::uint64_t{1} << box % 64;
    }
  }
  std::vector<BoxIndex> all;
  for (std::size_t word = 0; word < marks.size(); ++word) {
    for (std::uint64_t left = marks[word]; left != 0; left &= left - 1) {
      all.push_back(static_cast<BoxIndex>(64 * word + std::countr_zero(left)));
    }
  }
  return all;
}

inline std::uint32_t place_in(const std::vector<BoxIndex>& sorted, BoxIndex box) {
  return static_cast<std::uint32_t>(std::lower_bound(sorted.begin(), sorted.end(), box) -
                                    sorted.begin());
}

}  // namespace kafmm::detail
