// What a solver decides before it sees any point: the order, the operators, and the rules that
// shape its trees.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "kafmm/core/options.hpp"
#include "kafmm/engine/costs.hpp"
#include "kafmm/operators/degrees.hpp"
#include "kafmm/operators/operators.hpp"
#include "kafmm/operators/order.hpp"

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
  const AnyTable table;
  const Discretization grid;
  /// For the far field: a share of the caller's, or what the caller's order meets.
  const double tolerance;
  const Surface inner, outer;
  const PlaneTransform transform;
  const Costs costs;
  /// The most levels that a multipole is passed up, and a local expansion down, before the tree
  /// goes back to the points themselves.
  const int span_up, span_down;

  Plan(AnyTable any_table, const Options& options, const Point& period)
      : table(std::move(any_table)),
        grid(discretize(table, options, period)),
        tolerance(options.order ? tolerance_of(table, grid)
                                : options.tolerance * table.tolerance_share),
        inner(grid.inner(table.tree)),
        outer(grid.outer(table.tree)),
        transform(inner),
        costs(table, inner, outer),
        span_up(span(source_derivatives(table))),
        span_down(span(target_derivatives(table))),
        shared_(table.tree.homogeneous() ? Operators::of(table.tree, grid) : nullptr) {}

  /// For boxes whose longest edge is `size`.
  [[nodiscard]] Level level(double size) const {
    const TreeKernels& tree = table.tree;
    const auto powers = [&](const std::vector<double>& degrees, int count) {
      return tree.unit_factors(size, degrees, count);
    };
    return {shared_ ? shared_ : Operators::of(tree, {grid.shape, size, grid.order}),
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
  static Discretization discretize(const AnyTable& table, const Options& options,
                                   const Point& period) {
    Discretization grid{.shape = box_shape(period)};
    // A kernel with a length of its own is calibrated well within it, where it is not screened.
    if (!table.tree.homogeneous()) grid.size = unscreened_size(*table.tree.m2l) / 32;
    require_declared_structure(*table.tree.m2m, "M2M", grid.size);
    require_declared_structure(*table.tree.m2l, "M2L", grid.size);
    require_declared_structure(*table.tree.l2l, "L2L", grid.size);
    const double wanted = options.leaf_size
                              ? tuning::tolerance_for_leaves(options.tolerance, *options.leaf_size)
                              : options.tolerance;
    grid.order = options.order ? *options.order : choose_order(table, grid, wanted);
    return grid;
  }

  [[nodiscard]] int span(int derivatives) const {
    return derivatives > 0 ? choose_span(table, grid, tolerance) : max_depth;
  }

  std::shared_ptr<const Operators> shared_;
};

}  // namespace kafmm::detail
