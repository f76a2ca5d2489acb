// The constants of the prediction and the check of the error. They come from `./dev sweep`. Those
// of the verdict and the samples decide whether a miss is seen. Those of the prediction decide only
// how many attempts a sum takes.
#pragma once

#include <cstddef>

namespace kafmm::detail::tuning {

// The verdict.

/// The bound on an error is at least its estimate times this, for the reference's own error.
inline constexpr double least_sample_margin = 1.2;
/// The bound adds this share of the estimate over √n, for n effective samples. That is ten standard
/// deviations: n is itself estimated, and too large just when a sample has missed the worst
/// targets.
inline constexpr double sample_deviations = 5;
/// An output counts as seen if it is this many times the error of the reference.
inline constexpr double resolved_over_noise = 10;
/// A periodic reference has at most this share of the error that it measures.
inline constexpr double most_reference_noise = 0.2;
/// No order has a smaller error in the field of a box.
inline constexpr double best_box_error = 1e-14;
/// A direct sum needs no check if its rounding is this many times below the tolerance.
inline constexpr double rounding_margin = 30;
/// From this share of the tolerance on, more samples would not bring the bound below it.
inline constexpr double hopeless_share = 0.65;
/// Distant targets raise the order only until the box error is this many times below the tolerance.
inline constexpr double most_distant_over_box_error = 30;
/// A table is refused unless its probe reaches this error, or the tolerance if that is larger.
inline constexpr double convergence_shown_at = 1e-9;

// The samples.

/// The targets at which the rounding of a direct sum is estimated.
inline constexpr std::size_t rounding_samples = 8;
/// The sources of a box whose fields are taken one by one, to find the size of that rounding.
inline constexpr std::size_t most_separate_sources = 1024;
/// The targets that are drawn uniformly, before a sum.
inline constexpr std::size_t uniform_samples = 48;
/// The least and the most targets that are drawn by their chances, after a sum.
inline constexpr double least_drawn_samples = 48, most_drawn_samples = 512;
/// Within those limits, all samples together take this share of a sum's operations.
inline constexpr double sampling_share = 0.03;
/// Further samples, for a verdict in doubt, may take this share. A second sum would cost more.
inline constexpr double most_sampling_share = 0.3;
/// Targets with tiny results count as distant if there are this many times more of them than
/// changes of sign would make.
inline constexpr double distant_over_chance = 10;
/// The weight of all distant targets in a draw, where all other targets have 4.
inline constexpr double weight_of_distant_targets = 4;
/// The weight of all targets whose results are tiny by chance.
inline constexpr double weight_of_chance_zeros = 0.5;
/// A periodic reference has a thinner outer surface up to this order.
inline constexpr int highest_thin_order = 13;
/// The reference opens a box that has more sources than this many inner surfaces have points.
inline constexpr double treecode_leaf_surfaces = 16;

// The prediction.

/// The order is the lowest whose predicted error is this share of the tolerance.
inline constexpr double aimed_share = 0.3;
/// Before a periodic sum, an output within this multiple of the reference's expected error may be
/// that error. It gets no high order until the check has shown that it is not.
inline constexpr double doubted_over_noise = 300;
/// A sum in floats that misses the tolerance by this factor may owe it to them.
inline constexpr double suspicious_miss = 10;
/// Floats explain no error above this one.
inline constexpr double largest_float_error = 1e-3;
/// A box whose values have one sign has this share of the relative error that random signs give.
inline constexpr double coherent_over_random_error = 0.4;
/// The pairs of sources that show whether neighbouring values have one sign.
inline constexpr std::size_t coherence_samples = 128;
/// The error above an open wall is this multiple of what the reference's boxes predict. They are
/// Blake's tensor, whose parts cancel while the tree sums them apart.
inline constexpr double open_wall_over_box_errors = 1.5;
/// The error above a periodic wall is this multiple of it, as each part counts alone there.
inline constexpr double periodic_wall_over_box_errors = 0.5;
/// Before the values are known, a cloud is expected to have this share of the error of one box.
inline constexpr double cloud_over_box_error = 0.35;
/// A box of the V list is expected to lie this many times as far as a point's nearest neighbour.
inline constexpr double box_over_spacing = 10;
/// Raising the order by one gains at most this many digits.
inline constexpr double most_digits_an_order = 0.95;
/// Up to this order the operators take a few seconds to build at most.
inline constexpr int highest_cheap_order = 16;

}  // namespace kafmm::detail::tuning
