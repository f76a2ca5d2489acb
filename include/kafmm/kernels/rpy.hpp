// The Rotne–Prager–Yamakawa flow u = (1 + b²∇²/6) G f of a force f on a sphere of radius b.
#pragma once

#include <array>
#include <numbers>
#include <string_view>

#include "kafmm/detail/formulas/terms.hpp"
#include "kafmm/kernels/kernel.hpp"

namespace kafmm::kernels {

/// f, b → u.
struct Rpy {
  static constexpr int source_dim = 4, target_dim = 3, flops = 50;
  static constexpr double scale = std::numbers::inv_pi / 6;
  static constexpr int length_index = 3;
  static constexpr std::string_view length_name = "radius";

  template <Real T>
  KAFMM_INLINE Vec<T, 3> operator()(const Separation<T>& r, const Vec<T, 4>& source) const {
    return detail::sphere_flow(r, source, detail::dipole_pattern(r, slice<0, 3>(source)));
  }
};

/// f, b → u, ∇²u. As ∇⁴G = 0, the Laplacian does not depend on b.
struct RpyLaplacian {
  static constexpr int source_dim = 4, target_dim = 6, flops = 57;
  static constexpr double scale = Rpy::scale;
  static constexpr std::array groups{3, 3};
  static constexpr std::array output_names{"u", "laplacian_u"};
  static constexpr int length_index = 3;
  static constexpr std::string_view length_name = "radius";

  /// In a box of edge h the radius adds a flow (b/h)² times the force's, whose error spoils ∇²u.
  static double reach(double /*tolerance*/) { return 4; }
  static double reach_among_sources(double /*tolerance*/) { return 2; }
  static double reach_in_cell(double /*tolerance*/) { return 0.9; }

  template <Real T>
  KAFMM_INLINE Vec<T, 6> operator()(const Separation<T>& r, const Vec<T, 4>& source) const {
    const T weight = (1.5 * detail::inverse_power<2>(r)) * r.inverse;
    const Vec<T, 3> l = detail::dipole_pattern(r, slice<0, 3>(source));
    return join(detail::sphere_flow(r, source, l), l * weight);
  }
};

}  // namespace kafmm::kernels
