// The constants that were chosen by measurement. Those for speed come from sweeps of `./dev bench`
// on an AVX-512 processor with 48 KB of L1 and 1 MB of L2 cache a core; each sits in a flat
// optimum. Those for accuracy come from `./dev sweep`, and no result relies on them unchecked
// unless its order is fixed.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace kafmm::detail::tuning {

/// The edge of a box's inner surface, in box edges. It is the upward equivalent and the downward
/// check surface, and lies on the FFT grid. A tree kernel may declare its own.
inline constexpr double inner_surface = 1.05;

/// At high orders it must clear the box, or round-off in its corners spoils derivatives.
inline double least_inner_surface(int order) { return std::min(1.08, 0.66 + 0.021 * order); }

/// The edge of the outer surface: the upward check and the downward equivalent surface.
/// High orders draw it in, since the finer detail of a field would
/// otherwise sink below round-off on its way from one surface to the other.
inline double outer_surface(int order) { return 2.95 - 0.036 * std::max(0, order - 10); }

/// The outer surface is finer than the inner one, which gains accuracy and costs no frequencies.
/// An inner surface that lies within the box gains from it at lower orders.
inline int outer_order(int order, double inner) {
  if (order >= 9) return order + std::max(4, (order - 5) / 2);
  return order + (inner < 1 && order >= 6 ? 3 : 2);
}

/// The smallest singular value that an inverse keeps, relative to the largest. Smaller ones belong
/// to detail that the surface does not resolve, and only make the densities rough.
/// A box that is no cube resolves less, by its shortest edge over its longest, and a small inner
/// surface needs more to make the same field. From order 14 on, the last digit of such a box only
/// spoils its corners.
inline double svd_cutoff(int order, double aspect, double inner) {
  const double digits = (order + 0.3) * (0.35 + 0.65 * aspect) + 8 * std::max(0.0, 1.05 - inner);
  return std::pow(10.0, (order >= 14 ? 4 * (1 - aspect) : 0) - std::min(digits, 15.0));
}

/// The error of a row in the low-rank form of M2L, relative to the row. It stays below that of the
/// surfaces.
inline double low_rank_cutoff(int order, double aspect, double inner) {
  return 10 * svd_cutoff(order, aspect, inner);
}

/// The length of the degrees (a, b, c) that a box's polynomials have at most. Their error too stays
/// below that of the surfaces.
inline double polynomial_radius(int order, double inner) {
  return 1.3 * order - 0.6 + 5 * std::max(0.0, 1.05 - inner);
}

/// The bound on an error is its estimate times this margin, plus these deviations over the root of
/// the effective number of samples n. The estimate has a relative deviation of 1/(2√n), so that is
/// ten of its deviations: n is itself estimated, and too large just when a sample has missed the
/// worst targets. The margin covers the reference's own error.
inline constexpr double least_sample_margin = 1.2;
inline constexpr double sample_deviations = 5;
/// An output counts as seen if it is this many times the error of the reference.
inline constexpr double resolved_over_noise = 10;
/// A periodic reference has at most this share of the error that it measures.
inline constexpr double most_reference_noise = 0.2;
/// What a reference in floats may lose, over the root of the summed squares of the single sources'
/// fields. Each of N sources moves by up to 2⁻²⁶ edges of its leaf; if all their errors lined up,
/// that would be 5e-8 N^(1/6).
inline constexpr double single_reference_rounding = 5e-7;
/// No order has a smaller error in the field of a box.
inline constexpr double best_box_error = 1e-14;
/// A direct sum needs no check if its rounding is this far below the tolerance at each of these
/// targets.
inline constexpr std::size_t rounding_samples = 8;
inline constexpr double rounding_margin = 30;
/// The sources of a box whose fields are taken one by one, to find the size of that rounding.
inline constexpr std::size_t most_single_sources = 1024;
/// The products of a Brownian velocity are in single precision from this tolerance on. Coincident
/// spheres give the mobility eigenvalues of 0, whose roots are then those of the rounding:
/// √(3e-7) = 5e-4.
inline constexpr double single_root_from = 1e-3;

