// All that follows from a table, an order and the forms of its translations. Each operator is built
// when a tree first asks for it.
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <tuple>
#include <vector>

#include "kafmm/detail/fmm/m2l/spectra.hpp"
#include "kafmm/detail/fmm/operators/operators.hpp"
#include "kafmm/detail/fmm/plan/tree_costs.hpp"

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
  Forms forms;
  Surface inner, outer;
  std::tuple<PlaneTransform<Batch>, PlaneTransform<FloatBatch>> transforms;
  TreeCosts costs;
  /// The most levels that a multipole of each layer is passed up, and a local expansion down,
  /// before the tree goes back to the points themselves.
  std::array<int, layer_count> spans_up{max_depth, max_depth};
  int span_down = max_depth;

  Plan(const AnyTable& any_table, const Discretization& discretization, const Forms& chosen = {})
      : table(any_table),
        grid(discretization),
        forms(chosen),
        inner(grid.inner(table.tree)),
        outer(grid.outer(table.tree)),
        transforms(inner, inner),
        costs(table, grid, forms) {}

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
    return {for_size(operators_, size),
            inner.positions(size),
            outer.positions(size),
            powers(tree.m2m->target_degrees, tree.m2m->target_dim),
            powers(tree.m2m->source_degrees, tree.m2m->source_dim),
            powers(tree.l2l->target_degrees, tree.l2l->target_dim),
            powers(tree.l2l->source_degrees, tree.l2l->source_dim)};
  }

  /// Of M2L by FFT between such boxes.
  [[nodiscard]] std::shared_ptr<const Spectra> spectra(double size) const {
    return for_size(spectra_, size);
  }

  [[nodiscard]] std::size_t multipole_size() const {
    return inner.density_size(table.tree.m2m->source_dim);
  }
  /// A multipole is followed by the strength of each of its components, which so travels with it.
  [[nodiscard]] std::size_t multipole_stride() const {
    return multipole_size() + round_up(table.tree.m2m->source_dim, lanes);
  }
  [[nodiscard]] std::size_t check_size() const {
    return inner.density_size(table.tree.l2l->target_dim);
  }

 private:
  /// Homogeneous kernels have one for all sizes, which is kept.
  template <Cacheable T>
  std::shared_ptr<const T> for_size(std::shared_ptr<const T>& kept, double size) const {
    if (!table.tree.homogeneous()) {
      return T::of(table.tree, {grid.shape, size, grid.order, grid.thin});
    }
    return kept ? kept : kept = T::of(table.tree, grid);
  }

  mutable std::shared_ptr<const Operators> operators_;
  mutable std::shared_ptr<const Spectra> spectra_;
};

}  // namespace kafmm::detail
