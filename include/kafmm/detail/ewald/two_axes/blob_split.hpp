// Ewald's split of a regularized source's field, for any ε.
//
// Each power of R = √(|r|² + ε²) in the formula is a sum of Gaussians exp(−R²t²), as in
// lattice/gaussians.hpp. The wide ones, with t below ξ, are the smooth part, which is summed over
// waves. The rest of the field has died away at the cutoff, and is summed pair by pair.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "kafmm/detail/lattice/blob_images.hpp"

namespace kafmm::detail {

struct BlobSplit {
  double cutoff;
  double digits;  ///< To the base e.

  /// In ln t. The rule's error is exp(−π²/(2 step)), times a power of 1/step.
  [[nodiscard]] double step() const {
    return std::numbers::pi * std::numbers::pi / (2 * digits + 12);
  }

  /// The nodes from 0 on are not smooth, and that one is ξ.
  [[nodiscard]] double node(double index) const {
    return std::sqrt(digits) / cutoff * std::exp(index * step());
  }

  /// The smooth part has no shorter waves.
  [[nodiscard]] double largest_wavenumber() const { return 2 * std::sqrt(digits) * node(-0.5); }
};

/// The field without its smooth part.
template <BlobKernel K>
class ScreenedBlob {
 public:
  static constexpr int source_dim = K::source_dim, target_dim = K::target_dim;
  static constexpr int length_index = K::length_index, flops = K::flops;
  static constexpr double scale = K::scale;

  /// Interpolates the smooth part of each power at Chebyshev points in R², up to the cutoff.
  explicit ScreenedBlob(const BlobSplit& split)
      : range_(split.cutoff * split.cutoff),
        per_half_range_(2 / range_),
        terms_(std::min(most_terms, round_up(static_cast<std::size_t>(split.digits) + 1, 2))) {
    const auto n = static_cast<double>(terms_);
    for (std::size_t i = 0; i < terms_; ++i) {
      const double angle = std::numbers::pi * (static_cast<double>(i) + 0.5) / n;
      std::array<long double, powers> smooth{};
      for (double j = -1; j * split.step() > -40; --j) {
        const auto w =
            gaussian_weights(split.node(j), split.step(), range_ * (1 + std::cos(angle)) / 2);
        for (std::size_t k = 0; k < powers; ++k) smooth[k] += w[k];
      }
      for (std::size_t m = 0; m < terms_; ++m) {
        const double weight = (m == 0 ? 1 : 2) * std::cos(static_cast<double>(m) * angle) / n;
        for (std::size_t k = 0; k < powers; ++k) {
          series_[m][k] += weight * static_cast<double>(smooth[k]);
        }
      }
    }
  }

  KAFMM_INLINE Vec<Batch, target_dim> operator()(const Separation<Batch>& r,
                                                 const Vec<Batch, source_dim>& source) const {
    if (!xsimd::any(r.squared < Batch(range_))) return zero_rows<target_dim>();
    const Batch ee = source[length_index] * source[length_index];
    const Batch squared = r.squared + ee;
    const BlobTerms<Batch> smooth(smooth_powers(lesser(squared, Batch(range_))), ee);
    const auto along = [&](const Vec<Batch, 3>& a) KAFMM_LAMBDA { return r * dot(r, a); };
    const auto crossed = [&](const Vec<Batch, 3>& a) KAFMM_LAMBDA { return cross<Batch>(a, r); };
    const auto field = smooth.template field<K>(source, Batch(1.0), along, crossed);
    return (K{}(r, source) - field) *
           xsimd::select(squared < Batch(range_), Batch(1.0), Batch(0.0));
  }

 private:
  static constexpr std::size_t powers = target_dim == 3 ? 2 : 4;
  static constexpr std::size_t most_terms = 40;

  /// By Clenshaw's recurrence.
  [[nodiscard]] KAFMM_INLINE std::array<Batch, 4> smooth_powers(const Batch& squared) const {
    const Batch x = squared * per_half_range_ - 1.0;
    const Batch twice = x + x;
    auto even = zero_rows<powers>();
    auto odd = zero_rows<powers>();
    for (std::size_t m = terms_; m > 0; m -= 2) {
      KAFMM_UNROLL for (std::size_t k = 0; k < powers; ++k) {
        odd[k] = xsimd::fma(twice, even[k], Batch(series_[m - 1][k]) - odd[k]);
        even[k] = xsimd::fma(twice, odd[k], Batch(series_[m - 2][k]) - even[k]);
      }
    }
    std::array sums{Batch(0.0), Batch(0.0), Batch(0.0), Batch(0.0)};
    KAFMM_UNROLL for (std::size_t k = 0; k < powers; ++k) sums[k] = even[k] - x * odd[k];
    return sums;
  }

  double range_, per_half_range_;  // of R²
  std::size_t terms_;
  std::array<std::array<double, powers>, most_terms> series_{};
};

}  // namespace kafmm::detail
