// What the samples say of a finished sum: whether it will do.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kafmm/detail/accuracy/sampled_error.hpp"

namespace kafmm::detail {

/// A result below this share of the fields that cancel in it is their rounding, and counts as zero.
inline constexpr double vanishing_share = 1e-13;

/// What is reported of one output group.
struct GroupError {
  double error = 0;  ///< Relative to the output itself, whether that vanishes or not.
  bool vanishes = false;
};

/// Writes each group's relative error from rounding, at the sample where it is largest.
inline void estimate_rounding(const SampledFields& fields, const std::vector<int>& groups,
                              std::span<GroupError> errors) {
  for (std::size_t first = 0, g = 0; first < fields.exact.size();
       first += groups[g], g = (g + 1) % groups.size()) {
    const double exact = largest_magnitude(Doubles(fields.exact).subspan(first, groups[g]));
    const double parts = largest_magnitude(Doubles(fields.magnitude).subspan(first, groups[g]));
    if (!is_finite(fields.exact[first]) || !is_finite(exact) || !is_finite(parts)) {
      errors[g].error = huge;
    } else if (parts > 0) {
      errors[g].error = std::max(errors[g].error, tuning::rounding_share * parts /
                                                      std::max({exact, 1e-30 * parts, 1e-300}));
    }
  }
}

/// What a verdict needs to know besides its measures.
struct Grounds {
  double box_error = 0;  ///< The probe's, for the sum's order.
  double noise = 0;      ///< That for the reference's order, over it.
  bool homogeneous = true;
  /// For each group and norm, its size over that of the fields that cancel in it, or 0 if it
  /// vanishes. They are known only once an output has been lost in the reference's own error.
  Doubles true_shares{};
  bool has_floor = false;  ///< The reference is a tree's, whose best error is above rounding.
  /// Unless it is 0, an output that is lost at all but a few targets is taken to be this share of
  /// its fields, and so is summed to the last digits. That suits a method that needs no plan.
  double faint_share = 0;
};

/// Each error is relative, and that of the hardest group and measure.
struct Verdict {
  double estimate = 0;     ///< A vanishing output counts against the fields that cancel in it.
  double bound = 0;        ///< The same, with room for the uncertainty of the sample.
  double least_bound = 0;  ///< What endless samples would leave of that.
  double led_share = 0;    ///< The share of that group's error that the leaders hold.
  /// The bound at distant targets. The tolerance does not cover them, so it is cut off where a
  /// higher order would cost more than it is worth.
  double distant = 0;
  /// What a periodic reference cannot see at any order, since its own error is that large.
  double floor = 0;
  bool resolved = true;  ///< Whether it is known of each output if it vanishes.
  bool vanishes = false;

  Verdict() = default;

  Verdict(std::span<const Measure> measures, const Grounds& grounds, std::span<GroupError> groups) {
    std::ranges::fill(groups, GroupError{});
    for (std::size_t k = 0; k < measures.size(); ++k) {
      const Measure& m = measures[k];
      if (m.error() == 0 && m.magnitude == 0) continue;
      if (k % norm_count != distant_targets) {
        judge(m, grounds, 2 * (k / norm_count) + k % norm_count, groups[k / norm_count]);
        continue;
      }
      const double error = with_margins(m, 1, 1);
      const double least_size = error / (tuning::most_distant_over_box_error * grounds.box_error);
      distant = std::max(distant, with_margins(m, margin_of(m)) / std::max(m.exact, least_size));
    }
  }

  /// Near the floor the sum's error and the reference's may agree by chance, so twice it counts.
  [[nodiscard]] bool shows(double tolerance) const {
    return !vanishes && bound <= tolerance && std::hypot(bound, 2 * floor) <= tolerance;
  }

  /// The samples that would bring the bound within the tolerance, as a multiple of those so far.
  /// It is 0 if the bound is there already, or if no number would do.
  [[nodiscard]] double lacking_samples(double tolerance) const {
    if (bound <= tolerance || least_bound >= tuning::hopeless_share * tolerance) return 0;
    return std::pow((bound - least_bound) / (tolerance - least_bound), 2) - 1;
  }

 private:
  static double margin_of(const Measure& m) {
    return tuning::least_sample_margin + tuning::sample_deviations / std::sqrt(m.samples);
  }

  /// The whole error, with a factor on the sampled part and one on the rest.
  static double with_margins(const Measure& m, double of_sampled,
                             double of_rest = tuning::leader_margin) {
    const double rounding = std::hypot(tuning::rounding_share * m.magnitude, m.unseen);
    return std::hypot(of_sampled * m.sampled, of_rest * std::hypot(m.led, rounding));
  }

  void judge(const Measure& m, const Grounds& grounds, std::size_t share, GroupError& reported) {
    const double error = with_margins(m, 1, 1);
    // Where each pair's own field vanishes, only the error tells how large the fields in the tree
    // are. That needs a box error that holds at every level.
    const double fields =
        std::max(m.magnitude, grounds.homogeneous ? m.error() / grounds.box_error : 0);
    const bool small = error >= m.computed / 4;
    double size = small ? m.exact : m.computed - error;
    bool zero = small && m.exact <= vanishing_share * fields;
    const double of_reference = grounds.noise * m.error() + m.unseen;
    if (small && !zero && m.exact <= tuning::resolved_over_noise * of_reference) {
      resolved = resolved && !grounds.true_shares.empty();
      zero = grounds.true_shares.empty() || grounds.true_shares[share] == 0;
      if (!zero) size = grounds.true_shares[share] * m.magnitude;
      if (zero && share % 2 == kept_targets && !reported.vanishes && grounds.faint_share > 0) {
        zero = false;
        size = grounds.faint_share * m.magnitude;
      }
    }
    size = std::max({size, 1e-30 * fields, 1e-30 * error});
    const double unit = zero ? std::max(fields, size) : size;
    reported = {std::max(reported.error, error / size), reported.vanishes || zero};
    estimate = std::max(estimate, error / unit);
    least_bound = std::max(least_bound, with_margins(m, tuning::least_sample_margin) / unit);
    if (const double own = with_margins(m, margin_of(m)) / unit; own > bound) {
      bound = own;
      led_share = m.led / error;
    }
    if (grounds.has_floor) floor = std::max(floor, tuning::best_box_error * m.magnitude / size);
    vanishes = vanishes || zero;
  }
};

}  // namespace kafmm::detail
