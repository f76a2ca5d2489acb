// Polynomials for smooth functions on [−1, 1], by interpolation at Chebyshev's nodes.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <span>
#include <vector>

namespace kafmm::detail {

class PolynomialFit {
 public:
  explicit PolynomialFit(std::size_t nodes) : cosines_(4 * nodes) {
    for (std::size_t k = 0; k < cosines_.size(); ++k) {
      cosines_[k] = std::cos(std::numbers::pi_v<long double> * k / (2 * nodes));
    }
  }

  [[nodiscard]] std::size_t size() const { return cosines_.size() / 4; }
  [[nodiscard]] long double node(std::size_t i) const { return cosines_[2 * i + 1]; }

  /// For each of Chebyshev's polynomials, the weights of the values at the nodes in its amplitude.
  [[nodiscard]] std::vector<long double> series_weights() const {
    std::vector<long double> weights(size() * size());
    for (std::size_t k = 0; k < weights.size(); ++k) weights[k] = weight(k / size(), k % size());
    return weights;
  }

  /// The coefficients of 1, x, x² and so on, from the values at the nodes. It leaves out the last
  /// Chebyshev polynomials, while their amplitudes are below `error`.
  [[nodiscard]] std::vector<double> powers(std::span<const long double> values,
                                           long double error) const {
    std::vector<long double> series(size());
    for (std::size_t j = 0; j < size(); ++j) {
      for (std::size_t i = 0; i < size(); ++i) series[j] += values[i] * weight(j, i);
    }
    while (series.size() > 1 && std::abs(series.back()) <= error) series.pop_back();

    // Clenshaw's recurrence, on polynomials.
    std::vector<long double> last(series.size() + 1);
    std::vector<long double> before(last);
    for (std::size_t j = series.size(); j-- > 0;) {
      for (std::size_t p = 0; p < series.size(); ++p) {
        before[p] = (p == 0 ? series[j] : (j == 0 ? 1 : 2) * last[p - 1]) - before[p];
      }
      last.swap(before);
    }
    return {last.begin(), last.end() - 1};
  }

 private:
  [[nodiscard]] long double weight(std::size_t degree, std::size_t i) const {
    return cosines_[degree * (2 * i + 1) % cosines_.size()] * (degree == 0 ? 1 : 2) / size();
  }

  std::vector<long double> cosines_;
};

}  // namespace kafmm::detail