// The rest of this file affects only the time.

/// The uniform samples, from which the order is predicted, and the limits of those that are drawn
/// after a sum. Together they take this share of its operations.
inline constexpr std::size_t uniform_samples = 48;
inline constexpr double least_drawn_samples = 48, most_drawn_samples = 512;
inline constexpr double sampling_share = 0.03;
/// Further samples, for a verdict in doubt, may take this share. A second sum would cost more.
inline constexpr double most_sampling_share = 0.3;
/// From this tolerance on the reference is tried in floats. It is made again in doubles if its
/// rounding may take more than this share of the tolerance.
inline constexpr double single_reference_from = 3e-5, most_reference_rounding = 0.15;
/// A box with fewer sources is summed faster in doubles than it is converted.
inline constexpr double least_single_reference_box = 80;
/// Before a periodic sum, an output within this multiple of the reference's expected error may be
/// that error. It gets no high order until the check has shown that it is not.
inline constexpr double doubted_over_noise = 300;
/// From this share of the tolerance on, more samples would not bring the bound below it.
inline constexpr double hopeless_share = 0.65;
/// A sum in floats that misses by this factor, with an error up to this one, may owe it to them.
inline constexpr double suspicious_miss = 10, largest_single_error = 1e-3;
/// Faint targets are probes if they are this many times more than chance would make. These are
/// their shares of the draws in either case, beside 4 for all other targets.
inline constexpr double probes_over_chance = 10, weight_of_probes = 4, weight_of_chance_zeros = 0.5;
/// Faint targets raise the order only until the box error is this far below the tolerance.
inline constexpr double most_faint_over_box_error = 30;
/// The order is the lowest whose predicted error is this share of the tolerance.
inline constexpr double aimed_share = 0.3;
/// The relative error of a box whose values have one sign, over that with random signs, and the
/// pairs of sources that tell which it is.
inline constexpr double coherent_over_random_error = 0.4;
inline constexpr std::size_t coherence_samples = 128;
/// The error above a wall, over what the reference's boxes predict. In open space they are Blake's
/// tensor, whose parts cancel while the tree sums them apart. In a cell each part counts alone.
inline constexpr double open_wall_over_box_errors = 1.5, periodic_wall_over_box_errors = 0.5;
/// The relative error of a cloud over that of one box, and the distance of a V box over that of a
/// nearest neighbour. They give the order for which a tree is built before the values are known.
inline constexpr double cloud_over_box_error = 0.35;
inline constexpr double box_over_spacing = 10;
/// With three periodic axes a field that decays as 1/r lacks its longest waves, and its relative
/// error is this many times larger.
inline constexpr double cell_over_open_error = 4;
/// A table is refused unless its probe reaches this error, or the tolerance if that is larger.
inline constexpr double convergence_shown_at = 1e-9;
/// The reference has a thinner outer surface up to this order, and opens a box with more sources
/// than this many inner surfaces have points.
inline constexpr int highest_thin_order = 13;
inline constexpr double treecode_leaf_surfaces = 16;

/// An open root clears the cloud by this share of its extent. The outermost points would otherwise
/// lie on the faces of boxes of every level, where errors are largest.
inline constexpr double root_margin = 0.06;

/// A periodic root begins this many periods below 0. The cell's own corner and centre, and the
/// sites of its lattices, would otherwise be corners of boxes of every level.
inline constexpr double periodic_root_offset = 0.3319;

/// The tolerances from which on the steps of `SingleSteps` run in single precision. Each adds an
/// error of 1e-7 to 3e-7, and a sum that then misses is repeated in double precision.
inline constexpr double single_sources_from = 7e-7;
inline constexpr double single_m2l_from = 1e-6;
inline constexpr double single_surfaces_from = 3e-6;
/// The low-rank form of M2L rounds two or three times as much as the FFT.
inline constexpr double low_rank_from = 1e-5;
/// A leaf's own pairs are tried in floats if at most this many are expected to be too close.
inline constexpr double most_close_pairs = 0.3;
/// The images of a cell's net charge or force cancel to a hundredth, and amplify the rounding.
inline constexpr double single_images_from = 1e-4;
/// Above a wall the fields of a source and its image cancel, and those steps add 1e-6 to 4e-6.
inline constexpr double wall_rounding_growth = 10;

