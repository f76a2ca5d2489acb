// The spheres of one process, checked, wrapped into the cell, lifted out of the wall and grouped by
// size.
#pragma once

#include <algorithm>
#include <vector>

#include "kafmm/detail/interface/cell.hpp"
#include "kafmm/detail/interface/summation.hpp"

namespace kafmm::detail {

/// The radii from `smallest` to `largest`, both included.
struct RadiusRange {
  double smallest = 0, largest = 0;

  [[nodiscard]] bool holds(double radius) const { return radius >= smallest && radius <= largest; }
};

/// The largest ratio of two radii in a size class. Its cube times ε is the round-off of a pair at
/// worst, and each further class costs two more sums.
inline constexpr double size_class_ratio = 8;
/// In shortest periods. A sphere overlaps the cube of this many of its own images.
inline constexpr double max_periodic_radius = 4;

/// Throws unless there are three numbers for each sphere, finite and within ±`limit`.
inline void validate_triples(const char* name, Doubles numbers, std::size_t count, double limit) {
  if (numbers.size() != 3 * count) {
    throw InputError(message("the ", name, "s are ", numbers.size(),
                             " numbers; pass 3 for each of the ", count, " spheres, ", 3 * count,
                             " in all"));
  }
  if (const std::size_t i = first_beyond(numbers, limit); i < numbers.size()) {
    throw InputError(message("the ", name, " of sphere ", i / 3, " has ", "xyz"[i % 3], " = ",
                             numbers[i], "; it must be finite, and at most ", limit, " in size"));
  }
}

/// A sphere may rest on the wall, at a height that was rounded.
inline bool cuts_wall(double z, double radius, double wall) {
  return z < std::max(wall, wall + radius - 1e-15 * (std::abs(wall) + radius));
}

class Suspension {
 public:
  Buffer<double> centers;
  std::vector<double> radii;
  /// The factor of each sphere's rows and columns of the mobility: max(h, 0)/a if it cuts the wall,
  /// and otherwise 1. It is empty if no sphere of this process does.
  std::vector<double> dampings;
  std::vector<RadiusRange> classes;  ///< Of all processes, from the largest spheres down.

  Suspension() = default;

  /// Collective.
  Suspension(Doubles positions, Doubles sizes, const Context& context) {
    const Boundary& around = context.boundary;
    context.processes().check_errors([&] {
      validate(positions, sizes, around);
      radii.assign(sizes.begin(), sizes.end());
      double* wrapped = centers.reserve(positions.size());
      const Point period = around.cell ? Point{} : around.periods();
      for_each_row(size(), [&](std::size_t i) {
        for (int a = 0; a < 3; ++a) wrapped[3 * i + a] = wrap(positions[3 * i + a], period[a]);
      });
      if (around.wall) lift(*around.wall, context.options.wall_overlap);
      classes.reserve(most_classes);
    });
    find_classes(context.processes());
  }

  [[nodiscard]] std::size_t size() const { return radii.size(); }
  [[nodiscard]] Point center(std::size_t i) const { return row_of<3>(centers.data(), i); }
  [[nodiscard]] double damping(std::size_t i) const { return dampings.empty() ? 1 : dampings[i]; }

  /// The cap on 1/r in a pair whose larger sphere has this radius. Only overlaps reach it.
  [[nodiscard]] double cap_for(double radius) const {
    const auto holds = [&](const RadiusRange& range) { return range.holds(radius); };
    return 1 / std::ranges::find_if(classes, holds)->smallest;
  }

 private:
  static constexpr std::size_t most_classes = 68;  // for radii from 1e-30 to 1e30
  static constexpr double least_damping = 1e-100;  // below it counts as 0, so its inverse is finite

  static void validate(Doubles positions, Doubles sizes, const Boundary& around) {
    const std::size_t count = sizes.size();
    if (count > max_points) {
      throw InputError(
          message("there are ", count, " spheres; pass at most ", max_points, " to one process"));
    }
    validate_triples("position", positions, count, max_coordinate);
    const auto refuse = [&](std::size_t i, const auto&... remedy) {
      if (i < count) {
        throw InputError(message("sphere ", i, " has the radius ", sizes[i], remedy...));
      }
    };
    const auto outside = [&](double low, double high) {
      return first_bad(count, [&](std::size_t i) { return sizes[i] < low || sizes[i] > high; });
    };
    constexpr double least = 1 / max_coordinate;
    refuse(first_beyond(sizes, max_coordinate), "; it must be finite, and at most ",
           max_coordinate);
    refuse(outside(least, max_coordinate), "; it must be positive, and at least ", least);
    if (around.period) {
      refuse(outside(0, max_periodic_radius * shortest_period(*around.period)),
             "; it may be at most ", max_periodic_radius, " times the shortest period");
    }
  }

  /// Puts each sphere that cuts the wall on top of it, and notes its damping.
  void lift(double wall, WallOverlap rule) {
    const auto z = [&](std::size_t i) -> double& { return centers.data()[3 * i + 2]; };
    const auto cuts = [&](std::size_t i) { return cuts_wall(z(i), radii[i], wall); };
    const std::size_t first = first_bad(size(), cuts);
    if (first == size()) return;
    if (rule != WallOverlap::damp) {
      throw InputError(message(
          "sphere ", first, " has the radius ", radii[first], " and its centre at z = ", z(first),
          ", so it reaches ", wall + radii[first] - z(first), " below the wall at z = ", wall,
          "; keep each centre at least a radius above the wall, or set the option wall_overlap to "
          "damp (in kafmm-sum, --wall-overlap damp)"));
    }
    dampings.assign(size(), 1);
    for_each_row(size(), [&](std::size_t i) {
      if (!cuts(i)) return;
      const double share = (z(i) - wall) / radii[i];
      dampings[i] = share < least_damping ? 0 : share;
      z(i) = wall + radii[i];
    });
  }

  void find_classes(const ProcessGroup& processes) {
    for (double above = 2 * max_coordinate;;) {
      double largest = 0;
      for (const double a : radii) largest = a < above ? std::max(largest, a) : largest;
      processes.max({&largest, 1});
      if (largest == 0) return;
      double negated = -largest;
      for (const double a : radii) {
        negated = a * size_class_ratio >= largest ? std::max(negated, -a) : negated;
      }
      processes.max({&negated, 1});
      above = -negated;
      classes.push_back({above, largest});
    }
  }
};

}  // namespace kafmm::detail
