// The field of a regularized source and all its periodic images, pair by pair.
//
// A source that reaches beyond the cell cannot go through the tree: the images' Stokes flows would
// cancel to far less than the remainders that the tree leaves out, and than its own error.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <numbers>

#include "kafmm/detail/inner_tables/tree_forms.hpp"
#include "kafmm/detail/lattice/blob_moments.hpp"
#include "kafmm/detail/pairs/any_kernel.hpp"

namespace kafmm::detail {

/// The formulas of `Blob`, with `w` in place of 1/R, 1/R³, 1/R⁵ and 1/R⁷.
template <Real T>
struct BlobTerms {
  T across, along;            ///< Of f and r (r·f) in u.
  T arm;                      ///< Of t × r in u, and of f × r in ω.
  T spin_across, spin_along;  ///< Of t and r (r·t) in ω.

  /// `ee` is ε².
  KAFMM_INLINE BlobTerms(const std::array<T, 4>& w, const T& ee)
      : across(w[0] + ee * w[1]),
        along(w[1]),
        arm(w[1] + 1.5 * ee * w[2]),
        spin_across(ee * (3.75 * ee * w[3] - 0.75 * w[2]) - 0.5 * w[1]),
        spin_along(1.5 * w[2] + 3.75 * ee * w[3]) {}

  /// From what stands for 1, for r (r·a) and for a × r.
  template <BlobKernel K, std::invocable<Vec<Batch, 3>> Along, std::invocable<Vec<Batch, 3>> Cross>
  [[nodiscard]] KAFMM_INLINE Vec<Batch, K::target_dim> field(
      const Vec<Batch, K::source_dim>& values, const Batch& one, const Along& along_r,
      const Cross& cross_r) const {
    const Vec<Batch, 3> f = slice<0, 3>(values);
    const Vec<Batch, 3> u = f * (one * across) + along_r(f) * Batch(along);
    if constexpr (K::target_dim == 3) {
      return u;
    } else {
      const Vec<Batch, 3> t = slice<3, 3>(values);
      return join(u + cross_r(t) * Batch(arm), cross_r(f) * Batch(arm) + t * (one * spin_across) +
                                                   along_r(t) * Batch(spin_along));
    }
  }
};

/// The field of sources with these moments, whose weight counts `w` times in 1/R, 1/R³, 1/R⁵ and
/// 1/R⁷.
template <BlobKernel K>
Vec<Batch, K::target_dim> blob_field(const BlobMoments& m, const std::array<double, 4>& w,
                                     const Vec<Batch, K::source_dim>& values, double epsilon) {
  const auto along = [&](const Vec<Batch, 3>& a) {
    return Vec<Batch, 3>{dot(m.second[0], a), dot(m.second[1], a), dot(m.second[2], a)};
  };
  const auto crossed = [&](const Vec<Batch, 3>& a) { return cross(a, m.first); };
  return BlobTerms<double>(w, epsilon * epsilon).field<K>(values, m.zeroth, along, crossed);
}

/// The mean of a source's field and its images' over the plane at the height z along the axis
/// `open`.
template <BlobKernel K>
Vec<Batch, K::target_dim> blob_plane_mean(const Batch& z, int open, double area,
                                          const Vec<Batch, K::source_dim>& values, double epsilon) {
  Vec<Batch, K::target_dim> sum = zero_rows<K::target_dim>();
  for (int k = 0; k < 4; ++k) {
    std::array<double, 4> w{};
    w[k] = 1;
    sum += blob_field<K>(plane_mean(2 * k + 1, z, epsilon, open, area), w, values, epsilon);
  }
  return sum;
}

/// For two or three periodic axes, and ε > 0.
template <BlobKernel K>
class BlobImages final : public AnyNearKernel {
 public:
  BlobImages(const Point& period, double tolerance)
      : AnyNearKernel(traits_of<K>()), period_(period), digits_(14 - std::log(tolerance)) {
    flops = tuning::blob_image_flops;
    single_precision = false;
  }

  void add(const Sources& sources, const Targets& targets) const override {
    for (std::size_t j = 0; j < sources.count; ++j) {
      const Values values = broadcast_row<K::source_dim>(sources.values, j);
      const Vec<Batch, 3> y = broadcast_row<3>(sources.positions, j);
      const double epsilon = sources.values[K::length_index][j];
      for (std::size_t i = 0; i < targets.count; i += lanes) {
        add_rows(targets.results, i, field(load_rows<3>(targets.positions, i) - y, values, epsilon),
                 K::scale);
      }
    }
  }

  void add_mutual(const PointBlock<double>& few, const PointBlock<double>& many) const override {
    add({few.positions, few.values, few.count}, {many.positions, many.results, many.count});
    add({many.positions, many.values, many.count}, {few.positions, few.results, few.count});
  }

 private:
  using Values = Vec<Batch, K::source_dim>;
  using Outputs = Vec<Batch, K::target_dim>;

  [[nodiscard]] Outputs field(const Vec<Batch, 3>& r, const Values& values, double epsilon) const {
    Outputs sum = zero_rows<K::target_dim>();
    if (const int open = shortest_axis(period_); period_[open] == 0) {
      const double area = period_[(open + 1) % 3] * period_[(open + 2) % 3];
      sum += blob_plane_mean<K>(r[open], open, area, values, epsilon);
    }
    // The longest wave, of wavenumber q, has the factor exp(−q²/4t² − ε²t²), at most exp(−qε). The
    // trapezoidal rule in ln t covers all t at which that is within the digits of its peak.
    const double q = 2 * std::numbers::pi / largest(period_);
    const double depth = digits_ + q * epsilon;
    if (depth > 700) return sum;
    const double step = std::numbers::pi * std::numbers::pi / (2 * depth);
    const double least = q / (2 * std::sqrt(depth));
    const auto nodes = static_cast<int>(std::log(std::sqrt(depth) / (epsilon * least)) / step);
    std::array axes{AxisSums(r[0], period_[0]), AxisSums(r[1], period_[1]),
                    AxisSums(r[2], period_[2])};
    for (int node = 0; node <= nodes + 1; ++node) {
      const double t = least * std::exp(node * step);
      for (AxisSums& axis : axes) axis.set(t, depth);
      sum += blob_field<K>(without_mean(axes), gaussian_weights(t, step, epsilon * epsilon), values,
                           epsilon);
    }
    return sum;
  }

  Point period_;
  double digits_;  // to the base e, with a margin for the powers of t
};

}  // namespace kafmm::detail
