// The numbers that a kernel's formula computes with, and the functions that it may call on them.
// KAFMM_INLINE, which a formula should carry, comes with this header.
#pragma once

// Intel's classic compiler and NVIDIA's nvc++ define __GNUC__ too.
#if !defined(__clang__) && \
    (!defined(__GNUC__) || defined(__INTEL_COMPILER) || defined(__NVCOMPILER))
#error "kafmm needs GCC or Clang; compile it with g++ or clang++."
#endif

#include <cmath>
#include <concepts>

#include "kafmm/detail/primitives/batch.hpp"
#include "kafmm/detail/primitives/dual.hpp"

namespace kafmm {

/// What a kernel's formula computes with: one double, or a batch of doubles or of floats. Some of
/// the library's own formulas also take a number with its derivative.
template <class T>
concept Real = detail::PlainReal<T> || detail::AnyDual<T>;

/// 1/√x to round-off, and 0 at x = 0. It raises no floating-point exception for x ≥ 0.
KAFMM_INLINE double inverse_sqrt(double x) {
  return (x > 0 ? 1.0 : 0.0) / std::sqrt(detail::as_computed(x > 0 ? x : 1.0));
}

KAFMM_INLINE detail::Batch inverse_sqrt(const detail::Batch& x) {
#ifdef __AVX512F__
  using detail::Batch;
  // A 14-bit estimate y has 1/√x = y (1 − e)^(−1/2) with e = 1 − x y². Four terms give 53 bits.
  const Batch y = _mm512_maskz_rsqrt14_pd(_mm512_cmp_pd_mask(x, Batch(0.0), _CMP_GT_OQ), x);
  const Batch e = detail::minus_product(Batch(1.0), x * y, y);
  const Batch series = xsimd::fma(xsimd::fma(e, Batch(0.3125), Batch(0.375)), e, Batch(0.5));
  return xsimd::fma(y * e, series, y);
#else
  return detail::divided_inverse_sqrt(xsimd::max(x, detail::Batch(0.0)));
#endif
}

KAFMM_INLINE detail::FloatBatch inverse_sqrt(const detail::FloatBatch& x) {
#ifdef __AVX__
  using detail::FloatBatch;
#ifdef __AVX512F__
  const FloatBatch y =
      _mm512_maskz_rsqrt14_ps(_mm512_cmp_ps_mask(x, FloatBatch(0.0F), _CMP_GT_OQ), x);
  const FloatBatch half = y * FloatBatch(0.5F);
#elif defined(__AVX2__)
  // Operations on the bits clear the estimate at 0 and halve it, and leave the multipliers free.
  const __m256i bits =
      _mm256_sign_epi32(_mm256_castps_si256(_mm256_rsqrt_ps(x)), _mm256_castps_si256(x));
  const FloatBatch y = _mm256_castsi256_ps(bits);
  const FloatBatch half = _mm256_castsi256_ps(_mm256_subs_epu16(bits, _mm256_set1_epi32(1 << 23)));
#else
  const FloatBatch y =
      _mm256_and_ps(_mm256_rsqrt_ps(x), _mm256_cmp_ps(x, FloatBatch(0.0F), _CMP_GT_OQ));
  const FloatBatch half = y * FloatBatch(0.5F);
#endif
  // One step of Newton's method doubles the 12 or 14 bits of the estimate.
  const FloatBatch e = detail::minus_product(FloatBatch(1.0F), x * y, y);
  return xsimd::fma(half, e, y);
#else
  return detail::divided_inverse_sqrt(xsimd::max(x, detail::FloatBatch(0.0F)));
#endif
}

template <detail::AnyDual D>
KAFMM_INLINE D inverse_sqrt(const D& x) {
  const auto y = inverse_sqrt(x.value);
  return {y, y * y * y * x.slope * -0.5};
}

KAFMM_INLINE double exponential(double x) { return std::exp(x); }

KAFMM_BEGIN_SHUFFLES
[[gnu::flatten]] inline detail::Batch exponential(const detail::Batch& x) { return xsimd::exp(x); }
[[gnu::flatten]] inline detail::FloatBatch exponential(const detail::FloatBatch& x) {
  return xsimd::exp(x);
}
KAFMM_END_SHUFFLES

}  // namespace kafmm
