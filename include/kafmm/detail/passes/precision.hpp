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
  if (!steps.sources) return levels;
  constexpr std::size_t loops = 3 * layer_count + 2;
  const auto top = static_cast<std::size_t>(std::min(tree.domain.top_level(), tree.depth() + 1));
  parallel_for(loops * (levels.size() - top), [&](std::size_t task, auto) {
    const std::size_t level = top + task / loops;
    const auto try_kernel = [&](const AnyKernel& kernel,
                                double least_distance) -> std::optional<SingleUnits> {
      if (!kernel.single_precision) return std::nullopt;
      return SingleTrial(kernel, 4 * largest(tree.domain.edges))
          .units(largest(tree.domain.edges_at(static_cast<int>(level))), least_distance,
                 steps.error);
    };
    SingleLevel& at = levels[level];
    const std::size_t layer = task % loops / 3;
    const std::size_t step = task % loops % 3;
    if (layer == layer_count) {
      if (steps.surfaces)
        (step == 0 ? at.l2t : at.m2t) = try_kernel(step == 0 ? *table.l2t : *table.m2t, 0.5);
    } else if (tree.boxes[0].weight[layer] > 0) {
      const SourceKernels& kernels = table.layers[layer];
      if (step == 0) at.s2t[layer] = try_kernel(*kernels.s2t, least_single_distance);
      if (step == 1) at.s2m[layer] = try_kernel(*kernels.s2m, 0.5);
      if (step == 2 && steps.surfaces) at.s2l[layer] = try_kernel(*kernels.s2l, 0.5);
    }
  });
  return levels;
}

}  // namespace kafmm::detail
