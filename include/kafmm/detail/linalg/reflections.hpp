// The loops of the Householder QR, on columns that are padded with zeros to whole blocks.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "kafmm/detail/support/buffer.hpp"

namespace kafmm::detail {

[[gnu::noinline]] inline double dot(const double* a, const double* b, std::size_t count) {
  Batch even(0.0);
  Batch odd(0.0);
  std::size_t i = 0;
  for (; i + 2 * lanes <= count; i += 2 * lanes) {
    even = xsimd::fma(Batch::load_unaligned(a + i), Batch::load_unaligned(b + i), even);
    odd =
        xsimd::fma(Batch::load_unaligned(a + i + lanes), Batch::load_unaligned(b + i + lanes), odd);
  }
  double rest = 0;
  for (; i < count; ++i) rest += a[i] * b[i];
  return sum_of_lanes(even + odd) + rest;
}

/// The reflections I − v vᵀ, of which number k leaves the first k rows alone.
class Reflections {
 public:
  Reflections(std::size_t rows, std::size_t most) : stride_(round_up(rows, block)) {
    vectors_.zeros(stride_ * most);
  }

  /// The length of a padded column.
  [[nodiscard]] std::size_t stride() const { return stride_; }
  [[nodiscard]] std::size_t size() const { return size_; }

  /// Appends, and applies, the one that clears the column below the next diagonal entry. `norm` is
  /// that of the column from this entry on.
  void clear_below_diagonal(double* column, double norm) {
    const std::size_t k = size_++;
    const double image = column[k] > 0 ? -norm : norm;
    column[k] -= image;
    const double scale = 1 / (std::sqrt(norm) * std::sqrt(std::abs(column[k])));
    for (std::size_t i = k; i < stride_; ++i) {
      vectors_.data()[k * stride_ + i] = scale * column[i];
      column[i] = i == k ? image : 0;
    }
  }

  /// Applies those from `begin` up to `end`, or from `end` down, to a column. Each pass over it
  /// finishes one reflection and takes the product for the next.
  [[gnu::noinline]] void apply(std::size_t begin, std::size_t end, bool downwards,
                               double* column) const {
    if (begin == end) return;
    const auto vector = [&](std::size_t step) {
      const std::size_t k = std::min(begin + step, end - 1);
      return vectors_.data() + (downwards ? begin + end - 1 - k : k) * stride_;
    };
    const std::size_t first = begin / block * block;
    double product = dot(vector(0) + first, column + first, stride_ - first);
    for (std::size_t step = 0; step < end - begin; ++step) {
      const double* current = vector(step);
      const double* next = vector(step + 1);
      std::array<Batch, block / lanes> sums{Batch(0.0), Batch(0.0), Batch(0.0), Batch(0.0)};
      for (std::size_t i = first; i < stride_;) {
        KAFMM_UNROLL for (std::size_t b = 0; b < sums.size(); ++b, i += lanes) {
          const Batch x = minus_product(Batch::load_aligned(column + i), Batch(product),
                                        Batch::load_aligned(current + i));
          x.store_aligned(column + i);
          sums[b] = xsimd::fma(x, Batch::load_aligned(next + i), sums[b]);
        }
      }
      product = sum_of_lanes((sums[0] + sums[1]) + (sums[2] + sums[3]));
    }
  }

 private:
  static constexpr std::size_t block = 4 * lanes;

  std::size_t stride_;
  std::size_t size_ = 0;
  Buffer<double> vectors_;
};

}  // namespace kafmm::detail
