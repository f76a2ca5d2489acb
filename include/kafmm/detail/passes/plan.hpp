// All that follows from a table and an order: the surfaces, the operators and the cost model.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <tuple>
#include <utility>
#include <vector>

#include "kafmm/detail/passes/costs.hpp"
#include "kafmm/detail/passes/operators.hpp"

namespace kafmm::detail {

/// The operators and surfaces of one level of one tree, and the factors between the caller's units
/// and those of its boxes.
struct Level {
  std::shared_ptr<const Operators> operators;
  ColumnStore inner, outer;  ///< Relative to a box's centre, in the caller's units.
  std::vector<double> to_up_check, from_multipole, to_down_check, from_local;  ///< By component.
};

class Plan {
 public:
  AnyTable table;
  Discretization grid;
  Surface inner, outer;
  SingleSteps single;
  std::tuple<PlaneTransform<Batch>, PlaneTransform<FloatBatch>> transforms;
  Costs costs;
  /// The most levels that a multipole of each layer is passed up, and a local expansion down,
  /// before the tree goes back to the points themselves.
  std::array<int, layer_count> spans_up{max_depth, max_depth};
  int span_down = max_depth;
  std::size_t proxy_nodes = 0;  ///< If any, a large box's S2M goes through `ProxySources`.
  double cutoff = 0;  ///< If any, S2T vanishes beyond this distance, and there is no far field.

  Plan(AnyTable any_table, const Discretization& discretization,
       const SingleSteps& single_steps = {})
      : table(std::move(any_table)),
        grid(discretization),
        inner(grid.inner(table.tree)),
        outer(grid.outer(table.tree)),
        single(single_steps),
        transforms(inner, inner),
        costs(table, inner, outer, single),
        shared_(table.tree.homogeneous() ? Operators::of(table.tree, grid) : nullptr) {}

  /// For a sum that has sources in these layers.
  [[nodiscard]] int span_up(bool first, bool second) const {
    return std::min(first ? spans_up[0] : max_depth, second ? spans_up[1] : max_depth);
  }

  /// For boxes whose longest edge is `size`.
  [[nodiscard]] Level level(double size) const {
    const TreeKernels& tree = table.tree;
    const auto powers = [&](const std::vector<double>& degrees, int count) {
      return tree.unit_factors(size, degrees, count);
    };
    return {shared_ ? shared_ : Operators::of(tree, {grid.shape, size, grid.order, grid.thin}),
            inner.positions(size),
            outer.positions(size),
            powers(tree.m2m->target_degrees, tree.m2m->target_dim),
            powers(tree.m2m->source_degrees, tree.m2m->source_dim),
            powers(tree.l2l->target_degrees, tree.l2l->target_dim),
            powers(tree.l2l->source_degrees, tree.l2l->source_dim)};
  }

  [[nodiscard]] std::size_t multipole_size() const {
    return inner.density_size(table.tree.m2m->source_dim);
  }
  [[nodiscard]] std::size_t check_size() const {
    return inner.density_size(table.tree.l2l->target_dim);
  }

 private:
  std::shared_ptr<const Operators> shared_;
};

}  // namespace kafmm::detail
