// The sums between a box's points and its polynomials. Points fill the lanes. A term takes one
// multiplication for each point and quantity, where a point of a surface takes a whole formula.
//
// Moments and coefficients lie in columns, one for each degree c and quantity, with a row for each
// pair of degrees (a, b).
#pragma once

#include <algorithm>
#include <array>

#include "kafmm/detail/fmm/polynomials/terms.hpp"
#include "kafmm/detail/pairs/pair_loop.hpp"
#include "kafmm/detail/support/conversion.hpp"

namespace kafmm::detail {

class PolynomialLoops {
 public:
  /// The columns of a register tile.
  static constexpr std::size_t moment_tile = 3, value_tile = 6;

  PolynomialLoops(const ChebyshevTerms& terms, std::size_t quantities, const Point& edges,
                  Buffer<Batch>& scratch)
      : terms_(terms), quantities_(quantities), edges_(edges), scratch_(scratch) {}

  static std::size_t stride(const ChebyshevTerms& terms) {
    return round_up(terms.pairs.size(), lanes);
  }
  static std::size_t size(const ChebyshevTerms& terms, std::size_t quantities) {
    return stride(terms) * (terms.degrees * quantities + value_tile);
  }

  /// Adds the sum over the sources of each term times each quantity. The positions are relative to
  /// the box's centre. Both fill their last batch, the quantities with zeros. In floats each
  /// quantity is in units of its largest, and the moments are rounded by about 1e-7 of that.
  template <AnyBatch B>
  [[gnu::noinline]] void add_moments(const Sources& sources, double* moments) const {
    const std::size_t batches = divide_up(sources.count, B::size);
    const std::size_t columns = terms_.degrees * quantities_;
    Batch* const units = scratch_.reserve(
        (3 * terms_.degrees + columns + moment_tile + lanes) * batches + columns + moment_tile);
    B* const t = reinterpret_cast<B*>(units + columns + moment_tile);
    B* const weighted = t + 3 * terms_.degrees * batches;
    B* const xy = weighted + (columns + moment_tile) * batches;
    for (std::size_t b = 0; b < batches; ++b) {
      polynomials(sources.positions, b * B::size, t + b, batches);
    }
    for (std::size_t q = 0; q < quantities_; ++q) {
      const double unit = unit_of<B>(sources.values[q], sources.count);
      for (std::size_t b = 0; b < batches; ++b) {
        xy[b] = load_scaled<B>(sources.values[q] + b * B::size, as_computed(1 / unit));
      }
      for (std::size_t c = 0; c < terms_.degrees; ++c) {
        const B* z = t + (2 * terms_.degrees + c) * batches;
        B* column = weighted + (c * quantities_ + q) * batches;
        for (std::size_t b = 0; b < batches; ++b) column[b] = z[b] * xy[b];
        units[c * quantities_ + q] = Batch(unit);
      }
    }
    std::fill_n(units + columns, moment_tile, Batch(0.0));
    std::fill(weighted + columns * batches, xy, B(0.0F));
    for (std::size_t first = 0, degrees = terms_.degrees; first < terms_.pairs.size();
         first += lanes) {
      while (terms_.pairs_with[degrees - 1] <= first) --degrees;
      for (std::size_t k = 0; k < lanes; ++k) {
        const auto [a, b] = terms_.pairs[std::min(first + k, terms_.pairs.size() - 1)];
        for (std::size_t i = 0; i < batches; ++i) {
          xy[i * lanes + k] = t[a * batches + i] * t[(terms_.degrees + b) * batches + i];
        }
      }
      for (std::size_t column = 0; column < degrees * quantities_; column += moment_tile) {
        add_moment_tile(xy, weighted + column * batches, batches, units + column,
                        {moments + column * stride(terms_) + first, stride(terms_)});
      }
    }
  }

  /// Adds the polynomials' values to the targets' results, of which there is one for each quantity.
  /// Each quantity's coefficients are in its unit.
  template <AnyBatch B>
  [[gnu::noinline]] void add_values(const typename B::value_type* coefficients, const double* units,
                                    const Targets& targets) const {
    std::size_t row = 0;
    for (; row + B::size < targets.count; row += 2 * B::size) {
      add_values_at<B, 2>(coefficients, units, targets, row);
    }
    if (row < targets.count) add_values_at<B, 1>(coefficients, units, targets, row);
  }

 private:
  template <AnyBatch B>
  static double unit_of(const double* numbers, std::size_t count) {
    if constexpr (std::same_as<B, Batch>) return 1;
    return std::max(1e-300, largest_lane(largest_of(Batch(0.0), numbers, count)));
  }

