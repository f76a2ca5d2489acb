// The samples on their way down the tree, in the treecode.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "kafmm/detail/interface/samples.hpp"
#include "kafmm/detail/tree/tree.hpp"

namespace kafmm::detail {

/// A sample, and the image of a box that acts on it.
struct Visit {
  std::uint32_t sample = 0;
  Shift shift{};
  Point position{};     ///< The sample's, moved by the opposite of the image's shift.
  double nearness = 0;  ///< The share of the error of the nearest V box that this one has.

  Visit() = default;
  Visit(const Samples& samples, const Domain& domain, std::uint32_t index, const Shift& image)
      : sample(index),
        shift(image),
        position(row_of<3>(samples.positions.data(), index) - domain.displacement(image)) {}
};

/// Writes the near visits from the front, and the far ones from the back. Returns the number of
/// the near ones.
inline std::size_t sort_visits(const Box& box, const Point& edges, std::span<const Visit> visits,
                               std::vector<Visit>& sorted) {
  const Point per_edge{1 / edges[0], 1 / edges[1], 1 / edges[2]};
  const Point center = box.center.high;
  Visit* near = sorted.data();
  Visit* far = near + sorted.size() - 1;
  for (const Visit& visit : visits) {
    const Point r = times(visit.position - center, per_edge);
    const Point squares = times(r, r);
    const double ratio = 4 / std::max(4.0, squares[0] + squares[1] + squares[2]);
    const auto is_near = static_cast<std::ptrdiff_t>(largest(squares) < 1.5 * 1.5);
    // Both places are still free, and a branch would be taken at random.
    *near = visit;
    (*far = visit).nearness = ratio * ratio;
    near += is_near;
    far -= 1 - is_near;
  }
  for (Visit* visit = sorted.data(); visit < near; ++visit) visit->nearness = 0;
  return static_cast<std::size_t>(near - sorted.data());
}

}  // namespace kafmm::detail
