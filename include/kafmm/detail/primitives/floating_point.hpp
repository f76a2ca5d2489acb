// Floating-point steps that must survive -ffast-math, under which a compiler may regroup sums,
// divide before it has tested the divisor, and assume that no number is a NaN or infinite.
#pragma once

#include <bit>
#include <cstdint>
#include <limits>
#include <type_traits>

namespace kafmm::detail {

/// Stands for infinity, which is not available under -ffast-math.
inline constexpr double huge = std::numeric_limits<double>::max();

template <class T>
concept PlainData = std::is_trivially_copyable_v<T>;

/// The value as it was computed: the compiler cannot merge it with the operations that follow.
template <PlainData T>
[[gnu::always_inline]] inline T as_computed(T value) {
#if defined(__SSE2__)
  if constexpr (std::is_same_v<T, double>) {
    __asm__("" : "+x"(value));
    return value;
  }
#endif
  __asm__("" : "+m"(value));
  return value;
}

/// a / b if b is positive. A plain division may be moved ahead of the test, and then trap.
inline double quotient_or(double a, double b, double otherwise) {
  if (!(b > 0)) return otherwise;
  __asm__ volatile("" : "+m"(b));
  return a / b;
}

/// Whether x is a NaN or beyond ±`limit`. Comparing the bits also raises no floating-point trap.
inline bool is_beyond(const double& x, double limit) {
  std::uint64_t bits = std::bit_cast<std::uint64_t>(x);
  __asm__("" : "+r"(bits));
  return bits << 1U > std::bit_cast<std::uint64_t>(limit) << 1U;
}

inline bool is_finite(double x) { return !is_beyond(x, huge); }
inline bool is_normal(double x) {
  return is_finite(x) && is_beyond(x, std::numeric_limits<double>::min());
}

}  // namespace kafmm::detail
