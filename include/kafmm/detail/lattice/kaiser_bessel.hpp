// The Kaiser–Bessel window ψ(x) = I₀(c √(1 − x²)) on [−1, 1], scaled to the mean 1. Its ends are
// about exp(−c) of its middle, and so is its spectrum beyond the wavenumber c.
#pragma once

#include <cmath>
#include <vector>

#include "kafmm/detail/lattice/quadrature.hpp"

namespace kafmm::detail {

class KaiserBessel {
 public:
  explicit KaiserBessel(double bandwidth)
      : c_(bandwidth),
        mean_(std::sinh(c_) / c_),
        nodes_(gauss_legendre(10 + static_cast<int>(0.6 * c_), 0, 1)) {}

  [[nodiscard]] double bandwidth() const { return c_; }

  /// (1/x d/dx)ⁿ of Ψ(x)/x, where Ψ is the integral of ψ from 0, and rises to Ψ(1) = 1.
  [[nodiscard]] double mean_up_to(double x, int n = 0) const {
    double factor = 1 / mean_;
    for (int k = 1; k <= n; ++k) factor *= -c_ * c_ / (2 * k);
    double sum = 0;
    for (const auto& [t, weight] : nodes_) {
      const double z = c_ * c_ * (1 - x * x * t * t) / 4;
      double series = 0;
      double term = 1;
      for (int j = 1; term > 1e-17 * series; ++j) {
        series += term;
        term *= z / (j * (j + n));
      }
      sum += weight * std::pow(t, 2 * n) * series;
    }
    return factor * sum;
  }

  /// ψ̂ − k ψ̂′/2 for |k| < c, with ψ̂(0) = 1. It is the share of the wave k that is left in the
  /// function |r|, when its slope is smoothed to Ψ(|r|).
  [[nodiscard]] double smooth_share(double k) const {
    const double y = c_ * c_ - k * k;
    double sum = 1;
    double term = 1.0 / 6;  // y^(j − 1)/(2j + 1)!
    for (int j = 1; term * y > 1e-17 * sum || j == 1; ++j) {
      sum += term * (y + j * k * k);
      term *= y / ((2 * j + 2) * (2 * j + 3));
    }
    return sum / mean_;
  }

 private:
  double c_, mean_;
  std::vector<QuadratureNode> nodes_;
};

}  // namespace kafmm::detail
