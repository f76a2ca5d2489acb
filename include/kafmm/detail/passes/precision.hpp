// Which steps of a sum run in single precision. docs/accuracy.md gives the reasons.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "kafmm/detail/pairs/any_table.hpp"
#include "kafmm/detail/pairs/single_units.hpp"
#include "kafmm/detail/tree/tree.hpp"

namespace kafmm::detail {

/// By default none does.
struct SingleSteps {
  double error = 0;      ///< The relative error that the field of one pair may have.
  bool sources = false;  ///< S2T between leaves, and S2M.
  bool m2l = false;
  bool surfaces = false;       ///< S2L, L2T and M2T, whose densities cancel.
  bool m2l_of_images = false;  ///< M2L between the largest boxes of a periodic cell.
  bool low_rank = false;       ///< M2L may take matrices of low rank, which round more.

  bool operator==(const SingleSteps&) const = default;
};

/// For each pair loop at one level of the tree, its units if it runs in single precision.
struct SingleLevel {
  std::array<std::optional<SingleUnits>, layer_count> s2t{}, s2m{}, s2l{};
  std::optional<SingleUnits> l2t{}, m2t{};
  bool moments = false;  ///< Those of S2M through polynomials do.
};

/// S2T takes no pair in single precision that is closer than this many edges of its leaf.
inline constexpr double least_single_distance = 1e-3;

/// The distance from which on a pair keeps this relative error, in edges of the leaf. Each
/// coordinate near the leaf is off by up to 2⁻²⁶ edges.
inline double single_distance(const SingleUnits& units, double error) {
  return std::max(least_single_distance, std::max(1, units.decay) * 0x1p-25 / error);
}

inline std::vector<SingleLevel> single_levels(const AnyTable& table, const SingleSteps& steps,
                                        const Tree& tree) {
  std::vector<SingleLevel> levels(static_cast<std::size_t>(tree.depth()) + 1);
  if (!steps.sources) return levels;
  parallel_for(levels.size(), [&](std::size_t index, auto) {
    const auto level = static_cast<int>(index);
    if (level < tree.domain.top_level()) return;
    const auto units = [&](const AnyKernel& kernel, double least_distance) {
      return SingleTrial(kernel, 4 * largest(tree.domain.edges))
          .units(largest(tree.domain.edges_at(level)), least_distance, steps.error);
    };
    SingleLevel& at = levels[index];
    for (std::size_t i = 0; i < table.layers.size(); ++i) {
      if (tree.boxes[0].weight[i] == 0) continue;
      at.s2t[i] = units(*table.layers[i].s2t, least_single_distance);
      at.s2m[i] = units(*table.layers[i].s2m, 0.5);
      if (steps.surfaces) at.s2l[i] = units(*table.layers[i].s2l, 0.5);
    }
    if (!steps.surfaces) return;
    at.moments = true;
    at.l2t = units(*table.l2t, 0.5);
    at.m2t = units(*table.m2t, 0.5);
  });
  return levels;
}

}  // namespace kafmm::detail
