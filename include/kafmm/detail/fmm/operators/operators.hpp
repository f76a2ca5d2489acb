// The inverses, M2M and L2L of a tree kernel for boxes of one size, shared by all solvers that use
// it.
#pragma once

#include <memory>

#include "kafmm/detail/fmm/operators/inverses.hpp"
#include "kafmm/detail/fmm/operators/translations.hpp"

namespace kafmm::detail {

class Operators {
 public:
  std::shared_ptr<const Inverses> inverses;
  M2m m2m;  ///< From the children of a box of this size.
  L2l l2l;  ///< To them.

  Operators(const TreeKernels& kernels, const Discretization& grid)
      : inverses(Inverses::of(kernels, grid)),
        m2m(kernels, grid, inverses),
        l2l(kernels, grid, inverses) {}

  static std::shared_ptr<const Operators> of(const TreeKernels& kernels,
                                             const Discretization& grid) {
    return cached<Operators>("planning M2M, L2L", grid.key(kernels),
                             [&] { return Operators(kernels, grid); });
  }

  [[nodiscard]] std::size_t bytes() const { return m2m.bytes() + l2l.bytes(); }
};

}  // namespace kafmm::detail