/// From this tolerance on, `RPY` runs without a check of the pressure.
inline constexpr double rpy_without_pressure_from = 1e-5;

/// Raising the order by one gains at most this many digits.
inline constexpr double most_digits_an_order = 0.95;
/// Up to this order the operators take a few seconds to build at most.
inline constexpr int highest_cheap_order = 16;

/// A multipole is passed up at least this many levels before a box goes back to its sources, but
/// for the orders above this one, where round-off grows with each level. In a sum that is checked
/// it is passed on until its error has grown by this factor.
inline constexpr int least_span = 2;
inline constexpr int highest_order_for_spans = 13;
inline constexpr double checked_span_growth = 8;

/// A box that holds more copies of a periodic cell does not go back to its sources, which would
/// cost that many times O(N).
inline constexpr double most_restart_copies = 64;

/// A leaf is summed with each copy of the cell in it, so it has at most these, whatever the leaf
/// size.
inline constexpr double most_leaf_copies = 4096;

/// Beyond this size M2M and L2L store no matrix, and go through the pair loop, which is ten times
/// slower. A Stokeslet's matrices fit up to order 16, which serves the least tolerance.
inline constexpr std::size_t largest_translation_bytes = std::size_t{240} << 20;

/// Beyond this size of their matrix, S2M and L2T go through the outer surface.
inline constexpr std::size_t largest_polynomial_bytes = std::size_t{64} << 20;

/// No box is smaller than this multiple of a regularized source's reach. A far target may be just
/// one box away, and there the remainder then takes four fifths of the tolerance.
inline constexpr double box_over_reach = 1.06;
/// The operations of one pair of a regularized source with all its periodic images, roughly.
inline constexpr double blob_image_flops = 12000;
/// The error of an Ewald sum, over that of a box at the same order.
inline constexpr double ewald_over_box_error = 0.3;
/// Its digits to the base e, at which only rounding is left.
inline constexpr double most_ewald_digits = 37;
/// The operations of one number on its grid, of a target on its way from there, and of a screened
/// pair over those of a plain one.
inline constexpr double cost_of_wave = 500, cost_of_window = 20000, screened_pair_share = 2;
/// Its grid has at most this many nodes for each target, or these in all.
inline constexpr double wave_nodes_per_target = 16, least_wave_nodes = 1 << 20;
/// Its cutoff is at least this many ε, or sources of different widths would need many grids.
inline constexpr double cutoff_over_width = 2;
/// The cost of a box of its tree, which has no far field, over that of an ordinary one.
inline constexpr double screened_box_share = 1.0 / 64;
/// Groups of regularized sources keep their trees while their widths change by less than such a
/// step.
inline constexpr double width_steps_per_doubling = 16;

/// Above a wall, a source lower than this many of the smallest boxes takes the neutral form of its
/// image system, and few images are near a target.
inline constexpr double wall_layer_boxes = 8;
inline constexpr double wall_image_overlap = 0.1;

/// The points that one task sorts, copies or checks.
inline constexpr std::size_t points_per_task = 8192;
/// Likewise, of the boxes in a short loop over them.
inline constexpr std::size_t boxes_per_task = 256;
/// Threads sort ranges of boxes into batches, and each range may leave its last batch partly empty.
inline constexpr std::size_t least_batches_per_range = 40;

