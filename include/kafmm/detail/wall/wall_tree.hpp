// The tree kernel of a wall's image system (wall_kernels.hpp). Its blocks are a Stokes flow and two
// Laplace potentials, which so share the tree and its lists.
#pragma once

#include <array>
#include <type_traits>

#include "kafmm/detail/inner_tables/tree_fields.hpp"

namespace kafmm::detail {

/// f, charge of φ, charge of ψ → their three fields. For more than a few digits, spheres
/// need the pressure checked too.
template <bool Pressure>
struct WallTree {
  static constexpr int flow = Pressure ? 4 : 3;  // the check components of the flow
  static constexpr int source_dim = 5, target_dim = flow + 2, flops = 48;
  static constexpr double scale = over_8pi;
  static constexpr double inner_surface = Pressure ? 1.1 : 1.0;
  static constexpr std::array source_degrees{0, 0, 0, 0, 0};
  static constexpr std::array source_parity{1, 2, 4, 0, 0};
  static constexpr auto target_degrees = [] {
    if constexpr (Pressure) {
      return std::array{2, 1, 1, 1, 1, 1};
    } else {
      return std::array{1, 1, 1, 1, 1};
    }
  }();
  static constexpr auto target_parity = [] {
    if constexpr (Pressure) {
      return std::array{0, 1, 2, 4, 0, 0};
    } else {
      return source_parity;
    }
  }();

  template <Real T>
  KAFMM_INLINE Vec<T, target_dim> operator()(const Separation<T>& r, const Vec<T, 5>& s) const {
    using Flow = std::conditional_t<Pressure, StokesPressure, kernels::Stokes>;
    return join(Flow{}(r, slice<0, 3>(s)), slice<3, 2>(s) * (2.0 * r.inverse));
  }

  static TreeFields fields() {
    return {0, flow - 3, Pressure ? 0 : -1, -1, {{3, flow}, {4, flow + 1}}};
  }
};

}  // namespace kafmm::detail
