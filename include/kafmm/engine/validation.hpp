// The checks of points and values. They run before anything is changed.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cmath>
#include <cstdint>
#include <string_view>

#include "kafmm/core/error.hpp"
#include "kafmm/engine/transfer.hpp"

namespace kafmm::detail {

inline constexpr std::array<std::string_view, set_count> set_names{"sources", "dl_sources",
                                                                   "targets"};

/// Well within the range in which the powers of r that the kernels take stay finite.
inline constexpr double max_coordinate = 1e30;
inline constexpr double max_value = 1e150;

/// The first index below `count` that `is_bad`, or `count`.
template <std::predicate<std::size_t> IsBad>
std::size_t first_bad(std::size_t count, const IsBad& is_bad) {
  std::atomic<std::size_t> first = count;
  parallel_ranges(count, 4 * tuning::points_per_task, [&](std::size_t begin, std::size_t end) {
    std::size_t i = begin;
    while (i < end && !is_bad(i)) ++i;
    std::size_t known = first;
    while (i < end && i < known && !first.compare_exchange_weak(known, i)) continue;
  });
  return first;
}

/// The first number that is a NaN or beyond ±`limit`. Comparing the bits raises no floating-point
/// trap, and works under -ffast-math too.
inline std::size_t first_beyond(Doubles numbers, double limit) {
  const auto magnitude = [](double x) { return std::bit_cast<std::uint64_t>(x) << 1U; };
  return first_bad(numbers.size(),
                   [&](std::size_t i) { return magnitude(numbers[i]) > magnitude(limit); });
}

inline void validate(const AnyTable& table, const PointSets& points) {
  if (table.layers.size() == 1 && !points[1].empty()) {
    throw InputError("this table has no second source set; leave dl_sources empty");
  }
  for (std::size_t set = 0; set < set_count; ++set) {
    const Doubles xyz = points[set];
    if (xyz.size() % 3 != 0) {
      throw InputError(message("the points of ", set_names[set], " are ", xyz.size(),
                               " numbers; pass x y z triples"));
    }
    if (xyz.size() / 3 > max_points) {
      throw InputError(message(set_names[set], " has ", xyz.size() / 3, " points; pass at most ",
                               max_points, " to one process"));
    }
    if (const std::size_t i = first_beyond(xyz, max_coordinate); i < xyz.size()) {
      throw InputError(message("point ", i / 3, " of ", set_names[set], " has ", "xyz"[i % 3],
                               " = ", xyz[i], "; coordinates must be finite, and at most ",
                               max_coordinate, " in size"));
    }
  }
}

inline void require_points(bool are_set) {
  if (!are_set) throw InputError("evaluate was called before set_points; set the points first");
}

using SetSizes = std::array<std::size_t, set_count>;

inline SetSizes sizes_of(const PointSets& points) {
  return {points[0].size() / 3, points[1].size() / 3, points[2].size() / 3};
}

inline void validate(const KernelTraits& kernel, std::string_view name, std::size_t count,
                     Doubles values) {
  const auto width = static_cast<std::size_t>(kernel.source_dim);
  if (values.size() != count * width) {
    throw InputError(message("the values of ", name, " are ", values.size(), " numbers; pass ",
                             width, " for each of the ", count, " points, ", count * width,
                             " in all"));
  }
  if (const std::size_t i = first_beyond(values, max_value); i < values.size()) {
    throw InputError(message("value ", i % width, " of point ", i / width, " of ", name, " is ",
                             values[i], "; values must be finite, and at most ", max_value,
                             " in size"));
  }
  if (kernel.length_index < 0) return;
  const auto length = [&](std::size_t i) { return values[i * width + kernel.length_index]; };
  const auto invalid = [&](std::size_t i) { return length(i) < 0 || length(i) > max_coordinate; };
  if (const std::size_t i = first_bad(count, invalid); i < count) {
    throw InputError(message("the ", kernel.length_name, " of point ", i, " of ", name, " is ",
                             length(i), "; it must not be negative, nor above ", max_coordinate));
  }
}

inline void validate(const AnyTable& table, const SetSizes& sizes, const ValueSets& values,
                     std::size_t result_size) {
  if (table.layers.size() == 1 && !values[1].empty()) {
    throw InputError("this table has no second source set; leave dl_sources empty");
  }
  for (std::size_t layer = 0; layer < table.layers.size(); ++layer) {
    validate(*table.layers[layer].s2t, set_names[layer], sizes[layer], values[layer]);
  }
  if (result_size != sizes[target_set] * table.target_dim()) {
    throw InputError(message("the result has room for ", result_size, " numbers; it needs ",
                             table.target_dim(), " for each of the ", sizes[target_set],
                             " targets, ", sizes[target_set] * table.target_dim(), " in all"));
  }
}

}  // namespace kafmm::detail
