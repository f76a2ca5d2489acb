// The places from which a method's error spreads, and how it falls from there.
//
// A multipole errs most at the targets nearest to its box, and a local expansion in the corners of
// its own. Both fall as a high power of a distance. A target's *indicator* is the largest error
// that any one spot may cause there.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <span>
#include <utility>

#include "kafmm/detail/pairs/any_kernel.hpp"
#include "kafmm/detail/support/point.hpp"
#include "kafmm/detail/tree/tree.hpp"
#include "kafmm/detail/tuning/estimator.hpp"

namespace kafmm::detail {

struct ErrorSpot {
  double size = 0;  ///< The error at the distance `reach` from `source`.
  Point source{};
  double reach = 1;
  int power = 2;  ///< Of the distance, by which it falls.
  /// The centre of the box whose local expansion carries the field, and the inverse square of the
  /// distance to its corners. That is 0 if there is no such box.
  Point center{};
  double per_corner = 0;
  /// No target counts as nearer than the root of this, in reaches.
  double nearest = tuning::nearest_to_spot;
  bool is_steep = false;  ///< It is that of a multipole.

  static ErrorSpot of_multipole(double size, const Point& center, double reach, int order) {
    return {.size = size,
            .source = center,
            .reach = reach,
            .power = tuning::spot_power(order),
            .is_steep = true};
  }

  [[nodiscard]] ErrorSpot times(double factor) const {
    ErrorSpot scaled = *this;
    scaled.size *= factor;
    return scaled;
  }

  void carry_by(const Box& box, const Point& edges) {
    center = box.center.high;
    per_corner = 4 / dot(edges, edges);
  }

  /// From the squared distances to `source` and to `center`.
  template <Real T>
  [[nodiscard]] KAFMM_INLINE T at(const T& to_source, const T& to_center) const {
    const double squared = reach * reach;
    const T near = T(squared) / greater(to_source, T(nearest * squared));
    const T corner = to_center * per_corner;
    T factor = per_corner > 0 ? corner * corner + tuning::error_at_center : T(1.0);
    for (int k = 1; k < power; k += 2) factor *= near;
    if (power % 2 == 1) factor *= square_root(near);
    return factor * size;
  }

  /// The most that it can be in a box with this centre and these half edges.
  [[nodiscard]] double most_within(const Point& middle, const Point& half) const {
    double least = 0;
    double farthest = 0;
    for (int a = 0; a < 3; ++a) {
      const double gap = std::max(0.0, std::abs(source[a] - middle[a]) - half[a]);
      const double span = std::abs(center[a] - middle[a]) + half[a];
      least += gap * gap;
      farthest += span * span;
    }
    return at(least, farthest);
  }
};

/// The few spots that matter most within one leaf. Those of expansions fall steeply, and those of
/// single sources slowly. Each kind has its own places, since a steep spot that leads in one corner
/// says nothing of the rest of the leaf.
class LeadingSpots {
 public:
  LeadingSpots(const Point& center, const Point& half_edges) : center_(center), half_(half_edges) {}

  void offer(const ErrorSpot& spot) {
    if (!(spot.size > 0)) return;
    const double most = spot.most_within(center_, half_);
    const auto [first, end] = places(spot.is_steep);
    const auto weakest = std::min_element(most_.begin() + first, most_.begin() + end);
    if (!(most > *weakest)) return;
    *weakest = most;
    spots_[weakest - most_.begin()] = spot;
  }

  /// Writes the indicators of these targets, in whole batches.
  void write(const Targets& targets, double* indicators) const {
    std::fill_n(indicators, round_up(targets.count, lanes), 0.0);
    Batch least(0.0);  // of the indicators so far
    for (const bool steep : {true, false}) {
      const auto [first, end] = places(steep);
      const double share =
          tuning::least_spot_share * *std::max_element(most_.begin() + first, most_.begin() + end);
      for (int k = first; k < end; ++k) {
        if (!(most_[k] > share) || xsimd::all(least >= Batch(most_[k]))) continue;
        least = raise(spots_[k], targets, indicators);
      }
    }
  }

 private:
  static constexpr int steep_places = 3, all_places = 5;

  static std::pair<int, int> places(bool steep) {
    return steep ? std::pair(0, steep_places) : std::pair(steep_places, all_places);
  }

  /// Returns the least of the new indicators in each lane.
  static Batch raise(const ErrorSpot spot, const Targets& targets, double* indicators) {
    Batch least(huge);
    for (std::size_t i = 0; i < targets.count; i += lanes) {
      const Vec<Batch, 3> x = load_rows<3>(targets.positions, i);
      const auto to = [&](const Point& y) KAFMM_LAMBDA {
        return squared_length(x - Vec<Batch, 3>{Batch(y[0]), Batch(y[1]), Batch(y[2])});
      };
      const Batch raised =
          greater(spot.at(to(spot.source), to(spot.center)), Batch::load_unaligned(indicators + i));
      raised.store_unaligned(indicators + i);
      least = lesser(raised, least);
    }
    return least;
  }

  Point center_, half_;
  std::array<double, all_places> most_{};
  std::array<ErrorSpot, all_places> spots_{};
};

/// The size of each output group two boxes away from a unit of each source value, at each level.
class FieldSizes {
 public:
  FieldSizes(const AnyKernel& kernel, const std::vector<int>& groups, const Tree& tree)
      : groups_(groups.size()), values_(static_cast<std::size_t>(kernel.source_dim)) {
    for (int level = 0; level <= tree.depth() + 1; ++level) {
      const std::vector<double> matrix =
          kernel.matrix(AnyKernel::generic_direction * (2 * largest(tree.domain.edges_at(level))));
      for (const double* row = matrix.data(); const int size : groups) {
        sizes_.resize(sizes_.size() + values_);
        for (std::size_t k = 0; k < size * values_; ++k) {
          double& most = sizes_[sizes_.size() - values_ + k % values_];
          most = std::max(most, std::abs(*row++));
        }
      }
    }
  }

  [[nodiscard]] Doubles of(int level, std::size_t group) const {
    return Doubles(sizes_).subspan((level * groups_ + group) * values_, values_);
  }

  /// The power of the distance by which that field falls.
  [[nodiscard]] int decay(int level, std::size_t group, std::size_t value) const {
    const double ratio = quotient_or(of(level + 1, group)[value], of(level, group)[value], 1);
    return std::clamp(std::ilogb(std::numbers::sqrt2 * std::max(1.0, ratio)), 1, 8);
  }

 private:
  std::size_t groups_, values_;
  std::vector<double> sizes_;
};

}  // namespace kafmm::detail
