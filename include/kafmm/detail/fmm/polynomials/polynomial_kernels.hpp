// Which of a table's S2M and L2T kernels go through polynomials, and not through the outer surface.
#pragma once

#include <array>
#include <memory>

#include "kafmm/detail/fmm/polynomials/polynomial_operator.hpp"

namespace kafmm::detail {

struct PolynomialKernels {
  /// Null for a kernel that keeps its pair loop.
  std::array<std::shared_ptr<const KernelPieces>, layer_count> s2m{};
  std::shared_ptr<const KernelPieces> l2t{};

  /// All that allow it.
  static PolynomialKernels of(const AnyTable& table) {
    PolynomialKernels all;
    if (!table.tree.homogeneous()) return all;
    const auto pieces_of = [&](const SourceKernels* layer) {
      const std::shared_ptr<const KernelPieces> kernel =
          std::make_shared<KernelPieces>(table, layer);
      return kernel->pieces.empty() ? nullptr : kernel;
    };
    for (std::size_t i = 0; i < table.layers.size(); ++i) all.s2m[i] = pieces_of(&table.layers[i]);
    all.l2t = pieces_of(nullptr);
    return all;
  }

  /// Without those whose matrix would be too large, for these numbers of terms and of a density.
  [[nodiscard]] PolynomialKernels that_fit(std::size_t terms, std::size_t density_size) const {
    const auto if_small = [&](const std::shared_ptr<const KernelPieces>& kernel) {
      // The 8 symmetry blocks hold an eighth of the entries.
      const std::size_t entries = kernel ? terms * kernel->pieces.size() * density_size / 8 : 0;
      return sizeof(double) * entries <= tuning::largest_polynomial_bytes ? kernel : nullptr;
    };
    return {{if_small(s2m[0]), if_small(s2m[1])}, if_small(l2t)};
  }

  /// S2M takes them for all layers that have sources in this root, or for none.
  [[nodiscard]] bool serve_sources(const Box& root) const {
    return (root.weight[0] == 0 || s2m[0]) && (root.weight[1] == 0 || s2m[1]);
  }

  bool operator==(const PolynomialKernels&) const = default;
};

}  // namespace kafmm::detail
