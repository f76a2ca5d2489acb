// Ewald's split of B = |r|/(8π), of which all singular kernels are derivatives
// (lattice/symbols.hpp).
//
// The smooth part has the share γ(k) of each wave of B, and none beyond |k| = c/cutoff. With the
// Kaiser–Bessel window ψ, which is all but prolate, γ is ψ̂ for Laplace kernels and ψ̂ − k ψ̂′/2 for
// Stokes kernels. The rest, B minus its smooth part, then ends at the cutoff but for about exp(−c).
// Here the cutoff is the unit of length.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <numbers>
#include <vector>

#include "kafmm/detail/ewald/split/polynomial_fit.hpp"
#include "kafmm/detail/lattice/quadrature.hpp"
#include "kafmm/detail/support/cache.hpp"

namespace kafmm::detail {

/// The radial function (1/r d/dr)ⁿ ∇²ᵐ B.
struct Radial {
  int m, n;
};

class Split {
 public:
  static constexpr int most_m = 3, most_n = 4;

  /// The polynomials have this error, relative to their largest values.
  static std::shared_ptr<const Split> shared(bool is_laplace, double bandwidth, double error) {
    return cached<Split>("Ewald's split", CacheKey() << is_laplace << bandwidth << error,
                         [&] { return Split(is_laplace, bandwidth, error); });
  }

  [[nodiscard]] double bandwidth() const { return c_; }

  /// γ as a function of t = 1 − k²/c². Its series has no terms that cancel.
  template <PlainReal T>
  [[nodiscard]] KAFMM_INLINE T share(const T& t) const {
    T value(0.0);
    T slope(0.0);
    for (std::size_t j = series_.size(); j-- > 0;) {
      slope = slope * t + value;
      value = value * t + T(series_[j]);
    }
    return is_laplace_ ? value : value + (T(1.0) - t) * slope;
  }

  /// The smooth part of a radial function, in powers of 2r² − 1.
  [[nodiscard]] const std::vector<double>& smooth(const Radial& g) const {
    return polynomials_[g.m][g.n];
  }

  /// The integral of ∇²ᵐ of the rest within the cutoff, for m from 1 to `most_m` + 1.
  [[nodiscard]] double rest_integral(int m) const { return rest_integrals_[m - 1]; }

  [[nodiscard]] std::size_t bytes() const { return sizeof(*this); }

 private:
  using Bessels = std::array<long double, most_n + 1>;
  using Radials = std::array<Bessels, most_m + 1>;
  static constexpr long double pi = std::numbers::pi_v<long double>;

  Split(bool is_laplace, double bandwidth, double error) : is_laplace_(is_laplace), c_(bandwidth) {
    for (double term = c_ / std::sinh(c_); series_.size() < c_ / 2 || term > 1e-3 * error;) {
      series_.push_back(term);
      const auto j = static_cast<double>(series_.size());
      term *= c_ * c_ / (2 * j * (2 * j + 1));
    }
    // The longest waves must keep all their digits.
    const double whole = share(1.0);
    for (double& term : series_) term /= whole;

    std::vector<QuadratureNode> waves = gauss_legendre(12 + static_cast<int>(c_), 0, c_);
    for (auto& [k, weight] : waves) weight *= share(1 - k * k / (c_ * c_));
    const PolynomialFit fit(8 + static_cast<std::size_t>(0.8 * c_));
    std::vector<Radials> values;
    for (std::size_t i = 0; i < fit.size(); ++i) {
      values.push_back(smooth_parts(waves, std::sqrt((fit.node(i) + 1) / 2)));
    }
    std::vector<long double> one(fit.size());
    for (int m = 0; m <= most_m; ++m) {
      for (int n = m == 0 ? 1 : 0; n <= most_n; ++n) {
        for (std::size_t i = 0; i < fit.size(); ++i) one[i] = values[i][m][n];
        polynomials_[m][n] = fit.powers(one, error * std::abs(one.back()));
      }
    }
    // They are the fluxes through the cutoff.
    const Radials edge = smooth_parts(waves, 1);
    for (int m = 0; m <= most_m; ++m) {
      const long double singular = m == 0 ? 0.5L : m == 1 ? -1 : 0;
      rest_integrals_[m] = static_cast<double>(singular - 4 * pi * edge[m][1]);
    }
  }

  /// By Hankel's transform. B itself has none, and its entry is 0.
  static Radials smooth_parts(const std::vector<QuadratureNode>& waves, long double r) {
    Radials sums{};
    for (const auto& [k, weight] : waves) {
      const Bessels bessels = scaled_bessels(k * r);
      std::array<long double, most_m + most_n + 1> powers{0, weight / (2 * pi * pi)};
      for (std::size_t p = 2; p < powers.size(); ++p) powers[p] = -powers[p - 1] * k * k;
      for (int m = 0; m <= most_m; ++m) {
        for (int n = 0; n <= most_n; ++n) sums[m][n] += powers[m + n] * bessels[n];
      }
    }
    return sums;
  }

  /// jₙ(z)/zⁿ.
  static Bessels scaled_bessels(long double z) {
    Bessels j{};
    if (z > 3) {
      j[0] = std::sin(z) / z;
      j[1] = (j[0] - std::cos(z)) / (z * z);
      for (int n = 2; n <= most_n; ++n) j[n] = ((2 * n - 1) * j[n - 1] - j[n - 2]) / (z * z);
      return j;
    }
    long double first = 1;
    for (int n = 0; n <= most_n; ++n) {
      first /= 2 * n + 1;
      long double term = first;
      for (int i = 1; std::abs(term) > 1e-21L; ++i) {
        j[n] += term;
        term *= -z * z / (2 * i * (2 * (n + i) + 1));
      }
    }
    return j;
  }

  bool is_laplace_;
  double c_;
  std::vector<double> series_;  // of ψ̂ in t
  std::array<std::array<std::vector<double>, most_n + 1>, most_m + 1> polynomials_;
  std::array<double, most_m + 1> rest_integrals_{};
};

}  // namespace kafmm::detail
