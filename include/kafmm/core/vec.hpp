// The small vector in which kernels are written. Its elements are doubles or SIMD batches, which
// Eigen's vectors cannot hold.
#pragma once

#include <cstddef>

#include "kafmm/core/simd.hpp"

namespace kafmm {

/// N numbers, with the arithmetic of a vector. `Vec<T, 3>{x, y, z}` makes one.
template <Real T, int N>
struct Vec {
  T elements[static_cast<std::size_t>(N)];  // NOLINT(*-avoid-c-arrays): allows one pair of braces

  KAFMM_INLINE constexpr T& operator[](int i) { return elements[i]; }
  KAFMM_INLINE constexpr const T& operator[](int i) const { return elements[i]; }

  KAFMM_INLINE constexpr Vec& operator+=(const Vec& b) {
    KAFMM_UNROLL for (int i = 0; i < N; ++i) elements[i] += b[i];
    return *this;
  }
  KAFMM_INLINE friend constexpr Vec operator+(Vec a, const Vec& b) { return a += b; }
  KAFMM_INLINE friend constexpr Vec operator-(Vec a, const Vec& b) {
    KAFMM_UNROLL for (int i = 0; i < N; ++i) a[i] -= b[i];
    return a;
  }
  KAFMM_INLINE friend constexpr Vec operator*(Vec a, const T& factor) {
    KAFMM_UNROLL for (int i = 0; i < N; ++i) a[i] *= factor;
    return a;
  }
  KAFMM_INLINE friend constexpr Vec operator*(const T& factor, const Vec& a) { return a * factor; }
};

template <Real T, int N>
KAFMM_INLINE constexpr T dot(const Vec<T, N>& a, const Vec<T, N>& b) {
  T sum = a[0] * b[0];
  KAFMM_UNROLL for (int i = 1; i < N; ++i) sum += a[i] * b[i];
  return sum;
}

template <Real T>
KAFMM_INLINE constexpr Vec<T, 3> cross(const Vec<T, 3>& a, const Vec<T, 3>& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/// `Count` elements of `a`, from `First` on.
template <int First, int Count, Real T, int N>
KAFMM_INLINE constexpr Vec<T, Count> slice(const Vec<T, N>& a) {
  static_assert(First >= 0 && First + Count <= N, "The slice must lie within the vector.");
  Vec<T, Count> part{};
  KAFMM_UNROLL for (int i = 0; i < Count; ++i) part[i] = detail::copy_of(a[First + i]);
  return part;
}

/// The vectors, one after another.
template <Real T, int... N>
KAFMM_INLINE constexpr Vec<T, (N + ...)> join(const Vec<T, N>&... parts) {
  Vec<T, (N + ...)> whole{};
  int next = 0;
  const auto append = [&]<int Count>(const Vec<T, Count>& part) KAFMM_LAMBDA {
    KAFMM_UNROLL for (int i = 0; i < Count; ++i) whole[next + i] = detail::copy_of(part[i]);
    next += Count;
  };
  (append(parts), ...);
  return whole;
}

}  // namespace kafmm
