// The periodic cell [0, L): its limits, and the wrapping of coordinates into it.
#pragma once

#include <cmath>
#include <limits>

#include "kafmm/detail/pairs/validation.hpp"

namespace kafmm::detail {

inline constexpr double max_aspect_ratio = 1000;
/// The cloud's extent along an open axis, in shortest periods.
inline constexpr double max_open_extent = 1e6;

inline double shortest_period(const Point& period) {
  double shortest = largest(period);
  for (const double length : period.elements) {
    shortest = length > 0 ? std::min(shortest, length) : shortest;
  }
  return shortest;
}

inline void validate_periods(const Point& period) {
  const Doubles lengths(period.elements);
  const auto refuse = [&](const auto&... remedy) {
    throw InputError(
        message("the periods are ", period[0], ", ", period[1], ", ", period[2], "; ", remedy...));
  };
  if (first_beyond(lengths, max_coordinate) < 3 || smallest(period) < 0 ||
      (largest(period) > 0 && shortest_period(period) < 1 / max_coordinate)) {
    refuse("each must be 0, for an open axis, or from ", 1 / max_coordinate, " to ",
           max_coordinate);
  }
  if (largest(period) == 0) refuse("make at least one positive, or use the solver for open space");
  if (largest(period) > max_aspect_ratio * shortest_period(period)) {
    refuse("the longest may be at most ", max_aspect_ratio, " times the shortest");
  }
}

/// A multiple of the period, but for its own rounding, goes to 0.
inline double wrap_from_outside(double x, double period) {
  const double rest = std::fmod(x, period);
  const double wrapped = rest < 0 ? rest + period : rest;
  const double rounding = std::numeric_limits<double>::epsilon() / 2 * std::abs(x);
  return wrapped <= rounding || wrapped >= period - rounding ? 0 : wrapped;
}

KAFMM_INLINE double wrap(double x, double period) {
  return (x >= 0 && x < period) || period == 0 ? x : wrap_from_outside(x, period);
}

/// The same point within a period from `cell_corner`. The further step is exact.
KAFMM_INLINE double wrap_for_tree(double x, double period) {
  const double wrapped = wrap(x, period);
  // A branch would be taken at random.
  return wrapped - period * static_cast<int>(wrapped >= cell_start(period) + period);
}

}  // namespace kafmm::detail
