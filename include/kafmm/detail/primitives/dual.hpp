// A number with its derivative. A formula that computes with it is differentiated exactly.
#pragma once

#include <concepts>

#include "kafmm/detail/primitives/batch.hpp"

namespace kafmm::detail {

template <class T>
concept PlainReal = std::same_as<T, double> || AnyBatch<T>;

template <PlainReal T>
struct Dual {
  T value = 0.0, slope = 0.0;

  Dual() = default;
  KAFMM_INLINE Dual(double constant) : value(constant) {}  // NOLINT(*-explicit-constructor)
  KAFMM_INLINE Dual(const T& own_value, const T& own_slope) : value(own_value), slope(own_slope) {}

  KAFMM_INLINE friend Dual operator+(const Dual& a, const Dual& b) {
    return {a.value + b.value, a.slope + b.slope};
  }
  KAFMM_INLINE friend Dual operator-(const Dual& a, const Dual& b) {
    return {a.value - b.value, a.slope - b.slope};
  }
  KAFMM_INLINE friend Dual operator*(const Dual& a, const Dual& b) {
    return {a.value * b.value, a.slope * b.value + a.value * b.slope};
  }
  KAFMM_INLINE Dual& operator+=(const Dual& b) { return *this = *this + b; }
  KAFMM_INLINE Dual& operator-=(const Dual& b) { return *this = *this - b; }
  KAFMM_INLINE Dual& operator*=(const Dual& b) { return *this = *this * b; }
};

template <class T>
concept AnyDual = std::same_as<T, Dual<double>> || std::same_as<T, Dual<Batch>>;

template <AnyDual D>
KAFMM_INLINE D copy_of(const D& x) {
  return x;
}

}  // namespace kafmm::detail
