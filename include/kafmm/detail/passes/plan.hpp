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
#include "kafmm/detail/polynomials/polynomial_kernels.hpp"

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
  std::size_t terms;  ///< The polynomials of a box.
  PolynomialKernels polynomials;
  Costs costs;
  /// The most levels that a multipole of each layer is passed up, and a local expansion down,
  /// before the tree goes back to the points themselves.
  std::array<int, layer_count> spans_up{max_depth, max_depth};
  int span_down = max_depth;
  double cutoff = 0;  ///< If any, S2T vanishes beyond this distance, and there is no far field.

  Plan(AnyTable any_table, const Discretization& discretization,
       const SingleSteps& single_steps = {}, const PolynomialKernels& allowed = {})
      : table(std::move(any_table)),
        grid(discretization),
        inner(grid.inner(table.tree)),
        outer(grid.outer(table.tree)),
        single(single_steps),
        transforms(inner, inner),
        terms(PolynomialOperator::terms_for(table.tree, grid).size()),
        polynomials(allowed.that_fit(terms, multipole_size())),
        costs(table, inner, single, point_costs()),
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
  /// The operations of S2M for a source of each layer, and of L2T for a target.
  [[nodiscard]] std::array<double, set_count> point_costs() const {
    const auto cost = [&](const AnyKernel& kernel, const KernelPieces* pieces) {
      return pieces != nullptr ? 2 * static_cast<double>(terms * pieces->quantities.size())
                               : kernel.flops * static_cast<double>(outer.size());
    };
    std::array<double, set_count> all{};
    for (std::size_t layer = 0; layer < table.layers.size(); ++layer) {
      all[layer] = cost(*table.layers[layer].s2m, polynomials.s2m[layer].get());
    }
    all[target_set] = cost(*table.l2t, polynomials.l2t.get());
    return all;
  }

  std::shared_ptr<const Operators> shared_;
};

}  // namespace kafmm::detail
