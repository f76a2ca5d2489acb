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
#include "kafmm/detail/polynomials/polynomial_operator.hpp"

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
  /// Those of the kernels that go through polynomials, and not through the outer surface.
  std::array<std::shared_ptr<const KernelPieces>, layer_count> s2m_pieces{};
  std::shared_ptr<const KernelPieces> l2t_pieces{};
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

  /// Takes polynomials for those kernels that allow it, unless their matrices would be too large.
  void use_polynomials() {
    if (!table.tree.homogeneous()) return;
    const auto terms = static_cast<double>(PolynomialOperator::terms_for(table.tree, grid).size());
    const auto pieces_of = [&](const SourceKernels* layer, double& cost) {
      std::shared_ptr<const KernelPieces> kernel = std::make_shared<KernelPieces>(table, layer);
      const auto count = static_cast<double>(kernel->pieces.size());
      const double bytes = terms * count * static_cast<double>(multipole_size());
      if (count == 0 || bytes > tuning::largest_polynomial_bytes) return decltype(kernel){};
      cost = 2 * terms * static_cast<double>(kernel->quantities.size());
      return kernel;
    };
    for (std::size_t layer = 0; layer < table.layers.size(); ++layer) {
      s2m_pieces[layer] = pieces_of(&table.layers[layer], costs.point[layer]);
    }
    l2t_pieces = pieces_of(nullptr, costs.point[target_set]);
  }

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
