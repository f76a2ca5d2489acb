// A matrix of floats that multiplies many vectors at once. Its rows fill the lanes, so each vector
// stays in one piece. On the shapes of low-rank M2L, Eigen's product takes 1.5 to 2.1 times as
// long.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "kafmm/detail/support/buffer.hpp"

namespace kafmm::detail {

class FloatMatrix {
 public:
  /// A register tile is a strip of this many rows, times this many vectors.
  static constexpr std::size_t strip = 2 * FloatBatch::size, tile = 6;

  FloatMatrix() = default;

  /// Of zeros.
  FloatMatrix(std::size_t rows, std::size_t columns) : rows_(rows), columns_(columns) {
    entries_.zeros((round_up(rows, strip) + strip) * columns);  // One more strip is read ahead.
  }

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }

  float& operator()(std::size_t row, std::size_t column) {
    return entries_.data()[(row / strip * columns_ + column) * strip + row % strip];
  }

  /// Each column of `in` gives one of `out`, up to the end of the last strip. Their number is a
  /// multiple of `tile`.
  [[gnu::noinline]] void multiply(ColumnsOf<const float> in, ColumnsOf<float> out,
                                  std::size_t count) const {
    const std::size_t step = strip * tile / count;
    const std::size_t share = divide_up(columns_, columns_ / most_terms + 1);
    for (std::size_t row = 0; row < rows_; row += strip) {
      for (std::size_t first = 0; first < columns_; first += share) {
        const std::size_t terms = std::min(share, columns_ - first);
        const float* entries = entries_.data() + row * columns_ + first * strip;
        // The tiles share the work of fetching the next entries from memory.
        const float* ahead = entries + terms * strip;
        for (std::size_t k = 0; k < count; k += tile, ahead += terms * step) {
          const Sums sums = products(entries, {in[k] + first, in.stride}, terms, ahead, step);
          store(sums, {out[k] + row, out.stride}, first > 0);
        }
      }
    }
  }

 private:
  /// The terms that are summed in one run. Their entries stay in L1, and their sum rounds little.
  static constexpr std::size_t most_terms = 128;

  using Sums = std::array<FloatBatch, 2 * tile>;

  KAFMM_INLINE static Sums products(const float* entries, ColumnsOf<const float> in,
                                    std::size_t terms, const float* ahead, std::size_t step) {
    Sums sums;
    KAFMM_UNROLL for (std::size_t k = 0; k < 2 * tile; ++k) sums[k] = FloatBatch(0.0F);
    for (std::size_t j = 0; j < terms; ++j, entries += strip, ahead += step) {
      __builtin_prefetch(ahead);
      const FloatBatch upper = in_register(FloatBatch::load_aligned(entries));
      const FloatBatch lower = in_register(FloatBatch::load_aligned(entries + FloatBatch::size));
      KAFMM_UNROLL for (std::size_t k = 0; k < tile; ++k) {
        const FloatBatch x(in[k][j]);
        sums[2 * k] = xsimd::fma(upper, x, sums[2 * k]);
        sums[2 * k + 1] = xsimd::fma(lower, x, sums[2 * k + 1]);
      }
    }
    return sums;
  }

  KAFMM_INLINE static void store(const Sums& sums, ColumnsOf<float> out, bool adds) {
    KAFMM_UNROLL for (std::size_t k = 0; k < 2 * tile; ++k) {
      float* to = out[k / 2] + k % 2 * FloatBatch::size;
      (adds ? sums[k] + FloatBatch::load_unaligned(to) : sums[k]).store_unaligned(to);
    }
  }

  std::size_t rows_ = 0, columns_ = 0;
  Buffer<float> entries_;
};

}  // namespace kafmm::detail
