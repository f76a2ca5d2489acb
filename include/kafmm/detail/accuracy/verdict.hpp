// What the samples say of a finished sum: whether it will do.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kafmm/detail/accuracy/sampled_error.hpp"

namespace kafmm::detail {

/// A result below this share of the fields that cancel in it is their rounding, and counts as zero.
inline constexpr double vanishing_share = 1e-13;
/// The rounding of a sum, as a share of those fields.
inline constexpr double rounding_share = 2e-16;

/// Writes each group's relative error from rounding, at the sample where it is largest.
inline void estimate_rounding(const SampledFields& fields, const std::vector<int>& groups,
                              std::span<double> errors) {
  for (std::size_t first = 0, g = 0; first < fields.exact.size();
       first += groups[g], g = (g + 1) % groups.size()) {
    const double exact = largest_magnitude(Doubles(fields.exact).subspan(first, groups[g]));
    const double parts = largest_magnitude(Doubles(fields.magnitude).subspan(first, groups[g]));
    if (!is_finite(fields.exact[first]) || !is_finite(exact) || !is_finite(parts)) {
      errors[g] = huge;
    } else if (parts > 0) {
      errors[g] =
          std::max(errors[g], rounding_share * parts / std::max({exact, 1e-30 * parts, 1e-300}));
    }
  }
}

/// Each error is relative, and that of the hardest group and measure.
struct Verdict {
  double estimate = 0;  ///< A vanishing output counts against the fields that cancel in it.
  double bound = 0;     ///< The same, with room for the uncertainty of the sample.
  /// The bound at distant targets. The tolerance does not cover them, so it is cut off where a
  /// higher order would cost more than it is worth.
  double distant = 0;
  /// What a periodic reference cannot see at any order, since its own error is that large.
  double floor = 0;
  bool resolved = true;  ///< Whether the reference can tell each output from its own error.
  bool vanishes = false;

  Verdict() = default;

  /// `box_error` is the probe's for the sum's order, and `noise` that for the reference's order
  /// over it. Writes each group's error, relative to the output itself whether that vanishes or
  /// not.
  Verdict(std::span<const Measure> measures, double box_error, bool homogeneous, double noise,
          std::span<double> errors) {
    std::fill(errors.begin(), errors.end(), 0);
    for (std::size_t k = 0; k < measures.size(); ++k) {
      const Measure& m = measures[k];
      if (m.error == 0 && m.magnitude == 0) continue;
      const double error = std::hypot(m.error, rounding_share * m.magnitude);
      const double margin =
          tuning::least_sample_margin + tuning::sample_deviations / std::sqrt(m.samples);
      if (k % norm_count == distant_targets) {
        distant = std::max(
            distant,
            margin * error /
                std::max(m.exact, error / (tuning::most_distant_over_box_error * box_error)));
        continue;
      }
      // Where each pair's own field vanishes, only the error tells how large the fields in the tree
      // are. That needs a box error that holds at every level.
      const double fields = std::max(m.magnitude, homogeneous ? m.error / box_error : 0);
      const bool small = error >= m.computed / 4;
      const bool lost = small && m.exact <= tuning::resolved_over_noise * noise * m.error;
      const bool zero = lost || (small && m.exact <= vanishing_share * fields);
      const double norm =
          std::max({small ? m.exact : m.computed - error, 1e-30 * fields, 1e-30 * error});
      const double judged = error / (zero ? std::max(fields, norm) : norm);
      errors[k / norm_count] = std::max(errors[k / norm_count], error / norm);
      estimate = std::max(estimate, judged);
      bound = std::max(bound, judged * margin);
      if (noise > 0) floor = std::max(floor, tuning::best_box_error * m.magnitude / norm);
      resolved = resolved && (!lost || m.exact <= vanishing_share * fields);
      vanishes = vanishes || zero;
    }
  }

  /// Near the floor the sum's error and the reference's may agree by chance, so twice it counts.
  [[nodiscard]] bool shows(double tolerance) const {
    return !vanishes && bound <= tolerance && std::hypot(bound, 2 * floor) <= tolerance;
  }

  /// The samples that would bring the bound within the tolerance, as a multiple of those so far.
  /// It is 0 if the bound is there already, or if no number would do.
  [[nodiscard]] double lacking_samples(double tolerance) const {
    if (bound <= tolerance || estimate >= tuning::hopeless_share * tolerance) return 0;
    const double certain = tuning::least_sample_margin * estimate;
    return std::pow((bound - certain) / (tolerance - certain), 2) - 1;
  }
};

}  // namespace kafmm::detail
