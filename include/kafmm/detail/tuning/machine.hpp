// The constants that weigh time and memory. They come from `./dev bench` on x86 processors with
// AVX2 and AVX-512, and each sits in a flat optimum. Costs are in operations of a pair loop in
// doubles.
#pragma once

#include <algorithm>
#include <cstddef>

namespace kafmm::detail::tuning {

// Tasks and caches.

/// The points that one task sorts, copies or checks.
inline constexpr std::size_t points_per_task = 8192;
/// The boxes that one task takes in a short loop over them.
inline constexpr std::size_t boxes_per_task = 256;
/// Threads sort ranges of boxes into batches, and each range may leave its last batch partly empty.
inline constexpr std::size_t least_batches_per_range = 40;

/// The most targets in a tile of the near field.
inline constexpr std::size_t tile_size = 256;
/// The points in a strip of a tile, whose pairs are summed one way.
inline constexpr std::size_t own_strip = 32;
/// The sources that a pair loop sums before it moves on to the next targets; they stay in L1.
inline constexpr std::size_t source_block = 512;
/// The same in floats; fewer, since their sum then rounds less.
inline constexpr std::size_t float_source_block = 96;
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
/// In the mutual form each task keeps a sum for every neighbour of its leaves. Where a leaf may
/// have more than this many, pairs are summed one way, which needs no memory.
inline constexpr double most_mutual_neighbours = 27 * 16384;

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

/// The parents in one task of low-rank M2L.
inline constexpr std::size_t parents_per_batch = 48;
/// The parents in one chunk of low-rank M2L, whose outgoing fields have this size each.
inline std::size_t parents_per_chunk(std::size_t threads, std::size_t outgoing_bytes) {
  return std::max(parents_per_batch * std::clamp<std::size_t>(threads, 10, 56),
                  (std::size_t{48} << 20) / outgoing_bytes);
}
/// A leaf's own pairs are tried in floats if at most this many are expected to be too close.
inline constexpr double most_close_pairs = 0.3;

// Memory.

/// Beyond this size M2M and L2L store no matrix, and go through the pair loop, which is ten times
/// slower. A Stokeslet's matrices fit up to order 16, which serves the least tolerance.
inline constexpr std::size_t largest_translation_bytes = std::size_t{240} << 20;

/// Beyond this size of their matrix, S2M and L2T go through the outer surface.
inline constexpr std::size_t largest_polynomial_bytes = std::size_t{64} << 20;
/// M2L takes the low-rank form while a matrix between two inner surfaces has at most this many
/// entries. Its matrices then need up to 80 MB, and a second to plan.
inline constexpr double most_low_rank_block = 4e5;
/// A leaf is summed with each copy of the cell in it, so it holds at most this many.
inline constexpr double most_leaf_copies = 4096;
/// An Ewald grid has at most this many nodes for each target,
inline constexpr double wave_nodes_per_target = 16;
/// unless it has at most this many in all.
inline constexpr double least_wave_nodes = 1 << 20;
/// Whenever an operator is built, those that no solver uses are dropped down to this size.
inline constexpr std::size_t idle_cache_bytes = std::size_t{512} << 20;

// Costs.

/// A solver is expected to make this many sums, unless its options say otherwise.
inline constexpr int expected_sums = 300;
/// One sum repays planning low-rank M2L if it has this many points for each row of a matrix between
/// two inner surfaces.
inline constexpr double low_rank_points_per_row = 3600;
/// Low-rank M2L costs a + b × (entries of that matrix) operations a box. These are a and b.
inline constexpr double cost_of_box = 5e5, cost_of_low_rank_entry = 10;
/// Reading the matrices of low-rank M2L takes as long as this many boxes.
inline constexpr double boxes_of_low_rank_start = 100;
/// M2L by FFT costs this much a box, for each frequency and each non-zero entry of the kernel.
inline constexpr double cost_of_product = 750;
/// Its transforms cost this much a box, for each frequency and each component.
inline constexpr double cost_of_transform = 700;
/// However few the boxes, it costs this much for each frequency and each distinct entry.
inline constexpr double cost_of_kernel_factors = 30000;
/// A pair whose two ends are summed together costs this share of two separate pairs.
inline constexpr double mutual_share = 0.75;
/// The near field and M2L take these shares of their time when they run in floats.
inline constexpr double float_pair_share = 0.5, float_m2l_share = 0.5;
/// Above a wall, the near field of the images is this share of that of the sources.
inline constexpr double wall_image_overlap = 0.1;
/// Most boxes of a small tree lie at its surface, and have this share of their neighbours.
inline constexpr double small_tree_share = 0.75;
/// Before the probe has run, a tree is expected to take the order a + b × (digits of the
/// tolerance). These are a and b.
inline constexpr double order_without_digits = 0.4, orders_per_digit = 1.2;
/// The same in a cell with three periodic axes.
inline constexpr double cell_order_without_digits = 1.5, cell_orders_per_digit = 1.13;
/// There the far images and the reference of the smallest tree cost this much.
inline constexpr double least_tree_in_cell = 5e7;
/// There its operations take this many times as long as those of Ewald's method.
inline constexpr double tree_in_cell_share = 1.2;
/// Beside a tree, finding the overlaps of a sphere costs this much.
inline constexpr double cost_of_overlap_search = 1e4;
/// The root of a mobility takes about this many products by the tree, for each digit.
inline constexpr double root_products_a_digit = 7;
/// Planning costs a + b × (layers) × (entries of a matrix between two inner surfaces). These are a
/// and b, which fit `./dev bench-first` within a factor of three. They err on the high side, so
/// that the first size that takes the tree is not much slower than the last that does not.
inline constexpr double least_planning = 3e9, planning_per_entry = 2e4;
/// The direct sum in a cell with three periodic axes costs this much, and this many plain pairs for
/// each pair of points and for each point.
inline constexpr double least_lattice_sum = 1e8, pairs_a_lattice_pair = 150,
                        pairs_a_lattice_point = 1000;
/// One number on an Ewald grid costs this much.
inline constexpr double cost_of_wave = 500;
/// Reading an Ewald grid at one target costs this much.
inline constexpr double cost_of_window = 20000;
/// A screened pair of an Ewald sum costs this many plain ones.
inline constexpr double screened_pair_share = 2;
/// A regularized source with all its periodic images costs about this much at one target.
inline constexpr double blob_image_flops = 12000;

// Ewald's method.

/// The cost of sorting a point and its values, and of its share of the check, by either method.
inline constexpr double cost_of_sorted_point = 6000;
/// That of one row of a window, and of all transforms for one byte of the grid.
inline constexpr double cost_of_window_row = 50, cost_of_grid_byte = 20;
/// That of trying whether a pair is within the cutoff.
inline constexpr double cost_of_finding_a_pair = 45;
/// That of a radial function's polynomial, for each unit of the bandwidth.
inline constexpr double cost_of_radial = 1.5;
/// A sample of the reference costs this many times a target that shares its search with others.
inline constexpr double sample_over_grouped_target = 3;
/// A column is as wide as a cube that holds this many targets, and has this many bins a width.
inline constexpr double targets_a_column_cube = 12, bins_a_column_width = 3;
/// A group of targets spans at most this many bins, and reaches this many widths beyond the cutoff.
inline constexpr double group_height = 5, group_reach = 0.65;
/// A grid takes at most this many bytes for each of the caller's values and results and each digit
/// to the base e, unless it takes at most this many in all.
inline constexpr double grid_bytes_a_digit = 4, least_grid_bytes = 64 << 20;
/// The screened part of a Langevin step takes about this many products for each digit.
inline constexpr double noise_products_a_digit = 2;
/// The crowding of n points is found from a sample of this many times √n.
inline constexpr double crowding_samples = 6;

// The shape of a tree.

/// Leaves hold from an eighth of the leaf size to all of it; this centres them on the optimum.
inline constexpr double leaf_over_occupancy = 2.8;
/// A root is fitted to leaves that hold less than this share of the points. Larger ones would
/// mostly lie at the cloud's surface, partly empty.
inline constexpr double largest_fitted_leaf = 1.0 / 512;
/// The leaf size of an Ewald sum's near field, whose boxes cost next to nothing.
inline constexpr double ewald_leaf_size = 64;
/// Ewald's cutoff is at least this many ε, or sources of different widths would need many grids.
inline constexpr double cutoff_over_width = 2;
/// Groups of regularized sources keep their trees while their widths change by less than one of
/// this many steps in a doubling.
inline constexpr double width_steps_per_doubling = 16;

/// Over MPI, a block has at most this share of a rank's points, and of all points. Smaller blocks
/// balance better, and make the replicated top of the tree larger.
inline constexpr double blocks_per_rank = 32;
inline constexpr double least_blocks = 256;
/// A leaf is no larger than a block unless it is below this size, which any rank can afford.
inline constexpr double least_distributed_leaf = 8192;
/// The points move a second time if the busiest rank would otherwise work this much longer.
inline constexpr double tolerated_imbalance = 1.04;

}  // namespace kafmm::detail::tuning
