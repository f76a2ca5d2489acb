// Tree kernels that the engine runs in place of the printed ones, and the kernels that lead into
// them. They stand for the same flows, and keep more digits.
#pragma once

#include <array>

#include "kafmm/kernels/double_layer.hpp"
#include "kafmm/kernels/pvel.hpp"
#include "kafmm/kernels/regularized.hpp"
#include "kafmm/kernels/rpy.hpp"

namespace kafmm::detail {

/// f → p, u. A surface on which only u is checked fixes ∇²u = ∇p to about 1e-11, and no better.
struct StokesPressure {
  static constexpr int source_dim = 3, target_dim = 4, flops = 42;
  static constexpr double scale = over_8pi;
  static constexpr double inner_surface = 1.05;
  static constexpr std::array source_degrees{0, 0, 0};
  static constexpr std::array target_degrees{2, 1, 1, 1};
  static constexpr std::array source_parity{1, 2, 4};
  static constexpr std::array target_parity{0, 1, 2, 4};

  template <Real T>
  KAFMM_INLINE Vec<T, 4> operator()(const Separation<T>& r, const Vec<T, 3>& f) const {
    return join(Vec<T, 1>{dot(r, f) * (2.0 * inverse_power<3>(r))}, kernels::Stokes{}(r, f));
  }
};

/// f, b → p, u. The radius adds no pressure.
struct RpyPressure {
  static constexpr int source_dim = 4, target_dim = 4, flops = 55;
  static constexpr double scale = kernels::Rpy::scale;
  static constexpr int length_index = 3;

  template <Real T>
  KAFMM_INLINE Vec<T, 4> operator()(const Separation<T>& r, const Vec<T, 4>& source) const {
    return join(Vec<T, 1>{dot(r, slice<0, 3>(source)) * (1.5 * inverse_power<3>(r))},
                kernels::Rpy{}(r, source));
  }
};

/// f, q → the p and u of the force, and the potential φ of the sink, whose flow is ∇φ/2.
///
/// Where the two share one check field, the error of a sink's flow leaks into the pressure, and in
/// a small box that error is q/h times the pressure of a unit force.
struct ForceAndSink {
  static constexpr int source_dim = 4, target_dim = 5, flops = 45;
  static constexpr double scale = over_8pi;
  static constexpr double inner_surface = 1.1;
  static constexpr std::array source_degrees{0, 0, 0, 0};
  static constexpr std::array target_degrees{2, 1, 1, 1, 1};
  static constexpr std::array source_parity{1, 2, 4, 0};
  static constexpr std::array target_parity{0, 1, 2, 4, 0};

  template <Real T>
  KAFMM_INLINE Vec<T, 5> operator()(const Separation<T>& r, const Vec<T, 4>& source) const {
    return join(StokesPressure{}(r, slice<0, 3>(source)), Vec<T, 1>{source[3] * (2.0 * r.inverse)});
  }
};

/// D → p, u, φ: the double layer is a sink tr D and a stresslet.
struct StressletAndSink {
  static constexpr int source_dim = 9, target_dim = 5, flops = 55;
  static constexpr double scale = kernels::StokesDoubleLayer::scale;
  static constexpr auto source_trace = kernels::StokesDoubleLayer::source_trace;

  template <Real T>
  KAFMM_INLINE Vec<T, 5> operator()(const Separation<T>& r, const Vec<T, 9>& d) const {
    const T third = trace(d) * (1.0 / 3);
    const T c = (quadratic_form(d, r) * inverse_power<2>(r) - third) * inverse_power<3>(r);
    return join(Vec<T, 1>{c + c}, r * c, Vec<T, 1>{third * (-2.0 * r.inverse)});
  }
};

template <class T, class... Others>
concept OneOf = (std::same_as<T, Others> || ...);

template <class K>
concept BlobKernel = OneOf<K, kernels::RegularizedStokes, kernels::RegularizedTorqueOmega>;

/// f, ε → the Stokes flow that a blob tends to: a Stokeslet and a potential dipole. The remainder
/// would leave a trace in a multipole, which far away outlasts the faster fields of the source.
struct BlobFlow : kernels::RegularizedStokes {
  template <Real T>
  KAFMM_INLINE Vec<T, 3> operator()(const Separation<T>& r, const Vec<T, 4>& source) const {
    const Vec<T, 3> f = slice<0, 3>(source);
    const T half = (0.5 * source[3] * source[3]) * inverse_power<2>(r);
    return (f * (1.0 + half) + r * (dot(r, f) * inverse_power<2>(r) * (1.0 - 3.0 * half))) *
           r.inverse;
  }
};

/// f, t, ε → that flow and a rotlet.
struct SpinningBlobFlow : kernels::RegularizedTorque {
  template <Real T>
  KAFMM_INLINE Vec<T, 3> operator()(const Separation<T>& r, const Vec<T, 7>& source) const {
    return BlobFlow{}(r, join(slice<0, 3>(source), slice<6, 1>(source))) +
           cross(slice<3, 3>(source), r) * inverse_power<3>(r);
  }
};

}  // namespace kafmm::detail
