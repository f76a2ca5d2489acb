// The spheres of one process, checked, wrapped into the cell, lifted out of the wall and grouped by
// size.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "kafmm/detail/interface/cell.hpp"
#include "kafmm/detail/interface/summation.hpp"
#include "kafmm/detail/pairs/validation.hpp"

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

/// What has a row of numbers, for a message.
struct RowOwners {
  const char *one, *many;
  std::size_t count;
};

/// Throws unless there are `width` numbers for each owner, finite and within ±`limit`.
inline void validate_rows(const char* name, Doubles numbers, std::size_t width,
                          const RowOwners& owners, double limit) {
  if (numbers.size() != width * owners.count) {
    throw InputError(message("the ", name, "s are ", numbers.size(), " numbers; pass ", width,
                             " for each of the ", owners.count, " ", owners.many, ", ",
                             width * owners.count, " in all"));
  }
  const std::size_t i = first_beyond(numbers, limit);
  if (i == numbers.size()) return;
  throw InputError(message("the ", name, " of ", owners.one, " ", i / width, " has ",
                           width == 3 ? message("xyz"[i % 3]) : message("entry ", i % width), " = ",
                           numbers[i], "; it must be finite, and at most ", limit, " in size"));
}

inline void validate_room(std::span<double> result, std::size_t width, const RowOwners& owners) {
  if (result.size() == width * owners.count) return;
  throw InputError(message("the result has room for ", result.size(), " numbers; it needs ", width,
                           " for each of the ", owners.count, " ", owners.many, ", ",
                           width * owners.count, " in all"));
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
  /// From this index on the spheres are *tracers*: points without loads, at which alone the motion
  /// is wanted. They are in no class.
  std::optional<std::size_t> first_tracer;

  Suspension() = default;

  /// Collective.
  Suspension(Doubles positions, Doubles sizes, const Context& context) {
    const Boundary& around = context.boundary;
    context.processes().check_errors([&] {
      validate(positions, sizes, around);
      radii.assign(sizes.begin(), sizes.end());
      place(positions, around, centers.reserve(positions.size()));
      if (around.wall) lift(*around.wall, context.options.wall_overlap);
      classes.reserve(most_classes);
    });
    find_classes(context.processes());
  }

  /// The spheres, of which some process has one, and then these points as tracers.
  Suspension(const Suspension& spheres, Doubles points, const Boundary& around)
      : radii(spheres.radii),
        dampings(spheres.dampings),
        classes(spheres.classes),
        first_tracer(spheres.size()) {
    radii.resize(size() + points.size() / 3, tracer_share * classes.back().smallest);
    if (!dampings.empty()) dampings.resize(size(), 1);
    std::copy_n(spheres.centers.data(), 3 * spheres.size(), centers.reserve(3 * size()));
    place(points, around, centers.data() + 3 * spheres.size());
  }

  [[nodiscard]] std::size_t size() const { return radii.size(); }
  [[nodiscard]] RowOwners owners() const { return {"sphere", "spheres", size()}; }
  [[nodiscard]] Doubles all_centers() const { return {centers.data(), 3 * size()}; }
  [[nodiscard]] Point center(std::size_t i) const { return row_of<3>(centers.data(), i); }
  [[nodiscard]] double damping(std::size_t i) const { return dampings.empty() ? 1 : dampings[i]; }

  /// The cap on 1/r in a pair whose larger sphere has this radius. Only overlaps reach it.
  [[nodiscard]] double cap_for(double radius) const {
    const auto holds = [&](const RadiusRange& range) { return range.holds(radius); };
    return 1 / std::find_if(classes.begin(), classes.end() - 1, holds)->smallest;
  }

 private:
  static constexpr std::size_t most_classes = 68;  // for radii from 1e-30 to 1e30
  static constexpr double least_damping = 1e-100;  // below it counts as 0, so its inverse is finite

  /// A tracer's radius, over the smallest sphere's. It changes a velocity by less than this share.
  static constexpr double tracer_share = 1e-14;

  static void place(Doubles positions, const Boundary& around, double* wrapped) {
    const Point period = around.cell ? Point{} : around.periods();
    for_each_row(positions.size() / 3, [&](std::size_t i) {
      for (int a = 0; a < 3; ++a) wrapped[3 * i + a] = wrap(positions[3 * i + a], period[a]);
    });
  }

  static void validate(Doubles positions, Doubles sizes, const Boundary& around) {
    const std::size_t count = sizes.size();
    if (count > max_points) {
      throw InputError(
          message("there are ", count, " spheres; pass at most ", max_points, " to one process"));
    }
    validate_rows("position", positions, 3, {"sphere", "spheres", count}, max_coordinate);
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
