// Copies of the caller's sets of points, which outlive the call. Equal sets stay one.
#pragma once

#include <array>
#include <concepts>

#include "kafmm/detail/tree/tree.hpp"

namespace kafmm::detail {

class StoredPoints {
 public:
  PointSets sets{};

  StoredPoints() = default;
  explicit StoredPoints(const PointSets& points)
      : StoredPoints(points, [](double x, int) { return x; }) {}

  /// Stores `change(coordinate, axis)`.
  template <std::invocable<double, int> Change>
  StoredPoints(const PointSets& points, const Change& change) {
    for (std::size_t set = 0; set < set_count; ++set) {
      const Doubles from = points[set];
      if (const std::size_t twin = first_equal_set(points, set); twin < set) {
        sets[set] = sets[twin];
        continue;
      }
      double* to = storage_[set].reserve(from.size());
      parallel_ranges(from.size() / 3, grain_of_rows(from.size() / 3),
                      [&](std::size_t begin, std::size_t end) {
                        for (std::size_t i = 3 * begin; i < 3 * end; i += 3) {
                          for (int a = 0; a < 3; ++a) to[i + a] = change(from[i + a], a);
                        }
                      });
      sets[set] = {to, from.size()};
    }
  }

 private:
  std::array<Buffer<double>, set_count> storage_;
};

}  // namespace kafmm::detail
