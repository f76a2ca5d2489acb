// The kernels as lattice/symbols.hpp has them, in terms of the radial functions of B.
// With the rest of Ewald's split in place of B, no power of ∇² vanishes.
#pragma once

#include <cstdint>

#include "kafmm/detail/ewald/split/screened_kernel.hpp"
#include "kafmm/detail/inner_tables/tree_forms.hpp"

namespace kafmm::detail {

/// A scalar field, with its derivatives up to some depth. The deeper ones are not set.
template <AnyBatch T>
struct Jet {
  T value;
  Vec<T, 3> gradient;
  Symmetric<T> hessian;
};

/// Of q S, −d·∇S or Q:∇∇S, for a source of 1, 3 or 9 values and S = ∇²ᴹB.
template <int M, int Depth, AnyBatch T, RadialRanges Ranges, int Values>
KAFMM_INLINE Jet<T> jet_of(const Radials<T, Ranges>& g, const Vec<T, Values>& s) {
  const Vec<T, 3>& r = g.r;
  // The field is a₀, with ∇aₙ = aₙ₊₁ r + vₙ.
  const auto a = [&]<int N>() KAFMM_LAMBDA {
    if constexpr (Values == 1) {
      return s[0] * g.template rest<M, N>();
    } else if constexpr (Values == 3) {
      return negative(dot(r, s)) * g.template rest<M, N + 1>();
    } else {
      return trace(s) * g.template rest<M, N + 1>() +
             quadratic_form(s, r) * g.template rest<M, N + 2>();
    }
  };
  const auto v = [&]<int N>() KAFMM_LAMBDA {
    if constexpr (Values == 3) {
      return s * negative(g.template rest<M, N + 1>());
    } else if constexpr (Values == 9) {
      return times(plus_transpose(s), r) * g.template rest<M, N + 2>();
    }
  };
  Jet<T> jet;
  jet.value = a.template operator()<0>();
  if constexpr (Depth >= 1) jet.gradient = r * a.template operator()<1>();
  if constexpr (Depth >= 1 && Values > 1) jet.gradient += v.template operator()<0>();
  if constexpr (Depth >= 2) {
    jet.hessian =
        plus_identity(scaled_square(a.template operator()<2>(), r), a.template operator()<1>());
    if constexpr (Values > 1) jet.hessian += symmetric_product(r, v.template operator()<1>());
    if constexpr (Values == 9) jet.hessian += plus_transpose(s) * g.template rest<M, 2>();
  }
  return jet;
}

/// (f ∇² − (f·∇) ∇) S, from S₁ = (1/r d/dr) S and S₂ = (1/r d/dr)² S.
template <AnyBatch T>
KAFMM_INLINE Vec<T, 3> force_flow(const Separation<T>& r, const Vec<T, 3>& f, const T& first,
                                  const T& second) {
  return f * (first + first + r.squared * second) - r * (dot(r, f) * second);
}

/// Charges, dipoles or quadrupoles → φ, ∇φ and, at the depth 2, ∇∇φ.
template <int Values, int Depth>
struct ScreenedLaplace {
  static constexpr int rank = Values / 3 - Values / 9;
  static constexpr int source_dim = Values, target_dim = Depth == 1 ? 4 : 10;
  static constexpr int flops = 10 + 4 * Values + (3 + rank) * target_dim;
  static constexpr RadialRanges radials{{{}, {rank > 0 ? 1 : 0, rank + Depth}}};

  template <AnyBatch T>
  KAFMM_INLINE Vec<T, target_dim> operator()(const Radials<T, radials>& g,
                                             const Vec<T, Values>& s) const {
    const Jet<T> phi = jet_of<1, Depth>(g, s);
    if constexpr (Depth == 1) {
      return join(Vec<T, 1>{phi.value}, phi.gradient);
    } else {
      return join(Vec<T, 1>{phi.value}, phi.gradient, phi.hessian);
    }
  }
};

/// f → u.
struct ScreenedStokeslet {
  static constexpr int source_dim = 3, target_dim = 3, flops = 32;
  static constexpr RadialRanges radials{{{1, 2}}};

  template <AnyBatch T>
  KAFMM_INLINE Vec<T, 3> operator()(const Radials<T, radials>& g, const Vec<T, 3>& f) const {
    return force_flow(g.r, f, g.template rest<0, 1>(), g.template rest<0, 2>());
  }
};

/// f, b → u, ∇²u.
struct ScreenedRpy {
  static constexpr int source_dim = 4, target_dim = 6, flops = 60;
  static constexpr RadialRanges radials{{{1, 2}, {1, 2}}};

