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
/// The error at the leading targets counts this many times, for the next ones that it suggests.
inline constexpr double leader_margin = 2;
/// The rounding of a sum, as a share of the fields that cancel in it.
inline constexpr double rounding_share = 2e-16;
/// An output counts as seen if it is this many times the error of the reference.
inline constexpr double resolved_over_noise = 10;
/// A periodic reference has at most this share of the error that it measures.
inline constexpr double most_reference_noise = 0.2;
/// No order has a smaller error in the field of a box.
inline constexpr double best_box_error = 1e-14;
/// A direct sum needs no check if its rounding is this many times below the tolerance.
inline constexpr double rounding_margin = 30;
/// If endless samples would leave the bound at this share of the tolerance, no more are drawn.
inline constexpr double hopeless_share = 0.78;
/// The results of the leading targets are replaced if they hold this share of the error.
inline constexpr double mended_share = 0.3;
/// Distant targets raise the order only until the box error is this many times below the tolerance.
inline constexpr double most_distant_over_box_error = 30;
/// A table is refused unless its probe reaches this error, or the tolerance if that is larger.
inline constexpr double convergence_shown_at = 1e-9;

// The indicators. They steer the samples, and are fitted to the true errors of single targets.

/// The error of an expansion falls as the distance to this power.
inline int spot_power(int order) { return 2 * (1 + 2 * order / 5); }
/// The same power, where a box's strongest sender is chosen for all orders.
inline constexpr int sender_power = 3;
/// A local expansion has a + b⁴ of the probe's error, where b is 0 at its centre and 1 in its
/// corners.
inline constexpr double error_at_center = 0.5;
/// A multipole alone has this share of it.
inline constexpr double error_of_multipole = 0.2;
/// A box is at least this share as strong as its strongest child.
inline constexpr double inherited_strength = 0.5;
/// A target counts as no nearer to a spot than the root of this share of its reach.
inline constexpr double nearest_to_spot = 0.0025;
/// Near sources make a cluster if they would fit a box this many levels below a target's.
inline constexpr int levels_to_cluster = 2;
/// A result has cancelled if it is below this share of one near source's field, at their spacing.
inline constexpr double cancelled_share = 0.1;
/// A leaf leaves out the spots that are below this share of the strongest of their kind.
inline constexpr double least_spot_share = 0.1;
/// The rounding of a pair in floats, as a share of its field.
inline constexpr double float_rounding_share = 1e-7;
/// That from its positions, if it is half a leaf's edge long.
inline constexpr double float_position_share = 3e-8;
/// A target's error may be this many times its indicator. That can put it among the largest
/// results, or make it a suspect.
inline constexpr double most_error_over_indicator = 10;
/// The squared strength of an Ewald sum's sources counts by this share a cutoff away.
inline constexpr double strength_of_next_box = 0.4;

// The samples.

/// The targets at which the rounding of a direct sum is estimated.
inline constexpr std::size_t rounding_samples = 8;
/// The sources of a box whose fields are taken one by one, to find the size of that rounding.
inline constexpr std::size_t most_separate_sources = 1024;
/// The same for the near leaves of a tree.
inline constexpr std::size_t separate_sources_for_rounding = 4;
/// The ε⁴ term of an octant is in doubt if its net force or torque is below this share of what
/// random signs would leave.
inline constexpr double doubted_net_share = 0.03;
/// The targets that are drawn uniformly, before a sum.
inline constexpr std::size_t uniform_samples = 48;
/// The least and the most targets that are drawn by their chances, after a sum.
inline constexpr double least_drawn_samples = 48, most_drawn_samples = 512;
/// Of those, this share are the targets that lead in their indicators, and this one in their size.
inline constexpr double leaders_by_indicator = 0.3, leaders_by_size = 0.08;
/// The weight of the indicators in a draw, for each group and norm. Their sizes have 1.
inline constexpr double weight_of_indicators = 2;
/// Within those limits, all samples together take this share of a sum's operations.
inline constexpr double sampling_share = 0.03;
/// Every target is checked if that takes at most this share.
inline constexpr double share_for_all_targets = 0.1;
/// Further samples, for a verdict in doubt, may take this share. A second sum would cost more.
inline constexpr double most_sampling_share = 0.3;
/// Targets with tiny results count as distant if there are this many times more of them than
/// changes of sign would make.
inline constexpr double distant_over_chance = 10;
/// The weight of all distant targets in a draw, where the even chance of all targets has 2.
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
/// that error. Its true size is then taken from a sum over all images.
inline constexpr double doubted_over_noise = 30;
/// A sum in floats whose error is this many times the predicted one may owe it to them.
inline constexpr double suspicious_miss = 8;
/// Two layers of sources that cancel within a box have at most this many times the relative error.
inline constexpr double cancelled_layers_error = 10;
/// The tolerances from which floats serve allow for fields up to this many times the result.
inline constexpr double ordinary_cancellation = 12;
/// Beyond that, the first attempt takes floats where their rounding is predicted below this share
/// of the tolerance.
inline constexpr double rounding_of_tolerance = 0.5;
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
