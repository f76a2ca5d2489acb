// Which steps of a sum run in single precision. docs/accuracy.md gives the reasons.
#pragma once

#include <array>
#include <optional>

#include "kafmm/detail/pairs/any_table.hpp"
#include "kafmm/detail/pairs/single_units.hpp"
#include "kafmm/detail/support/array.hpp"
#include "kafmm/detail/tree/tree.hpp"

namespace kafmm::detail {

/// By default none does.
struct SingleSteps {
  double error = 0;      ///< The relative error that the field of one pair may have.
  bool sources = false;  ///< S2T between leaves, and S2M.
  bool m2l = false;
  bool surfaces = false;       ///< S2L, L2T and M2T, whose densities cancel.
  bool m2l_of_images = false;  ///< M2L between the largest boxes of a periodic cell.
  bool low_rank = false;       ///< M2L in floats takes matrices of low rank, and no FFT.

  bool operator==(const SingleSteps&) const = default;
};

/// For each pair loop at one level of the tree, its units if it runs in single precision.
struct SingleLevel {
  std::array<std::optional<SingleUnits>, layer_count> s2t{}, s2m{}, s2l{};
  std::optional<SingleUnits> l2t{}, m2t{};
};

/// S2T takes no pair in single precision that is closer than this many edges of its leaf.
inline constexpr double least_single_distance = 1e-3;

/// The distance from which on a pair keeps this relative error, in edges of the leaf. Each
/// coordinate near the leaf is off by up to 2⁻²⁶ edges.
inline double single_distance(const SingleUnits& units, double error) {
  return std::max(least_single_distance, std::max(1, units.decay) * 0x1p-25 / error);
}

inline Array<SingleLevel> single_levels(const AnyTable& table, const SingleSteps& steps,
                                        const Tree& tree) {
  Array<SingleLevel> levels(static_cast<std::size_t>(tree.depth()) + 1);
  const auto try_kernel = [&](const AnyKernel& kernel, double least_distance, const auto& place) {
    if (!kernel.single_precision) return;
    const SingleTrial trial(kernel, 4 * largest(tree.domain.edges));
    for (int level = tree.domain.top_level(); level <= tree.depth(); ++level) {
      place(levels[level]) =
          trial.units(largest(tree.domain.edges_at(level)), least_distance, steps.error);
    }
  };
  for (std::size_t i = 0; i < table.layers.size() && steps.sources; ++i) {
    if (tree.boxes[0].weight[i] == 0) continue;
    const SourceKernels& layer = table.layers[i];
    try_kernel(
        *layer.s2t, least_single_distance, [&](SingleLevel & at) -> auto& { return at.s2t[i]; });
    try_kernel(
        *layer.s2m, 0.5, [&](SingleLevel & at) -> auto& { return at.s2m[i]; });
    if (!steps.surfaces) continue;
    try_kernel(
        *layer.s2l, 0.5, [&](SingleLevel & at) -> auto& { return at.s2l[i]; });
  }
  if (steps.surfaces) {
    try_kernel(
        *table.l2t, 0.5, [](SingleLevel & at) -> auto& { return at.l2t; });
    try_kernel(
        *table.m2t, 0.5, [](SingleLevel & at) -> auto& { return at.m2t; });
  }
  return levels;
}

}  // namespace kafmm::detail
