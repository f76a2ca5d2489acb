// The three sets of points of a sum, on one process and over all.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "kafmm/detail/support/process_group.hpp"
#include "kafmm/detail/tree/domain.hpp"

namespace kafmm::detail {

/// The sets of points are the two layers of sources, and then the targets.
inline constexpr std::size_t layer_count = 2;
inline constexpr std::size_t target_set = 2;
inline constexpr std::size_t set_count = 3;
using PointSets = std::array<Doubles, set_count>;
using ValueSets = std::array<Doubles, layer_count>;

inline bool same_points(Doubles a, Doubles b) {
  return a.size() == b.size() &&
         (a.data() == b.data() || std::equal(a.begin(), a.end(), b.begin()));
}

inline std::size_t first_equal_set(const PointSets& points, std::size_t set) {
  std::size_t twin = 0;
  while (twin < set && !same_points(points[twin], points[set])) ++twin;
  return twin;
}

/// Collective. Of the points of all processes.
inline Bounds bounds_of(const PointSets& points, const ProcessGroup& processes = {}) {
  Bounds bounds;
  for (std::size_t set = 0; set < set_count; ++set) {
    if (first_equal_set(points, set) == set) bounds.include(points[set]);
  }
  Vec<double, 6> both = join(bounds.low * -1.0, bounds.high);
  processes.max(both.elements);
  return {slice<0, 3>(both) * -1.0, slice<3, 3>(both)};
}

/// The size of a sum, over all processes.
struct GlobalCounts {
  std::array<double, set_count> counts{};
  /// For each set, the first one that equals it on every process.
  std::array<std::size_t, set_count> first_equal{0, 1, 2};

  [[nodiscard]] bool sources_are_targets(std::size_t layer) const {
    return first_equal[layer] == first_equal[target_set];
  }
  [[nodiscard]] double largest() const { return std::max(1.0, largest_magnitude(counts)); }
};

/// Collective.
inline GlobalCounts counts_of(const PointSets& points, const ProcessGroup& processes) {
  std::array<double, 2 * set_count> sums{};  // the counts; the processes on which two sets differ
  for (std::size_t set = 0; set < set_count; ++set) {
    sums[set] = static_cast<double>(points[set].size()) / 3;
    sums[set_count + set] = same_points(points[set], points[(set + 1) % set_count]) ? 0 : 1;
  }
  processes.sum(sums);
  const auto like_next = [&](std::size_t set) { return sums[set_count + set] == 0; };
  GlobalCounts global{{std::round(sums[0]), std::round(sums[1]), std::round(sums[2])}};
  if (like_next(0)) global.first_equal[1] = 0;
  if (like_next(1)) global.first_equal[2] = 1;
  if (like_next(2)) global.first_equal[2] = 0;
  return global;
}

}  // namespace kafmm::detail
