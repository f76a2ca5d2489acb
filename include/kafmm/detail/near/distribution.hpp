// Where the points of a tree are. This base class keeps them on one process;
// mpi/mpi_distribution.hpp derives the one that spreads them over ranks.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <span>

#include "kafmm/detail/near/transfer.hpp"
#include "kafmm/detail/tree/build.hpp"

namespace kafmm::detail {

/// The root box, the rules that shape the tree below it, and the costs by which it is shared out.
struct TreeRules {
  Domain domain;
  Refinement refinement;
  DirectRule direct{};
  bool is_leaf_size_fixed = false;
  double pair_cost = 1;  ///< Of S2T between two boxes, over the square of the points in each.
  double box_cost = 0;
  std::array<double, set_count> point_costs{};
};

/// Of the whole tree.
struct TreeShape {
  double leaf_size = 0;
  int depth = 0;
  std::size_t boxes = 0, leaves = 0;
};

/// Adds the operations of a method's far field to those of each box of a layout.
using FarWork = FunctionRef<const Layout&, std::span<double>>;

/// What a method's far field needs of other processes, besides their sources.
struct FarNeeds {
  std::size_t multipole_size = 0;
  std::span<double> slab_multipoles{};  ///< They are added up.
};

/// Where a sum over MPI communicates between its passes.
struct GhostExchanges {
  std::function<void()> after_upward{}, within_near_field{};
};

/// A method's work on this process's part. It writes the indicators of that part, or gets null.
using Passes = FunctionRef<const GhostExchanges&, double*>;

/// All its calls are collective.
class Distribution {
 public:
  virtual ~Distribution() = default;

  /// Makes the layout of this process's part of the tree.
  virtual TreeShape build(const PointSets& points, const GlobalCounts& /*global*/,
                          const AnyTable& /*table*/, const TreeRules& rules, FarWork /*far_work*/,
                          std::optional<Layout>& layout) {
    layout.emplace(build_tree(rules.domain, points, rules.refinement), rules.direct);
    return own_shape(layout->tree, rules);
  }

  /// The values of the sources in that part.
  virtual ValueSets owned_values(const ValueSets& values) { return values; }

  /// Runs the passes, and writes the results of the caller's own targets, and unless that is null
  /// their indicators.
  virtual void run(const NearRun& run, const FarNeeds& /*needs*/, Passes passes,
                   std::span<double> result, double* indicators) {
    passes({}, indicators);
    store(run, result);
  }

 protected:
  static TreeShape own_shape(const Tree& tree, const TreeRules& rules) {
    const auto own_leaves = [&](std::size_t b) {
      return tree.boxes[b].leaf && !tree.boxes[b].ghost ? 1 : 0;
    };
    return {rules.refinement.leaf_size, tree.depth(), tree.boxes.size(),
            output_offsets(tree.boxes.size(), tuning::boxes_per_task, own_leaves).back()};
  }
};

}  // namespace kafmm::detail
