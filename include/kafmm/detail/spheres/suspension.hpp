// The spheres of one process, checked, wrapped into the cell and grouped by size.
#pragma once

#include <algorithm>
#include <vector>

#include "kafmm/detail/passes/summation.hpp"
#include "kafmm/detail/periodic/cell.hpp"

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

class Suspension {
 public:
  Buffer<double> centers;
  std::vector<double> radii;
  std::vector<RadiusRange> classes;  ///< Of all processes, from the largest spheres down.

  Suspension() = default;

  /// Collective.
  Suspension(Doubles positions, Doubles sizes, const Context& context) {
    const Boundary& around = context.boundary;
    context.processes->check_errors([&] {
      validate(positions, sizes, around);
      radii.assign(sizes.begin(), sizes.end());
      double* wrapped = centers.reserve(positions.size());
      const Point period = around.periods();
      for_each_row(size(), [&](std::size_t i) {
        for (int a = 0; a < 3; ++a) wrapped[3 * i + a] = wrap(positions[3 * i + a], period[a]);
      });
    });
    context.processes->check_errors([&] { classes.reserve(most_classes); });
    find_classes(*context.processes);
  }

  [[nodiscard]] std::size_t size() const { return radii.size(); }
  [[nodiscard]] Point center(std::size_t i) const { return row_of<3>(centers.data(), i); }

  /// The cap on 1/r in a pair whose larger sphere has this radius. Only overlaps reach it.
  [[nodiscard]] double cap_for(double radius) const {
    const auto holds = [&](const RadiusRange& range) { return range.holds(radius); };
    return 1 / std::ranges::find_if(classes, holds)->smallest;
  }

 private:
  static constexpr std::size_t most_classes = 68;  // for radii from 1e-30 to 1e30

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
    if (!around.wall) return;
    // A sphere may rest on the wall, at a height that was rounded.
    const double z = *around.wall;
    const std::size_t i = first_bad(count, [&](std::size_t k) {
      return positions[3 * k + 2] < std::max(z, z + sizes[k] - 1e-15 * (std::abs(z) + sizes[k]));
    });
    if (i == count) return;
    refuse(i, " and its centre at z = ", positions[3 * i + 2], ", so it reaches ",
           z + sizes[i] - positions[3 * i + 2], " below the wall at z = ", z,
           "; keep each centre at least a radius above the wall");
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
