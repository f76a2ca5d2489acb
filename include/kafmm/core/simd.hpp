// The SIMD batch of the pair loops, and the one operation that xsimd does not give at full speed.
#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <xsimd/xsimd.hpp>

// A formula is fast only if it dissolves into the pair loop, at -O2 as well.
#define KAFMM_INLINE [[gnu::always_inline]] inline
#define KAFMM_LAMBDA __attribute__((always_inline))
#define KAFMM_UNROLL _Pragma("GCC unroll 32")

// GCC 12 mistakes the undefined operands within its own AVX-512 intrinsics for the caller's bugs.
#if defined(__GNUC__) && !defined(__clang__)
#define KAFMM_BEGIN_SHUFFLES                                                                 \
  _Pragma("GCC diagnostic push") _Pragma("GCC diagnostic ignored \"-Wmaybe-uninitialized\"") \
      _Pragma("GCC diagnostic ignored \"-Wuninitialized\"")
#define KAFMM_END_SHUFFLES _Pragma("GCC diagnostic pop")
#else
#define KAFMM_BEGIN_SHUFFLES
#define KAFMM_END_SHUFFLES
#endif

namespace kafmm {
namespace detail {

/// As many doubles as the widest vector of the build holds.
using Batch = xsimd::batch<double>;
inline constexpr std::size_t lanes = Batch::size;
inline constexpr int vector_registers = lanes >= 8 ? 32 : 16;

// xsimd's own minus is 0 − x, which the compiler may not fold into the next multiplication.
KAFMM_INLINE Batch negative(const Batch& x) { return {-x.data}; }
KAFMM_INLINE double negative(double x) { return -x; }

/// Keeps a value in a register, where GCC would load it again for each instruction that uses it.
KAFMM_INLINE Batch in_register(Batch x) {
#ifdef __AVX__
  __asm__("" : "+v"(x.data));
#endif
  return x;
}

/// c − a b, in one instruction; xsimd's `fnma` takes two on AVX-512.
KAFMM_INLINE Batch minus_product(const Batch& c, const Batch& a, const Batch& b) {
  return {c.data - a.data * b.data};
}

}  // namespace detail

/// What a kernel's formula computes with: one double, or a batch of them.
template <class T>
concept Real = std::same_as<T, double> || std::same_as<T, detail::Batch>;

/// 1/√x to round-off, and 0 at x = 0. It raises no floating-point exception for x ≥ 0.
KAFMM_INLINE double inverse_sqrt(double x) {
  const double positive = x > 0 ? 1.0 : 0.0;
  return positive / std::sqrt(x + (1 - positive));
}

KAFMM_INLINE detail::Batch inverse_sqrt(const detail::Batch& x) {
  using detail::Batch;
#ifdef __AVX512F__
  // A 14-bit estimate y has 1/√x = y (1 − e)^(−1/2) with e = 1 − x y². Four terms give 53 bits.
  const Batch y = _mm512_maskz_rsqrt14_pd(_mm512_cmp_pd_mask(x, Batch(0.0), _CMP_GT_OQ), x);
  const Batch e = detail::minus_product(Batch(1.0), x * y, y);
  const Batch series = xsimd::fma(xsimd::fma(e, Batch(0.3125), Batch(0.375)), e, Batch(0.5));
  return xsimd::fma(y * e, series, y);
#else
  const auto positive = x > Batch(0.0);
  return xsimd::select(positive, Batch(1.0), Batch(0.0)) /
         xsimd::sqrt(xsimd::select(positive, x, Batch(1.0)));
#endif
}

KAFMM_INLINE double exponential(double x) { return std::exp(x); }

KAFMM_BEGIN_SHUFFLES
[[gnu::flatten]] inline detail::Batch exponential(const detail::Batch& x) { return xsimd::exp(x); }
KAFMM_END_SHUFFLES

}  // namespace kafmm
