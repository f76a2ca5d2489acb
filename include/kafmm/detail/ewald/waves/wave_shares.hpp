// The share of each wave of B that the grid sums.
//
// For points and spheres it is the split's γ(k). A regularized source has √(r² + ε²) in place of r,
// in B and in its smooth part alike, and so a share γ(k, ε). That is kept as a series of
// Chebyshev's polynomials in ε². If the sources are wide enough for the grid, nothing is split off,
// and the share is (kε)² K₂(kε)/2.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <memory>
#include <numbers>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "kafmm/detail/ewald/split/split.hpp"
#include "kafmm/detail/ewald/waves/channels.hpp"

namespace kafmm::detail {

/// Functions of k up to 1, as a polynomial in ln k for each halving of k².
class WaveTable {
 public:
  static constexpr std::size_t terms = 20;

  /// `values(k, span)` writes so many functions.
  template <std::invocable<double, std::span<long double>> Values>
  WaveTable(std::size_t pieces, std::size_t width, const Values& values)
      : width_(width), powers_(pieces * terms * width) {
    const PolynomialFit fit(terms);
    std::vector<long double> at_nodes(terms * width);
    std::vector<long double> one(terms);
    for (std::size_t piece = 0; piece < pieces; ++piece) {
      for (std::size_t i = 0; i < terms; ++i) {
        const long double halvings = piece + (fit.node(i) + 1) / 2;
        values(static_cast<double>(std::exp2(-halvings / 2)),
               std::span(at_nodes).subspan(i * width, width));
      }
      for (std::size_t f = 0; f < width; ++f) {
        for (std::size_t i = 0; i < terms; ++i) one[i] = at_nodes[i * width + f];
        const std::vector<double> own = fit.powers(one, 0);
        for (std::size_t p = 0; p < own.size(); ++p) {
          powers_[(piece * terms + p) * width + f] = own[p];
        }
      }
    }
  }

  /// New functions, each with a row of weights for the old ones.
  [[nodiscard]] WaveTable combined(std::span<const long double> weights) const {
    WaveTable sums;
    sums.width_ = weights.size() / width_;
    for (std::size_t first = 0; first < powers_.size(); first += width_) {
      for (std::size_t row = 0; row < weights.size(); row += width_) {
        sums.powers_.push_back(static_cast<double>(
            std::inner_product(&weights[row], &weights[row] + width_, &powers_[first], 0.0L)));
      }
    }
    return sums;
  }

  void write(double k_squared, std::span<double> values) const {
    const double halvings = std::max(0.0, -std::log2(k_squared));
    const std::size_t piece =
        std::min(static_cast<std::size_t>(halvings), powers_.size() / (terms * width_) - 1);
    const double x = 2 * (halvings - static_cast<double>(piece)) - 1;
    for (std::size_t f = 0; f < width_; ++f) {
      const double* powers = &powers_[piece * terms * width_ + f];
      double even = 0;
      double odd = 0;
      for (std::size_t p = terms; p > 0; p -= 2) {
        odd = odd * (x * x) + powers[(p - 1) * width_];
        even = even * (x * x) + powers[(p - 2) * width_];
      }
      values[f] = even + x * odd;
    }
  }

  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] std::size_t bytes() const { return powers_.size() * sizeof(double); }

 private:
  WaveTable() = default;

  std::size_t width_ = 0;
  std::vector<double> powers_;  // by piece, power and function
};

class WaveShares {
 public:
  static constexpr int most_terms = 48;

  std::shared_ptr<const Split> split;  ///< Null if the grid sums all.
  double cutoff, wavenumber;           ///< No wave is shorter.

  /// Regularized sources take a series of so many `terms`, and others 0. With a split they are at
  /// most half as wide as its cutoff.
  WaveShares(std::shared_ptr<const Split> own_split, double own_cutoff, double largest_wavenumber,
             const CellBasis& cell, const LengthSpan& widths, int terms)
      : split(std::move(own_split)), cutoff(own_cutoff), wavenumber(largest_wavenumber) {
    if (terms == 0) return;
    const auto pieces = static_cast<std::size_t>(
        2 + 2 * std::log2(std::max(1.0, wavenumber / cell.least_wavenumber())));
    const PolynomialFit nodes(static_cast<std::size_t>(terms));
    std::vector<double> squares;
    for (std::size_t j = 0; j < nodes.size(); ++j) {
      squares.push_back(widths.middle_square() +
                        widths.half_of_squares() * static_cast<double>(nodes.node(j)));
    }
    if (!split) decay_ = widths.least;
    table_ = (split ? smooth_shares(pieces, squares) : whole_shares(pieces, squares))
                 .combined(nodes.series_weights());
    if (split) volume_ = std::pow(1 - widths.middle_square() / (cutoff * cutoff), 1.5);
  }

