// The constants that were chosen by measurement. Those for speed come from sweeps of `./dev bench`
// on an AVX-512 processor with 48 KB of L1 and 1 MB of L2 cache a core; each sits in a flat
// optimum. Those for accuracy come from `./dev sweep`.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace kafmm::detail::tuning {

/// The edges of a box's two surfaces, in box edges. The inner one lies on the FFT grid.
inline constexpr double inner_surface = 1.05;
inline constexpr double outer_surface = 2.95;

/// The order of the outer surface. It is finer than the inner one, which costs no frequencies.
inline int outer_order(int order) {
  return order + (std::getenv("XO") ? std::atoi(std::getenv("XO")) : 1);
}

/// The smallest singular value that an inverse keeps, relative to the largest.
inline double svd_cutoff(int order) {
  return std::getenv("XC") ? std::atof(std::getenv("XC"))
                           : std::max(1e-15, std::pow(10.0, -3 - 0.85 * order));
}

/// The points that one task sorts, copies or checks.
inline constexpr std::size_t points_per_task = 8192;

/// The most targets in a tile of the near field.
inline constexpr std::size_t tile_size = 256;
/// The sources that a pair loop sums before it moves on to the next targets; they stay in L1.
inline constexpr std::size_t source_block = 512;
/// The bytes of partial sums that the mutual loop keeps in L1.
inline constexpr std::size_t mutual_sum_bytes = 24 << 10;
/// Tasks of the near field for each thread. More balance better, fewer need less memory.
inline constexpr std::size_t near_tasks_per_thread = 24;
/// With a larger leaf, the mutual form would need memory that grows faster than N.
inline constexpr std::size_t largest_mutual_leaf = 16384;

/// The parents whose M2L is under way at once. More repeat fewer FFTs at the rim, and need more
/// memory.
inline constexpr std::size_t families_per_chunk = 768;
/// The parents in one task of M2L products.
inline constexpr std::size_t families_per_section = 256;

/// The time of M2L for each frequency, in operations of a pair loop: for each non-zero entry of
/// the kernel and each component of a box, and once for each channel.
inline constexpr double cost_of_product = 560;
inline constexpr double cost_of_transform = 300;
inline constexpr double cost_of_kernel_factors = 30000;
/// The time of a pair whose two ends are summed together, over that of two single pairs.
inline constexpr double mutual_share = 0.72;
/// Leaves hold from an eighth of the leaf size to all of it; this centres them on the optimum.
inline constexpr double leaf_over_occupancy = 2.8;
/// Most boxes of a small tree lie at its surface, and have this share of their neighbours.
inline constexpr double small_tree_share = 0.75;

/// A source that decays faster than the tree kernel leaves a trace of the slower field in its
/// multipole, which grows beside the true field from level to level; so does a derivative on the
/// way down. This is the number of doublings that the error has room for.
inline constexpr int error_doublings = 7;

/// The operators that are kept although no solver uses them.
inline constexpr std::size_t idle_cache_bytes = std::size_t{512} << 20;

}  // namespace kafmm::detail::tuning