  template <AnyBatch T>
  KAFMM_INLINE Vec<T, 6> operator()(const Radials<T, radials>& g, const Vec<T, 4>& s) const {
    const Vec<T, 3> f = slice<0, 3>(s);
    const Vec<T, 3> u = force_flow(g.r, f, g.template rest<0, 1>(), g.template rest<0, 2>());
    const Vec<T, 3> l = force_flow(g.r, f, g.template rest<1, 1>(), g.template rest<1, 2>());
    return join(u + l * (s[3] * s[3] * (1.0 / 6)), l);
  }
};

/// A regularized kernel, which has √(r² + ε²) in place of r, in B and in its smooth part alike.
template <BlobKernel K>
struct ScreenedBlobs {
  static constexpr bool has_width = true;
  static constexpr int source_dim = K::source_dim, target_dim = K::target_dim, flops = 2 * K::flops;
  static constexpr RadialRanges radials{{{1, target_dim == 3 ? 2 : 4}}};

  template <AnyBatch T>
  KAFMM_INLINE Vec<T, target_dim> operator()(const Radials<T, radials>& g,
                                             const Vec<T, source_dim>& s) const {
    const Vec<T, 3> f = slice<0, 3>(s);
    const Vec<T, 3> u = force_flow(g.r, f, g.template smooth<0, 1>(), g.template smooth<0, 2>());
    if constexpr (target_dim == 3) {
      return K{}(g.r, s) * T(K::scale) - u;
    } else {
      // Of H = ∇²B.
      const T first = g.template smooth<0, 2>() * 5.0 + g.r.squared * g.template smooth<0, 3>();
      const T second = g.template smooth<0, 3>() * 7.0 + g.r.squared * g.template smooth<0, 4>();
      const Vec<T, 3> t = slice<3, 3>(s);
      return K{}(g.r, s) * T(K::scale) -
             join(u + cross(g.r, t) * (first * 0.5),
                  cross(g.r, f) * (first * 0.5) - force_flow(g.r, t * T(0.25), first, second));
    }
  }
};

/// Forces and sinks, or double layers → the outputs of `PVel`, `PVelLaplacian`, `Traction` or
/// `PVelGrad`, which their number tells. The velocity is w + ∇χ, where w is f H or sym(D)·∇H.
template <int Values, int Outputs>
struct ScreenedStokes {
  static constexpr int rank = Values == 4 ? 1 : 2, depth = Outputs > 7 ? 2 : 1;
  static constexpr int source_dim = Values, target_dim = Outputs;
  static constexpr int flops = 20 + 5 * Values + (3 + 2 * rank) * Outputs;
  static constexpr RadialRanges radials{
      {{1, rank + depth}, {0, rank + 1}, Outputs == 7 ? RadialRange{rank - 1, 1} : RadialRange{}}};

  template <AnyBatch T>
  KAFMM_INLINE Vec<T, Outputs> operator()(const Radials<T, radials>& g,
                                          const Vec<T, Values>& s) const {
    if constexpr (Values == 4) {
      return fields(g, slice<0, 3>(s), s[3], slice<0, 3>(s));
    } else {
      return fields(g, s * T(-1.0), trace(s), times(plus_transpose(s), g.r) * T(0.5));
    }
  }

 private:
  /// `moment` is f or −D, and w is `along` times a radial function of H.
  template <AnyBatch T, int Count>
  KAFMM_INLINE static Vec<T, Outputs> fields(const Radials<T, radials>& g,
                                             const Vec<T, Count>& moment, const T& sink,
                                             const Vec<T, 3>& along) {
    const Vec<T, 3>& r = g.r;
    const Jet<T> p = jet_of<1, 1>(g, moment);
    const Jet<T> chi = jet_of<0, depth>(g, moment);
    const Jet<T> of_sink = jet_of<1, depth>(g, Vec<T, 1>{sink * 0.5});
    const Vec<T, 4> flow = join(Vec<T, 1>{p.value}, along * g.template rest<1, rank - 1>() +
                                                        chi.gradient + of_sink.gradient);
    if constexpr (Outputs == 4) {
      return flow;
    } else if constexpr (Outputs == 7) {
      return join(flow, along * g.template rest<2, rank - 1>() + p.gradient +
                            r * (sink * 0.5 * g.template rest<2, 1>()));
    } else {
      Symmetric<T> symmetric = chi.hessian + of_sink.hessian;
      if constexpr (Count == 9) {
        symmetric += plus_transpose(moment) * (g.template rest<1, 1>() * -0.5);
      }
      const Vec<T, 3> w = along * g.template rest<1, rank>();
      if constexpr (Outputs == 9) {
        return all_entries(
            plus_identity(symmetric + symmetric + symmetric_product(r, w), negative(p.value)));
      } else {
        return join(flow, p.gradient, all_entries(symmetric) + join(r * w[0], r * w[1], r * w[2]));
      }
    }
  }
};

}  // namespace kafmm::detail
