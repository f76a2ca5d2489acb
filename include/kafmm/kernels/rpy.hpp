// The Rotne–Prager–Yamakawa flow u = (1 + b²∇²/6) G f of a force f on a sphere of radius b.
#pragma once

#include <array>
#include <string_view>

#include "kafmm/kernels/terms.hpp"

namespace kafmm::kernels {

/// f, b → u.
struct Rpy {
  static constexpr int source_dim = 4, target_dim = 3;
  static constexpr double scale = detail::over_8pi / 3;
  static constexpr int length_index = 3;
  static constexpr std::string_view length_name = "radius";

  template <Real T>
  KAFMM_INLINE Vec<T, 3> operator()(const Separation<T>& r, const Vec<T, 4>& source) const {
    // With l = f − 3 (f·r) r/|r|²: 24π G f = (4f − l)/|r| and 24π ∇²G f = 6 l/|r|³.
    const Vec<T, 3> f = slice<0, 3>(source);
    const T weight = (source[3] * source[3]) * detail::inverse_power<2>(r) - 1.0;
    return (detail::dipole_pattern(r, f) * weight + f * 4.0) * r.inverse;
  }
};

/// f, b → u, ∇²u. As ∇⁴G = 0, the Laplacian does not depend on b.
struct RpyLaplacian {
  static constexpr int source_dim = 4, target_dim = 6;
  static constexpr double scale = Rpy::scale;
  static constexpr std::array groups{3, 3};
  static constexpr int length_index = 3;
  static constexpr std::string_view length_name = "radius";

  template <Real T>
  KAFMM_INLINE Vec<T, 6> operator()(const Separation<T>& r, const Vec<T, 4>& source) const {
    const T weight = (3.0 * detail::inverse_power<2>(r)) * (r.inverse + r.inverse);
    return join(Rpy{}(r, source), detail::dipole_pattern(r, slice<0, 3>(source)) * weight);
  }
};

}  // namespace kafmm::kernels
