// From a field on a check surface to the equivalent density that makes it: for the multipole, from
// the outer surface to the inner one, and for the local expansion the other way round.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "kafmm/operators/any_table.hpp"
#include "kafmm/operators/densities.hpp"
#include "kafmm/operators/folded_matrix.hpp"
#include "kafmm/operators/pseudo_inverse.hpp"

namespace kafmm::detail {

/// What operators depend on, besides the tree kernels.
struct Discretization {
  Point shape{1, 1, 1};  ///< A box's edges, divided by the longest.
  double size = 1;       ///< The longest edge; 1 stands for all if the kernels are homogeneous.
  int order = 0;

  [[nodiscard]] Surface inner(const TreeKernels& kernels) const {
    return {shape, std::max(kernels.m2l->inner_surface, tuning::least_inner_surface(order)), order};
  }
  [[nodiscard]] Surface outer(const TreeKernels& kernels) const {
    return {shape, tuning::outer_surface(order),
            tuning::outer_order(order, kernels.m2l->inner_surface)};
  }

  [[nodiscard]] CacheKey key(const TreeKernels& kernels) const {
    CacheKey key;
    key << shape << size << order;
    for (const auto& kernel : {kernels.m2m, kernels.m2l, kernels.l2l}) kernel->identify(key, size);
    return key;
  }
};

/// Two panels that a chain of products passes back and forth.
struct Panels {
  Buffer<PanelRow> a, b;
  Buffer<double> parents, child;  ///< For translations that store no matrix.
};

/// The truncated pseudo-inverse of one direction, as two factors in the folded basis.
struct Inverse {
  Folding check, equivalent;
  BlockDiagonal first{}, second{};

  /// Turns the folded check field in `panels.a` into the folded density, in the same place.
  void solve(Panels& panels) const {
    first.multiply(panels.a.data(), panels.b.reserve(equivalent.rows()));
    second.multiply(panels.b.data(), panels.a.reserve(equivalent.rows()));
  }

  /// Adds to `densities` those that make the `fields`.
  void apply(const PanelDensities& fields, const PanelDensities& densities, Panels& panels) const {
    check.fold(fields, panels.a.reserve(check.rows()));
    solve(panels);
    equivalent.unfold(panels.a.data(), densities);
  }

  [[nodiscard]] std::size_t entries() const { return first.entries() + second.entries(); }
};

class Inverses {
 public:
  Surface inner, outer;
  Inverse up, down;

  Inverses(const TreeKernels& kernels, const Discretization& grid)
      : inner(grid.inner(kernels)),
        outer(grid.outer(kernels)),
        up(unfactored(sides_of(*kernels.m2m, grid.size), outer, inner)),
        down(unfactored(sides_of(*kernels.l2l, grid.size), inner, outer)) {
    const Blocks upward = folded_matrix(*kernels.m2m, up.equivalent, up.check, grid.size);
    const Blocks downward = folded_matrix(*kernels.l2l, down.equivalent, down.check, grid.size);
    const bool reciprocal = transposes(upward, downward);
    const double cutoff =
        tuning::svd_cutoff(grid.order, smallest(grid.shape), largest(inner.edges));
    parallel_for(upward.size() + (reciprocal ? 0 : downward.size()), [&](std::size_t b, auto) {
      const bool is_up = b < upward.size();
      if (!is_up) b -= upward.size();
      const Blocks& blocks = is_up ? upward : downward;
      const PseudoInverse inverse(blocks[b], cutoff * largest_norm(blocks, b / 8));
      (is_up ? up : down).first.blocks[b] = PackedMatrix(inverse.first);
      (is_up ? up : down).second.blocks[b] = PackedMatrix(inverse.second);
      if (!reciprocal) return;
      down.first.blocks[b] = PackedMatrix(inverse.second.transpose());
      down.second.blocks[b] = PackedMatrix(inverse.first.transpose());
    });
  }

  static std::shared_ptr<const Inverses> of(const TreeKernels& kernels,
                                            const Discretization& grid) {
    return cached<Inverses>(grid.key(kernels), [&] { return Inverses(kernels, grid); });
  }

  [[nodiscard]] std::size_t bytes() const {
    return sizeof(double) * (up.entries() + down.entries());
  }

 private:
  using Blocks = std::vector<Eigen::MatrixXd>;

  static Inverse unfactored(const KernelSides& sides, const Surface& check,
                            const Surface& equivalent) {
    Inverse inverse{{check, sides.target}, {equivalent, sides.source}};
    inverse.first.blocks.resize(inverse.check.blocks());
    inverse.second.blocks.resize(inverse.check.blocks());
    return inverse;
  }

  static double norm_of(const Eigen::MatrixXd& a) {
    return std::sqrt(dot(a.data(), a.data(), a.size()));
  }

  /// Close to the largest singular value of one part's blocks, as the others fall off quickly.
  static double largest_norm(const Blocks& blocks, std::size_t part) {
    double norm = 0;
    for (std::size_t b = 8 * part; b < 8 * part + 8; ++b) norm = std::max(norm, norm_of(blocks[b]));
    return norm;
  }

  static bool transposes(const Blocks& a, const Blocks& b) {
    return std::ranges::equal(a, b, [](const Eigen::MatrixXd& x, const Eigen::MatrixXd& y) {
      if (x.rows() != y.cols() || x.cols() != y.rows()) return false;
      const Eigen::MatrixXd difference = x - y.transpose();
      return norm_of(difference) <= 1e-13 * norm_of(x);
    });
  }
};

}  // namespace kafmm::detail