/// The most targets in a tile of the near field.
inline constexpr std::size_t tile_size = 256;
/// The points in a strip of a tile, whose pairs are summed one way.
inline constexpr std::size_t own_strip = 32;
/// The sources that a pair loop sums before it moves on to the next targets; they stay in L1.
inline constexpr std::size_t source_block = 512;
/// In single precision fewer, whose sum rounds less.
inline constexpr std::size_t single_source_block = 96;
/// The batches of sources whose moments are summed at once; their polynomials stay in cache.
inline constexpr std::size_t moment_batches = 24;
/// The bytes of partial sums that the mutual loop keeps in L1.
inline constexpr std::size_t mutual_sum_bytes = 28 << 10;
/// The pairs in a full-sized task of the near field, out of all. Smaller tasks balance better, and
/// larger ones need less memory, whose clearing takes a share of a small sum's time.
inline double near_task_pairs(double all, double threads) {
  return std::max(all / std::min(12 * threads, 20 + 3 * threads),
                  std::min(all / (5 * threads), 4e6));
}
/// With a larger leaf, the mutual form would need memory that grows faster than N.
inline constexpr std::size_t largest_mutual_leaf = 16384;

/// The sibling groups whose M2L is under way at once. More repeat fewer FFTs at the rim, give many
/// threads larger tasks, and need more memory.
inline std::size_t sibling_groups_per_chunk(std::size_t threads, bool floats) {
  return std::size_t{floats ? 480U : 300U} * (threads < 16 ? 1 : 2);
}
/// The most sibling groups in one task of M2L products, and the fewest that repay its set-up.
inline constexpr std::size_t sibling_groups_per_section = 256;
inline constexpr std::size_t least_section_groups = 16;
/// The tasks of products that each thread should have between two barriers.
inline constexpr std::size_t products_per_thread = 4;

/// M2L takes the low-rank form while a matrix between two inner surfaces has at most this many
/// entries. Its matrices then need up to 80 MB, and a second to plan.
inline constexpr double most_low_rank_block = 4e5;
/// A sum takes it if it has this many points for each row of such a matrix. A few hundred steps
/// then repay the planning.
inline constexpr double low_rank_points_per_row = 12;
/// The parents in one task of it,
inline constexpr std::size_t parents_per_batch = 48;
/// and in one chunk, if the outgoing field of each has this size. Each thread gets a task.
inline std::size_t parents_per_chunk(std::size_t threads, std::size_t outgoing_bytes) {
  return std::max(parents_per_batch * std::clamp<std::size_t>(threads, 10, 56),
                  (std::size_t{48} << 20) / outgoing_bytes);
}
/// With it, the time of a box for each of those entries and apart from them, in operations of a
/// pair loop, and the boxes that take as long as reading the matrices.
inline constexpr double cost_of_low_rank_entry = 10, cost_of_box = 2e5;
inline constexpr double boxes_of_low_rank_start = 100;

/// The time of M2L for each frequency, in operations of a pair loop: for each non-zero entry of
/// the kernel and each component of a box, and once for each channel.
inline constexpr double cost_of_product = 750;
inline constexpr double cost_of_transform = 700;
inline constexpr double cost_of_kernel_factors = 30000;
/// The time of a pair whose two ends are summed together, over that of two single pairs.
inline constexpr double mutual_share = 0.75;
/// The time of the near field and of M2L in single precision, over that in double.
inline constexpr double single_pair_share = 0.5;
inline constexpr double single_m2l_share = 0.5;
/// Leaves hold from an eighth of the leaf size to all of it; this centres them on the optimum.
inline constexpr double leaf_over_occupancy = 2.8;
/// A root is fitted to leaves that hold less than this share of the points. Larger ones would
/// mostly lie at the cloud's surface, partly empty.
inline constexpr double largest_fitted_leaf = 1.0 / 512;
/// Most boxes of a small tree lie at its surface, and have this share of their neighbours.
inline constexpr double small_tree_share = 0.75;

/// Over MPI, a block has at most this share of a rank's points, and of all points. Smaller blocks
/// balance better, and make the replicated top of the tree larger.
inline constexpr double blocks_per_rank = 32;
inline constexpr double least_blocks = 256;
/// A leaf is no larger than a block unless it is below this size, which any rank can afford.
inline constexpr double least_distributed_leaf = 8192;
/// The points move a second time if the busiest rank would otherwise work this much longer.
inline constexpr double tolerated_imbalance = 1.04;

/// Whenever an operator is built, those that no solver uses are dropped down to this size.
inline constexpr std::size_t idle_cache_bytes = std::size_t{512} << 20;

}  // namespace kafmm::detail::tuning
