// Everything that a tree kernel needs for boxes of one size, shared by all solvers that use it.
#pragma once

#include <memory>

#include "kafmm/operators/inverses.hpp"
#include "kafmm/operators/spectra.hpp"

namespace kafmm::detail {

/// A matrix between a box and all its 8 children.
struct Translation {
  Folding from, to;
  BlockDiagonal matrix{};

  Translation(const AnyKernel& kernel, Folding sources, Folding targets, double size)
      : from(std::move(sources)), to(std::move(targets)) {
    std::vector<Eigen::MatrixXd> blocks = folded_matrix(kernel, from, to, size);
    matrix.blocks.resize(blocks.size());
    parallel_for(blocks.size(), [&](std::size_t b, auto) {
      matrix.blocks[b] = PackedMatrix(blocks[b]);
      blocks[b].resize(0, 0);
    });
  }
};

class Operators {
 public:
  std::shared_ptr<const Inverses> inverses;
  Translation m2m;  ///< From the children's multipoles to the box's outer surface.
  Translation l2l;  ///< From the box's local expansion to the children's inner surfaces.
  Spectra m2l;      ///< Between boxes of this size.

  Operators(const TreeKernels& kernels, const Discretization& grid)
      : inverses(Inverses::of(kernels, grid)),
        m2m(*kernels.m2m, children(sides_of(*kernels.m2m, grid.size).source, grid),
            inverses->up.check, grid.size),
        l2l(*kernels.l2l, inverses->down.equivalent,
            children(sides_of(*kernels.l2l, grid.size).target, grid), grid.size),
        m2l(*kernels.m2l, inverses->inner, grid.shape, grid.size) {
    if (!kernels.homogeneous()) return;
    // Each level keeps its densities in units of its own boxes, and a child's are half as long.
    m2m.from.weigh([&](int c) { return std::exp2(-kernels.m2m->source_degrees[c]); });
    l2l.to.weigh([&](int c) { return std::exp2(-kernels.l2l->target_degrees[c]); });
  }

  static std::shared_ptr<const Operators> of(const TreeKernels& kernels,
                                             const Discretization& grid) {
    return cached<Operators>(grid.key(kernels), [&] { return Operators(kernels, grid); });
  }

  [[nodiscard]] std::size_t bytes() const {
    return sizeof(double) * (m2m.matrix.entries() + l2l.matrix.entries()) + m2l.bytes() +
           inverses->bytes();
  }

 private:
  [[nodiscard]] Folding children(const Components& components, const Discretization& grid) const {
    return {inverses->inner, components, grid.shape * 0.5};
  }
};

}  // namespace kafmm::detail
