// From a field on a check surface to the equivalent density that makes it: for the multipole, from
// the outer surface to the inner one, and for the local expansion the other way round.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "kafmm/detail/fmm/operators/block_matrix.hpp"
#include "kafmm/detail/fmm/operators/densities.hpp"
#include "kafmm/detail/linalg/pseudo_inverse.hpp"
#include "kafmm/detail/pairs/any_table.hpp"

namespace kafmm::detail {

/// What operators depend on, besides the tree kernels.
struct Discretization {
  Point shape{1, 1, 1};  ///< A box's edges, divided by the longest.
  double size = 1;       ///< The longest edge; 1 stands for all if the kernels are homogeneous.
  int order = 0;
  bool thin = false;  ///< With fewer points on the outer surface, for a cheaper S2M.

  /// The upward equivalent surface, which is also the downward check surface.
  [[nodiscard]] Surface inner(const TreeKernels& kernels) const {
    return {shape, std::max(kernels.m2l->inner_surface, tuning::least_inner_surface(order)), order};
  }
  /// The upward check surface, which is also the downward equivalent surface.
  [[nodiscard]] Surface outer(const TreeKernels& kernels) const {
    return {shape, tuning::outer_surface(order),
            thin ? order + 1 : tuning::outer_order(order, kernels.m2l->inner_surface)};
  }

  [[nodiscard]] CacheKey key(const TreeKernels& kernels) const {
    CacheKey key;
    key << shape << size << order << thin;
    for (const auto& kernel : {kernels.m2m, kernels.m2l, kernels.l2l}) kernel->identify(key, size);
    return key;
  }
};

/// The truncated pseudo-inverse of one direction, as two factors in symmetry blocks.
struct Inverse {
  SymmetryBlocks check, equivalent;
  BlockDiagonal first{}, second{};

  /// Applies the first factor to the check field in `batches.a`, and leaves that in `batches.b`.
  void begin_solve(BatchBuffers& batches, std::size_t boxes) const {
    first.multiply(batches.a.data(), batches.b.reserve(equivalent.rows()), boxes);
  }

  /// Turns the check field in `batches.a` into the density, both in symmetry blocks.
  void solve(BatchBuffers& batches, std::size_t boxes) const {
    begin_solve(batches, boxes);
    second.multiply(batches.b.data(), batches.a.reserve(equivalent.rows()), boxes);
  }

  /// Adds to `densities` those that make the `fields`.
  void apply(const BatchDensities& fields, const BatchDensities& densities,
             BatchBuffers& batches) const {
    check.to_blocks(fields, batches.a.reserve(check.rows()));
    solve(batches, fields.size());
    equivalent.add_from_blocks(batches.a.data(), densities);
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
    const Blocks upward = block_matrix(*kernels.m2m, up.equivalent, up.check, grid.size);
    const Blocks downward = block_matrix(*kernels.l2l, down.equivalent, down.check, grid.size);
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
    return cached<Inverses>("planning the surfaces", grid.key(kernels),
                            [&] { return Inverses(kernels, grid); });
  }

  [[nodiscard]] std::size_t bytes() const {
    return sizeof(double) * (up.entries() + down.entries());
  }

 private:
  using Blocks = std::vector<Matrix>;

  static Inverse unfactored(const KernelSides& sides, const Surface& check,
                            const Surface& equivalent) {
    Inverse inverse{{check, sides.target}, {equivalent, sides.source}};
    inverse.first.blocks.resize(inverse.check.blocks());
    inverse.second.blocks.resize(inverse.check.blocks());
    return inverse;
  }

  static double norm_of(const Matrix& a) { return std::sqrt(dot(a.data(), a.data(), a.size())); }

  /// Close to the largest singular value of one part's blocks, as the others fall off quickly.
  static double largest_norm(const Blocks& blocks, std::size_t part) {
    double norm = 0;
    for (std::size_t b = 8 * part; b < 8 * part + 8; ++b) norm = std::max(norm, norm_of(blocks[b]));
    return norm;
  }

  static bool transposes(const Blocks& a, const Blocks& b) {
    return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](const Matrix& x, const Matrix& y) {
      if (x.rows() != y.cols() || x.cols() != y.rows()) return false;
      Matrix difference = y.transpose();
      for (Eigen::Index k = 0; k < x.size(); ++k) difference.data()[k] -= x.data()[k];
      return norm_of(difference) <= 1e-13 * norm_of(x);
    });
  }
};

}  // namespace kafmm::detail
