// A table names the kernel of each of the eight translations between sources (S), multipole points
// (M), local points (L) and targets (T).
#pragma once

#include <concepts>

#include "kafmm/kernels/kernel.hpp"

namespace kafmm {

template <Kernel S2M, Kernel S2L, Kernel S2T, Kernel M2M, Kernel M2L, Kernel M2T, Kernel L2L,
          Kernel L2T>
struct KernelTable {
  static_assert(S2M::source_dim == S2T::source_dim && S2L::source_dim == S2T::source_dim,
                "The S2M, S2L and S2T kernels must have the same source_dim.");
  static_assert(M2L::source_dim == M2M::source_dim && M2T::source_dim == M2M::source_dim,
                "The M2M, M2L and M2T kernels must have the same source_dim.");
  static_assert(L2T::source_dim == L2L::source_dim,
                "The L2L and L2T kernels must have the same source_dim.");
  static_assert(S2M::target_dim == M2M::target_dim,
                "The S2M and M2M kernels must have the same target_dim.");
  static_assert(S2L::target_dim == L2L::target_dim && M2L::target_dim == L2L::target_dim,
                "The S2L, M2L and L2L kernels must have the same target_dim.");
  static_assert(M2T::target_dim == S2T::target_dim && L2T::target_dim == S2T::target_dim,
                "The S2T, M2T and L2T kernels must have the same target_dim.");

  static constexpr int source_dim = S2T::source_dim;
  static constexpr int dl_source_dim = 0;
  static constexpr int target_dim = S2T::target_dim;

  S2M s2m{};
  S2L s2l{};
  S2T s2t{};
  M2M m2m{};
  M2L m2l{};
  M2T m2t{};
  L2L l2l{};
  L2T l2t{};

  /// The table whose kernels are `K{parameter}`; a kernel that takes no parameter is `K{}`.
  template <std::copy_constructible Parameter>
  static KernelTable with(const Parameter& parameter) {
    return {make_kernel<S2M>(parameter), make_kernel<S2L>(parameter), make_kernel<S2T>(parameter),
            make_kernel<M2M>(parameter), make_kernel<M2L>(parameter), make_kernel<M2T>(parameter),
            make_kernel<L2L>(parameter), make_kernel<L2T>(parameter)};
  }

 private:
  template <Kernel K, std::copy_constructible Parameter>
  static K make_kernel(const Parameter& parameter) {
    if constexpr (requires { K{parameter}; }) {
      return K{parameter};
    } else {
      return K{};
    }
  }
};

/// The usual pattern: one kernel within the tree, one from sources into it, one from it to
/// targets, and one from sources straight to targets.
template <Kernel Tree, Kernel SourceToTree = Tree, Kernel TreeToTarget = Tree,
          Kernel SourceToTarget = SourceToTree>
using SimpleTable = KernelTable<SourceToTree, SourceToTree, SourceToTarget, Tree, Tree,
                                TreeToTarget, Tree, TreeToTarget>;

/// A `KernelTable`, or a type derived from one.
template <class T>
concept OneLayerTable = requires(const T table) {
  requires T::dl_source_dim == 0;
  table.s2t;
};

/// Two source sets, `sources` and `dl_sources`, summed in one traversal.
template <OneLayerTable Single, OneLayerTable Double>
struct TwoLayerTable {
  static_assert(std::same_as<decltype(Single::m2m), decltype(Double::m2m)> &&
                    std::same_as<decltype(Single::m2l), decltype(Double::m2l)> &&
                    std::same_as<decltype(Single::l2l), decltype(Double::l2l)> &&
                    std::same_as<decltype(Single::m2t), decltype(Double::m2t)> &&
                    std::same_as<decltype(Single::l2t), decltype(Double::l2t)>,
                "Two tables combine only if they differ in no kernel but S2M, S2L and S2T.");

  static constexpr int source_dim = Single::source_dim;
  static constexpr int dl_source_dim = Double::source_dim;
  static constexpr int target_dim = Single::target_dim;

  Single single_layer{};
  Double double_layer{};
};

/// What a solver sums.
template <class T>
concept Table = OneLayerTable<T> || requires(const T table) {
  requires OneLayerTable<decltype(table.single_layer)>;
  requires OneLayerTable<decltype(table.double_layer)>;
};

}  // namespace kafmm
