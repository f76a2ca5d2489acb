// Keeps some lanes of a batch, and stores them one after another.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "kafmm/detail/primitives/batch.hpp"

namespace kafmm::detail {

/// A bit for each lane in which a < b.
template <AnyBatch B>
KAFMM_INLINE unsigned lanes_below(const B& a, const B& b) {
#if defined(__AVX512F__)
  if constexpr (std::same_as<B, Batch>) {
    return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ);
  } else {
    return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ);
  }
#elif defined(__AVX__)
  if constexpr (std::same_as<B, Batch>) {
    return static_cast<unsigned>(_mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ)));
  } else {
    return static_cast<unsigned>(_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LT_OQ)));
  }
#else
  unsigned bits = 0;
  for (std::size_t i = 0; i < B::size; ++i) bits |= (a.data[i] < b.data[i] ? 1U : 0U) << i;
  return bits;
#endif
}

template <AnyBatch B>
class LaneFilter {
  using Number = typename B::value_type;

 public:
  /// Of the lanes that have their bit set.
  KAFMM_INLINE explicit LaneFilter(unsigned bits) : bits_(bits) {
#if defined(__AVX2__) && !defined(__AVX512F__)
    words_ = _mm256_cvtepu8_epi32(_mm_loadl_epi64(reinterpret_cast<const __m128i*>(&orders[bits])));
#endif
  }

  [[nodiscard]] KAFMM_INLINE std::size_t count() const {
    return static_cast<std::size_t>(std::popcount(bits_));
  }

  /// It may write a whole batch.
  KAFMM_INLINE void store(const B& x, Number* to) const {
#if defined(__AVX512F__)
    if constexpr (std::same_as<B, Batch>) {
      _mm512_storeu_pd(to, _mm512_maskz_compress_pd(static_cast<__mmask8>(bits_), x));
    } else {
      _mm512_storeu_ps(to, _mm512_maskz_compress_ps(static_cast<__mmask16>(bits_), x));
    }
#elif defined(__AVX2__)
    if constexpr (std::same_as<B, Batch>) {
      _mm256_storeu_pd(to, _mm256_castps_pd(_mm256_permutevar8x32_ps(_mm256_castpd_ps(x), words_)));
    } else {
      _mm256_storeu_ps(to, _mm256_permutevar8x32_ps(x, words_));
    }
#else
    for (std::size_t i = 0; i < B::size; ++i) {
      *to = x.data[i];
      to += bits_ >> i & 1U;
    }
#endif
  }

 private:
  unsigned bits_;
#if defined(__AVX2__) && !defined(__AVX512F__)
  /// For each set of lanes, the places of their 32-bit words: one in each byte.
  static constexpr auto orders = [] {
    std::array<std::uint64_t, std::size_t{1} << B::size> all{};
    for (std::size_t bits = 0; bits < all.size(); ++bits) {
      for (std::uint64_t word = 8; word-- > 0;) {
        if ((bits >> (word * B::size / 8) & 1U) != 0) all[bits] = all[bits] << 8U | word;
      }
    }
    return all;
  }();
  __m256i words_;
#endif
};

}  // namespace kafmm::detail
