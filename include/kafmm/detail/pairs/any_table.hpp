// A table as the engine sees it.
#pragma once

#include <cmath>
#include <memory>
#include <vector>

#include "kafmm/detail/pairs/any_kernel.hpp"
#include "kafmm/tables/kernel_table.hpp"

namespace kafmm::detail {

/// The translations that leave one set of sources.
struct SourceKernels {
  std::shared_ptr<const AnyKernel> s2m{}, s2l{};
  /// Within the library it may read only the first values, and add to only the first outputs.
  std::shared_ptr<const AnyNearKernel> s2t{};
  /// The share of the near field that these sources would have if they lay among the targets.
  double overlap = 1;

  [[nodiscard]] int source_dim() const { return s2m->source_dim; }
};

/// A kernel into the tree, and the one that it and L2T stand for.
struct FarPath {
  std::shared_ptr<const AnyKernel> s2m, s2t;
};

/// The translations within the tree, to which the operators belong.
struct TreeKernels {
  std::shared_ptr<const AnyKernel> m2m, m2l, l2l;

  /// Whether one set of operators serves all levels.
  [[nodiscard]] bool homogeneous() const {
    const auto scales = [](const AnyKernel& kernel) {
      return !kernel.source_degrees.empty() && !kernel.target_degrees.empty();
    };
    return scales(*m2m) && scales(*l2l) && m2l->source_degrees == m2m->source_degrees &&
           m2l->target_degrees == l2l->target_degrees;
  }

  /// Homogeneous kernels keep each density and check field in units of its own box, so that one
  /// set of operators serves all levels. These are the factors that a change of unit brings.
  [[nodiscard]] std::vector<double> unit_factors(double ratio, const std::vector<double>& degrees,
                                                 int components) const {
    std::vector<double> factors(static_cast<std::size_t>(components), 1.0);
    for (int c = 0; c < components && homogeneous(); ++c) factors[c] = std::pow(ratio, degrees[c]);
    return factors;
  }
};

struct AnyTable {
  std::vector<SourceKernels> layers;  ///< One or two.
  TreeKernels tree{};
  std::shared_ptr<const AnyKernel> m2t{}, l2t{};
  /// What the choice of order measures, for each layer.
  std::vector<FarPath> probed{};
  /// The rounding error of its sums over that of an ordinary table's.
  double rounding_growth = 1;

  [[nodiscard]] int target_dim() const { return l2t->target_dim; }
  /// The sizes of the groups of those outputs.
  [[nodiscard]] const std::vector<int>& groups() const { return probed[0].s2t->groups; }
};

template <Table T>
AnyTable compile_table(const T& table) {
  if constexpr (T::dl_source_dim == 0) {  // GCC 12 can misjudge the concept here
    const SourceKernels layer{compile_kernel(table.s2m), compile_kernel(table.s2l),
                              compile_near_kernel(table.s2t)};
    return {{layer},
            {compile_kernel(table.m2m), compile_kernel(table.m2l), compile_kernel(table.l2l)},
            compile_kernel(table.m2t),
            compile_kernel(table.l2t),
            {{layer.s2m, layer.s2t}}};
  } else {
    AnyTable both = compile_table(table.single_layer);
    const AnyTable second = compile_table(table.double_layer);
    both.layers.push_back(second.layers[0]);
    both.probed.push_back(second.probed[0]);
    return both;
  }
}

}  // namespace kafmm::detail