  /// Of the series; 0 if there is none.
  [[nodiscard]] std::size_t terms() const { return table_ ? table_->width() : 0; }

  /// The coefficients of the series, at a wave that is not 0.
  void write_series(double k_squared, std::span<double> series) const {
    table_->write(k_squared / (wavenumber * wavenumber), series);
    if (decay_ == 0) return;
    const double factor = std::exp(-decay_ * std::sqrt(k_squared));
    for (double& term : series) term *= factor;
  }

  /// The integral of ∇²ᵐ of what is left to the screened sum.
  [[nodiscard]] double rest_integral(int m) const {
    return split ? split->rest_integral(m) * std::pow(cutoff, 4 - 2 * m) * volume_ : 0;
  }

 private:
  /// At these ε², from Taylor's series, whose terms all cells share.
  [[nodiscard]] WaveTable smooth_shares(std::size_t pieces,
                                        const std::vector<double>& squares) const {
    const double c = split->bandwidth();
    const auto count = static_cast<std::size_t>(12 + 0.7 * c);
    const auto taylor = cached<WaveTable>("Ewald's split", CacheKey() << c << pieces, [&] {
      const std::vector<QuadratureNode> rule = gauss_legendre(12 + static_cast<int>(c / 2), 0, 1);
      return WaveTable(pieces, count, [&](double k, std::span<long double> terms) {
        write_taylor_terms(k * c, rule, terms);
      });
    });
    std::vector<long double> powers;
    for (const double square : squares) {
      for (std::size_t n = 0; n < count; ++n) {
        powers.push_back(n == 0 ? 1 : powers.back() * square / (cutoff * cutoff));
      }
    }
    return taylor->combined(powers);
  }

  /// The n-th is a multiple of (1/r d/dr)ⁿ of the smooth part. Each such derivative integrates the
  /// waves from k up.
  void write_taylor_terms(double k, const std::vector<QuadratureNode>& rule,
                          std::span<long double> terms) const {
    const double c = split->bandwidth();
    std::ranges::fill(terms, 0);
    terms[0] = split->share(1 - k * k / (c * c));
    for (int doublings = 0; std::ldexp(k, doublings) < c; ++doublings) {
      const double low = std::ldexp(k, doublings);
      const double length = std::min(low, c - low);
      for (const auto& [x, weight] : rule) {
        const double q = low + length * x;
        double term =
            -0.5 * length * weight * split->share(1 - q * q / (c * c)) * k * std::pow(k / q, 3);
        for (std::size_t n = 1; n < terms.size(); ++n) {
          terms[n] += term;
          term *= (k - q) * (k + q) / static_cast<double>(4 * n * (n + 1));
        }
      }
    }
  }

  /// At these ε², without the factor exp(−k ε) of the narrowest.
  [[nodiscard]] WaveTable whole_shares(std::size_t pieces,
                                       const std::vector<double>& squares) const {
    return {pieces, squares.size(), [&](double k, std::span<long double> shares) {
              for (std::size_t j = 0; j < squares.size(); ++j) {
                const double width = std::max(std::sqrt(squares[j]), decay_);
                shares[j] = scaled_bessel(k * wavenumber * width) *
                            std::exp(k * wavenumber * (decay_ - width));
              }
            }};
  }

  /// x² K₂(x) exp(x)/2, by the trapezoidal rule.
  static double scaled_bessel(double x) {
    const double step = std::min(0.2, 0.5 / std::sqrt(x));
    double sum = 0.5;
    double term = 1;
    for (int j = 1; term > 1e-18 * sum; ++j) {
      const double rise = 2 * std::pow(std::sinh(j * step / 2), 2);  // cosh t − 1
      term = std::exp(-x * rise) * (2 * (1 + rise) * (1 + rise) - 1);
      sum += term;
    }
    return x * x / 2 * step * sum;
  }

  std::optional<WaveTable> table_;
  double decay_ = 0;   // The table lacks exp(−k times this).
  double volume_ = 1;  // within which r² + ε² is below the cutoff's square, over that of points
};

}  // namespace kafmm::detail
