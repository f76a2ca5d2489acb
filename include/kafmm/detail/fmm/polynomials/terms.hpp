// Within a box, a far field is smooth, and so is a source's far field as a function of its
// position. Both are expanded in the products T_a(x) T_b(y) T_c(z) of Chebyshev polynomials whose
// degrees (a, b, c) lie within a ball.
#pragma once

#include <cmath>
#include <numbers>
#include <vector>

#include "kafmm/detail/support/buffer.hpp"
#include "kafmm/detail/support/point.hpp"

namespace kafmm::detail {

class ChebyshevTerms {
 public:
  struct Pair {
    std::size_t a, b;
  };

  struct Term {
    std::size_t pair, c;
  };

  std::size_t degrees;                  ///< Along each axis, from 0.
  std::vector<Pair> pairs;              ///< From the lowest on, so that each c has the first few.
  std::vector<std::size_t> pairs_with;  ///< Their number, by c.
  std::array<std::vector<Term>, 8> by_parity;  ///< Its bits are the axes along which a term is odd.

  explicit ChebyshevTerms(double radius) : degrees(static_cast<std::size_t>(radius) + 1) {
    const auto most = static_cast<std::size_t>(radius * radius);
    pairs_with.resize(degrees);
    for (std::size_t square = 0; square <= most; ++square) {
      for (std::size_t a = 0; a * a <= square; ++a) {
        const auto b = static_cast<std::size_t>(std::lround(std::sqrt(square - a * a)));
        if (a * a + b * b != square) continue;
        for (std::size_t c = 0; square + c * c <= most; ++c) {
          by_parity[a % 2 + b % 2 * 2 + c % 2 * 4].push_back({pairs_with[c]++, c});
        }
        pairs.push_back({a, b});
      }
    }
    for (std::size_t k = 0; k < degrees * degrees; ++k) {
      const std::size_t degree = k / degrees;
      const double weight = (degree == 0 ? 1.0 : 2.0) / static_cast<double>(degrees);
      cosines_.push_back(weight * std::cos(static_cast<double>(degree) * angle(k % degrees)));
    }
  }

  [[nodiscard]] std::size_t size() const {
    std::size_t count = 0;
    for (const std::vector<Term>& terms : by_parity) count += terms.size();
    return count;
  }

  /// The Chebyshev grid has `degrees` nodes along each edge, and z runs fastest.
  [[nodiscard]] std::size_t nodes() const { return degrees * degrees * degrees; }

  /// In a box from −1/2 to 1/2.
  [[nodiscard]] Point node(std::size_t i) const {
    const auto along = [&](std::size_t k) { return std::cos(angle(k % degrees)) / 2; };
    return {along(i / degrees / degrees), along(i / degrees), along(i)};
  }

  /// Overwrites the values at the nodes with their interpolant's coefficients, in the same order.
  void transform(double* values, Buffer<double>& scratch) const {
    const std::size_t plane = degrees * degrees;
    for (int axis = 0; axis < 3; ++axis) {
      const std::size_t stride = round_up(plane, lanes);
      double* sums = scratch.zeros(degrees * stride);
      for (std::size_t k = 0; k < plane; ++k) {
        add_batches(sums + k / degrees * stride, values + k % degrees * plane, plane, cosines_[k]);
      }
      // The axes move round by one.
      for (std::size_t degree = 0; degree < degrees; ++degree) {
        for (std::size_t i = 0; i < plane; ++i) {
          values[i * degrees + degree] = sums[degree * stride + i];
        }
      }
    }
  }

  /// Of a term's coefficient after `transform`.
  [[nodiscard]] std::size_t place(const Term& term) const {
    return (pairs[term.pair].a * degrees + pairs[term.pair].b) * degrees + term.c;
  }

 private:
  [[nodiscard]] double angle(std::size_t node) const {
    return std::numbers::pi * (static_cast<double>(node) + 0.5) / static_cast<double>(degrees);
  }

  std::vector<double> cosines_;  // by degree and node
};

}  // namespace kafmm::detail
