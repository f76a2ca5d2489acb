// FMM3D drops the pairs that are within rounding of each other; kafmm drops those that coincide.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <utility>
#include <vector>

#include "kafmm/detail/support/point.hpp"

namespace kafmm::c {

using detail::Point;

/// FMM3D's threshold, as a share of the longest edge of the points' box.
inline constexpr double rounding_share = 0x1p-51;

inline Point point_at(std::span<const double> points, std::size_t i) {
  return {points[3 * i], points[3 * i + 1], points[3 * i + 2]};
}

inline double distance(const Point& a, const Point& b) {
  return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

/// Points in the order of their keys, so that close ones are near each other.
class PointsInLine {
 public:
  using Entry = std::pair<double, std::size_t>;  ///< A key, and the index of its point.

  PointsInLine(std::span<const double> points, const Point& origin) : origin_(origin) {
    for (std::size_t i = 0; i < points.size() / 3; ++i) {
      entries_.emplace_back(key(point_at(points, i)), i);
    }
    std::ranges::sort(entries_);
  }

  [[nodiscard]] std::span<const Entry> all() const { return entries_; }

  /// Those whose keys are within the window of this point's.
  [[nodiscard]] std::span<const Entry> near(const Point& x, double window) const {
    return {std::ranges::lower_bound(entries_, key(x) - window, {}, &Entry::first),
            std::ranges::upper_bound(entries_, key(x) + window, {}, &Entry::first)};
  }

 private:
  /// Along a direction of length below 1, in which the points of a lattice all differ.
  [[nodiscard]] double key(const Point& x) const {
    return dot(x - origin_, {std::numbers::inv_pi, 1 / std::numbers::e, 1 / std::numbers::sqrt2});
  }

  Point origin_;
  std::vector<Entry> entries_;
};

/// Moves each group of points that FMM3D's threshold links onto one of its members.
inline void merge_close_points(std::span<double> points) {
  if (points.empty()) return;
  Point low = point_at(points, 0);
  double edge = 0;
  for (std::size_t k = 0; k < points.size(); ++k) {
    low[static_cast<int>(k % 3)] = std::min(low[static_cast<int>(k % 3)], points[k]);
  }
  for (std::size_t k = 0; k < points.size(); ++k) {
    edge = std::max(edge, points[k] - low[static_cast<int>(k % 3)]);
  }
  const double threshold = rounding_share * edge;
  const double window = 4 * threshold;  // It also covers the keys' rounding.

  struct Seen {
    double key;
    Point own, leader;
  };
  std::vector<Seen> run;  // the last points, as long as their keys have no gap
  const PointsInLine line(points, low);
  for (const auto& [key, i] : line.all()) {
    if (!run.empty() && key - run.back().key > window) run.clear();
    Seen next{key, point_at(points, i), point_at(points, i)};
    for (auto seen = run.rbegin(); seen != run.rend() && key - seen->key <= window; ++seen) {
      if (distance(seen->own, next.own) > threshold) continue;
      next.leader = seen->leader;
      break;
    }
    std::ranges::copy(next.leader.elements, &points[3 * i]);
    run.push_back(next);
  }
}

/// The targets that have a source within the threshold, other than at their own position.
inline std::vector<std::size_t> crowded_targets(std::span<const double> sources,
                                                std::span<const double> targets, double threshold) {
  const double size =
      std::max(detail::largest_magnitude(sources), detail::largest_magnitude(targets));
  const PointsInLine line(sources, {});
  std::vector<std::size_t> crowded;
  for (std::size_t i = 0; i < targets.size() / 3; ++i) {
    const Point x = point_at(targets, i);
    const auto is_close = [&](const PointsInLine::Entry& entry) {
      const double gap = distance(x, point_at(sources, entry.second));
      return gap > 0 && gap < threshold;
    };
    if (std::ranges::any_of(line.near(x, threshold + 4 * rounding_share * size), is_close)) {
      crowded.push_back(i);
    }
  }
  return crowded;
}

}  // namespace kafmm::c
