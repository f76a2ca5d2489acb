// What the components of a tree kernel are, which is all that its periodic form depends on.
#pragma once

#include <vector>

#include "kafmm/detail/inner_tables/tree_forms.hpp"
#include "kafmm/kernels/laplace.hpp"

namespace kafmm::detail {

/// Each is the index of a source component, or of a check component; −1 if there is none.
struct TreeFields {
  struct Potential {
    int charge, potential;
  };

  int force = -1, velocity = -1;  ///< The first of three.
  int pressure = -1;
  int sink = -1;                        ///< A source that adds to the velocity.
  std::vector<Potential> potentials{};  ///< Laplace fields beside them.
};

inline TreeFields fields_of(const kernels::Laplace& /*kernel*/) { return {.potentials = {{0, 0}}}; }
inline TreeFields fields_of(const kernels::Stokes& /*kernel*/) { return {0, 0}; }
inline TreeFields fields_of(const kernels::StokesPVel& /*kernel*/) { return {0, 1, 0, 3}; }
inline TreeFields fields_of(const StokesPressure& /*kernel*/) { return {0, 1, 0}; }
inline TreeFields fields_of(const ForceAndSink& /*kernel*/) { return {0, 1, 0, -1, {{3, 4}}}; }

template <class K>
concept PeriodicKernel = requires(const K kernel) {
  fields_of(kernel);
};

}  // namespace kafmm::detail
