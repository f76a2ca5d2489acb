// The potential of a charge, a dipole and a quadrupole, with its first and second derivatives, and
// the same for any of its first two derivatives along z. All are taken at the distance 1.
//
// With Rₖ = (1/r d/dr)ᵏ (1/r), such a field is the first of a sequence of scalars aₖ, for which
//
//   ∇aₖ = aₖ₊₁ r + vₖ,   ∇vₖ = vₖ₊₁ rᵀ + Mₖ,   ∂₃Mₖ = z Mₖ₊₁ + Nₖ.
//
// A derivative along z is again such a sequence.
#pragma once

#include "kafmm/detail/formulas/traceless.hpp"

namespace kafmm::detail {

template <Real T>
KAFMM_INLINE Vec<T, 3> third_column(const Symmetric<T>& m) {
  return {m[2], m[4], m[5]};
}

/// m + e₃ vᵀ + v e₃ᵀ.
template <Real T>
KAFMM_INLINE Symmetric<T> plus_third_row(const Symmetric<T>& m, const Vec<T, 3>& v) {
  return {m[0], m[1], m[2] + v[0], m[3], m[4] + v[1], m[5] + v[2] + v[2]};
}

/// (q − d·∇ + Q:∇∇)(1/r), in the direction n. Its Nₖ are 0.
template <Real T>
class Multipole {
 public:
  using Number = T;

  KAFMM_INLINE Multipole(const Vec<T, 3>& n, const T& q, const Vec<T, 3>& d,
                         const Traceless<T>& quadrupole)
      : n_(n), q_(q), d_(d), twice_(as_tensor(quadrupole + quadrupole)) {}

  [[nodiscard]] KAFMM_INLINE Vec<T, 3> direction() const { return n_; }

  template <int K>
  [[nodiscard]] KAFMM_INLINE T scalar() const {
    return q_ * radial<K>() - dot(d_, n_) * radial<K + 1>() +
           dot(times(twice_, n_), n_) * (radial<K + 2>() / 2);
  }
  template <int K>
  [[nodiscard]] KAFMM_INLINE Vec<T, 3> vector() const {
    return times(twice_, n_) * T(radial<K + 2>()) - d_ * T(radial<K + 1>());
  }
  template <int K>
  [[nodiscard]] KAFMM_INLINE Symmetric<T> tensor() const {
    return twice_ * T(radial<K + 2>());
  }

 private:
  template <int K>
  static consteval double radial() {
    double factor = 1;
    for (int k = 1; k <= K; ++k) factor *= 1 - 2 * k;
    return factor;
  }

  Vec<T, 3> n_;
  T q_;
  Vec<T, 3> d_;
  Symmetric<T> twice_;
};

template <class F>
concept Harmonic = Real<typename F::Number>;

/// The derivative along z of a `Multipole`, or of such a derivative.
template <Harmonic F>
struct AlongZ {
  using Number = typename F::Number;
  using T = Number;

  F of;

  [[nodiscard]] KAFMM_INLINE Vec<T, 3> direction() const { return of.direction(); }

  template <int K>
  [[nodiscard]] KAFMM_INLINE T scalar() const {
    return of.template scalar<K + 1>() * direction()[2] + of.template vector<K>()[2];
  }
  template <int K>
  [[nodiscard]] KAFMM_INLINE Vec<T, 3> vector() const {
    Vec<T, 3> v =
        of.template vector<K + 1>() * direction()[2] + third_column(of.template tensor<K>());
    v[2] += of.template scalar<K + 1>();
    return v;
  }
  template <int K>
  [[nodiscard]] KAFMM_INLINE Symmetric<T> tensor() const {
    const Symmetric<T> m =
        plus_third_row(of.template tensor<K + 1>() * direction()[2], of.template vector<K + 1>());
    if constexpr (std::same_as<F, Multipole<T>>) {
      return m;
    } else {
      const Symmetric<T> first = of.of.template tensor<K + 1>();
      return m + plus_third_row(first, third_column(first));
    }
  }
};

template <Harmonic F>
KAFMM_INLINE AlongZ<F> along_z(const F& field) {
  return {field};
}

/// The value, the gradient, and the Hessian, which has no trace.
template <Harmonic F, Real T = typename F::Number>
KAFMM_INLINE Vec<T, 9> derivatives_of(const F& field) {
  const Vec<T, 3> n = field.direction();
  const Vec<T, 3> v = field.template vector<1>();
  return join(Vec<T, 1>{field.template scalar<0>()},
              n * field.template scalar<1>() + field.template vector<0>(),
              traceless_product(n, n * field.template scalar<2>() + v + v) +
                  traceless_part(field.template tensor<0>()));
}

}  // namespace kafmm::detail