  /// At `Width` batches of targets, from `row` on.
  template <AnyBatch B, std::size_t Width>
  KAFMM_INLINE void add_values_at(const typename B::value_type* coefficients, const double* units,
                                  const Targets& targets, std::size_t row) const {
    const std::size_t degrees = terms_.degrees;
    const std::size_t columns = degrees * quantities_;
    B* const t = reinterpret_cast<B*>(
        scratch_.reserve(2 * (3 * degrees + terms_.pairs.size() + columns + value_tile)));
    B* const xy = t + 3 * Width * degrees;
    B* const sums = xy + Width * terms_.pairs.size();
    for (std::size_t w = 0; w < Width; ++w) {
      polynomials(targets.positions, row + w * B::size, t + w, Width);
    }
    for (B* next = xy; const auto [a, b] : terms_.pairs) {
      KAFMM_UNROLL for (std::size_t w = 0; w < Width; ++w) {
        *next++ = t[Width * a + w] * t[Width * (degrees + b) + w];
      }
    }
    for (std::size_t column = 0, c = 0; column < columns; column += value_tile) {
      while ((c + 1) * quantities_ <= column) ++c;
      sum_value_tile<B, Width>(xy, {coefficients + column * stride(terms_), stride(terms_)},
                               terms_.pairs_with[c], sums + Width * column);
    }
    for (std::size_t k = 0; k < quantities_ * Width; ++k) {
      B sum(0.0F);
      for (std::size_t c = degrees; c-- > 0;) {
        sum = xsimd::fma(sums[Width * c * quantities_ + k],
                         t[Width * (2 * degrees + c) + k % Width], sum);
      }
      std::array<typename B::value_type, B::size> values;
      sum.store_unaligned(values.data());
      const std::size_t first = row + k % Width * B::size;
      add_batches(targets.results[k / Width] + first, values.data(),
                  std::min(B::size, targets.count - first), units[k / Width]);
    }
  }

  /// Of one batch of points, by axis and degree.
  template <AnyBatch B>
  KAFMM_INLINE void polynomials(ConstColumns positions, std::size_t row, B* out,
                                std::size_t step) const {
    Vec<B, 3> twice, before, now;
    KAFMM_UNROLL for (int a = 0; a < 3; ++a) {
      before[a] = load_scaled<B>(positions[a] + row, per_half_edge_[a]);
      twice[a] = before[a] + before[a];
      now[a] = B(1.0F);
    }
    for (std::size_t k = 0; k < terms_.degrees; ++k) {
      KAFMM_UNROLL for (int a = 0; a < 3; ++a) {
        const B last = copy_of(now[a]);
        out[(a * terms_.degrees + k) * step] = last;
        now[a] = twice[a] * last - before[a];
        before[a] = last;
      }
    }
  }

  template <AnyBatch B>
  KAFMM_INLINE static void add_moment_tile(const B* xy, const B* weighted, std::size_t batches,
                                           const Batch* units, Columns moments) {
    std::array<std::array<B, lanes>, moment_tile> sums;
    KAFMM_UNROLL for (std::size_t k = 0; k < moment_tile * lanes; ++k) {
      sums[k / lanes][k % lanes] = B(0.0F);
    }
    for (std::size_t b = 0; b < batches; ++b, xy += lanes) {
      std::array<B, moment_tile> z;
      KAFMM_UNROLL for (std::size_t j = 0; j < moment_tile; ++j) {
        z[j] = in_register(weighted[j * batches + b]);
      }
      KAFMM_UNROLL for (std::size_t k = 0; k < lanes; ++k) {
        const B x = in_register(xy[k]);
        KAFMM_UNROLL for (std::size_t j = 0; j < moment_tile; ++j) {
          sums[j][k] = xsimd::fma(x, z[j], sums[j][k]);
        }
      }
    }
    KAFMM_UNROLL for (std::size_t j = 0; j < moment_tile; ++j) {
      xsimd::fma(sums_of_lanes(sums[j]), units[j], Batch::load_unaligned(moments[j]))
          .store_unaligned(moments[j]);
    }
  }

  template <AnyBatch B, std::size_t Width>
  KAFMM_INLINE static void sum_value_tile(const B* xy,
                                          ColumnsOf<const typename B::value_type> coefficients,
                                          std::size_t pairs, B* out) {
    std::array<B, Width * value_tile> sums;
    KAFMM_UNROLL for (std::size_t k = 0; k < Width * value_tile; ++k) sums[k] = B(0.0F);
    for (std::size_t j = 0; j < pairs; ++j) {
      std::array<B, Width> x;
      KAFMM_UNROLL for (std::size_t w = 0; w < Width; ++w) x[w] = in_register(xy[Width * j + w]);
      KAFMM_UNROLL for (std::size_t k = 0; k < value_tile; ++k) {
        const B coefficient(coefficients[k][j]);
        KAFMM_UNROLL for (std::size_t w = 0; w < Width; ++w) {
          sums[Width * k + w] = xsimd::fma(x[w], coefficient, sums[Width * k + w]);
        }
      }
    }
    KAFMM_UNROLL for (std::size_t k = 0; k < Width * value_tile; ++k) out[k] = copy_of(sums[k]);
  }

  const ChebyshevTerms& terms_;
  std::size_t quantities_;
  Point edges_;
  Point per_half_edge_{2 / edges_[0], 2 / edges_[1], 2 / edges_[2]};
  Buffer<Batch>& scratch_;
};

}  // namespace kafmm::detail
