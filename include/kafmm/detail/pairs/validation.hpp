// The checks of points and values. They run before anything is changed.
#pragma once

#include <array>
#include <string_view>

#include "kafmm/detail/pairs/any_table.hpp"
#include "kafmm/detail/support/limits.hpp"
#include "kafmm/detail/tree/tree.hpp"

namespace kafmm::detail {

inline constexpr std::array<std::string_view, set_count> set_names{"sources", "dl_sources",
                                                                   "targets"};

/// The index of the first number that is a NaN or beyond ±`limit`, or the count if none is.
inline std::size_t first_beyond(Doubles numbers, double limit) {
  return first_bad(numbers.size(), [&](std::size_t i) { return is_beyond(numbers[i], limit); });
}

inline void validate(std::span<const SourceKernels> layers, const PointSets& points) {
  if (layers.size() == 1 && !points[1].empty()) {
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

inline void validate(std::span<const SourceKernels> layers, const SetSizes& sizes,
                     const ValueSets& values) {
  if (layers.size() == 1 && !values[1].empty()) {
    throw InputError("this table has no second source set; leave dl_sources empty");
  }
  for (std::size_t layer = 0; layer < layers.size(); ++layer) {
    validate(*layers[layer].s2t, set_names[layer], sizes[layer], values[layer]);
  }
}

}  // namespace kafmm::detail
