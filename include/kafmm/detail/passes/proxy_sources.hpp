// The many sources of a large box, as fewer on a Chebyshev grid that have the same far field. Each
// source is spread with the grid's Lagrange polynomials, so its field is that of the kernel's
// interpolant. With n nodes along an edge, the error on the box's outer surface falls as 5.7⁻ⁿ, and
// the moments below the degree n are exact. Spreading a source costs a tenth of its S2M.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "kafmm/detail/pairs/any_kernel.hpp"

namespace kafmm::detail {

class ProxySources {
 public:
  /// The nodes whose error is below that of a multipole of this order, which gains 0.9 digits an
  /// order.
  static std::size_t nodes_for(int order) {
    return static_cast<std::size_t>(std::lround(1.15 * order));
  }

  /// Whether S2M to this many check points is faster through the grid. A kernel is not linear in a
  /// length, so all sources must have the same.
  static bool serve(const AnyKernel& kernel, const Sources& sources, std::size_t nodes,
                    std::size_t check_points) {
    const auto proxies = static_cast<double>(nodes * nodes * nodes);
    const double s2m = kernel.flops * static_cast<double>(check_points);
    if (nodes > most_nodes ||
        static_cast<double>(sources.count) * (s2m - 3 * proxies * kernel.source_dim) <=
            proxies * s2m) {
      return false;
    }
    for (int c = 0; c < kernel.source_dim; ++c) {
      const double* values = sources.values[c];
      if (kernel.is_length(c) && !std::equal(values + 1, values + sources.count, values)) {
        return false;
      }
    }
    return true;
  }

  /// Begins a grid without strength, in a box with these edges. `first` gives the lengths.
  void open(const AnyKernel& kernel, const Sources& first, std::size_t nodes, const Point& edges) {
    kernel_ = &kernel;
    n_ = nodes;
    edges_ = edges;
    for (std::size_t k = 0; k < n_; ++k) {
      nodes_[k] =
          std::cos(std::numbers::pi * (static_cast<double>(k) + 0.5) / static_cast<double>(n_));
    }
    for (std::size_t k = 0; k < n_; ++k) {
      double product = 1;
      for (std::size_t j = 0; j < n_; ++j) product *= j == k ? 1 : nodes_[k] - nodes_[j];
      weights_[k] = 1 / product;
    }
    const Columns x = positions_.resize(size(), 3);
    const Columns values = values_.zeros(size(), kernel.source_dim);
    for (std::size_t i = 0; i < size(); ++i) {
      const std::array place{i / (n_ * n_), i / n_ % n_, i % n_};
      for (int a = 0; a < 3; ++a) x[a][i] = nodes_[place[a]] * edges[a] / 2;
    }
    for (int c = 0; c < kernel.source_dim; ++c) {
      if (kernel.is_length(c)) std::fill_n(values[c], size(), first.values[c][0]);
    }
  }

  /// The positions are relative to the box's centre, and fill their last batch.
  [[gnu::noinline]] void spread(const Sources& sources) {
    const std::size_t batches = divide_up(sources.count, lanes);
    // Each axis has a row for each polynomial. The fourth are those of z, times a value.
    const std::size_t rows = round_up(n_, tile);
    Batch* all = polynomials_.zeros(4 * rows * batches);
    const auto row = [&](std::size_t axis, std::size_t k) {
      return all + (axis * rows + k) * batches;
    };
    for (int a = 0; a < 3; ++a) {
      for (std::size_t b = 0; b < batches; ++b) {
        const Batch x = Batch::load_unaligned(sources.positions[a] + b * lanes);
        evaluate_polynomials(x * Batch(2 / edges_[a]), row(a, 0) + b, batches);
      }
    }
    for (int c = 0; c < kernel_->source_dim; ++c) {
      if (kernel_->is_length(c)) continue;
      for (std::size_t b = 0; b < batches; ++b) {
        Batch value = Batch::load_unaligned(sources.values[c] + b * lanes);
        for (std::size_t i = sources.count; i < (b + 1) * lanes; ++i) value.data[i % lanes] = 0;
        for (std::size_t k = 0; k < n_; ++k) row(3, k)[b] = row(2, k)[b] * value;
      }
      for (std::size_t xy = 0; xy < n_ * n_; ++xy) {
        for (std::size_t k = 0; k < n_; k += tile) {
          add_products(row(0, xy / n_), row(1, xy % n_), row(3, k), batches,
                       {values_.view()[c] + xy * n_ + k, std::min(tile, n_ - k)});
        }
      }
    }
  }

  /// Relative to the box's centre.
  [[nodiscard]] Sources sources() const { return {positions_.view(), values_.view(), size()}; }

 private:
  static constexpr std::size_t most_nodes = 16;
  static constexpr std::size_t tile = 8;  // the nodes along z whose sums are in registers

  [[nodiscard]] std::size_t size() const { return n_ * n_ * n_; }

  /// As products of the factors before and after each node, which needs no division.
  KAFMM_INLINE void evaluate_polynomials(const Batch& x, Batch* out, std::size_t stride) const {
    Batch before(1.0);
    for (std::size_t k = 0; k < n_; ++k) {
      out[k * stride] = before * Batch(weights_[k]);
      before *= x - Batch(nodes_[k]);
    }
    Batch after(1.0);
    for (std::size_t k = n_; k-- > 0;) {
      out[k * stride] *= after;
      after *= x - Batch(nodes_[k]);
    }
  }

  KAFMM_INLINE static void add_products(const Batch* x, const Batch* y, const Batch* z,
                                        std::size_t batches, std::span<double> to) {
    Vec<Batch, tile> sums = zero_rows<tile>();
    for (std::size_t b = 0; b < batches; ++b) {
      const Batch xy = x[b] * y[b];
      KAFMM_UNROLL for (std::size_t k = 0; k < tile; ++k) {
        sums[k] = xsimd::fma(xy, z[k * batches + b], sums[k]);
      }
    }
    KAFMM_UNROLL for (std::size_t k = 0; k < tile; ++k) {
      if (k < to.size()) to[k] += sum_of_lanes(sums[k]);
    }
  }

  const AnyKernel* kernel_ = nullptr;
  std::size_t n_ = 0;
  Point edges_{};
  std::array<double, most_nodes> nodes_{}, weights_{};
  ColumnStore positions_, values_;
  Buffer<Batch> polynomials_;
};

}  // namespace kafmm::detail
