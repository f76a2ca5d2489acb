// Polynomials in the partial derivatives, to be applied to the biharmonic Green's function B.
#pragma once

#include <array>
#include <map>

namespace kafmm::testing {

class DifferentialOperator {
 public:
  /// ∂x, ∂y, ∂z and ∇² at the target; the source's height above the wall; its radius squared.
  enum Symbol { dx, dy, dz, laplacian, height, radius_squared };
  using Powers = std::array<int, 6>;

  DifferentialOperator() = default;

  static DifferentialOperator constant(double value) {
    DifferentialOperator result;
    result.add({}, value);
    return result;
  }

  static DifferentialOperator symbol(int which) {
    Powers powers{};
    powers[which] = 1;
    DifferentialOperator result;
    result.add(powers, 1);
    return result;
  }

  [[nodiscard]] const std::map<Powers, double>& terms() const { return terms_; }

  friend DifferentialOperator operator+(DifferentialOperator a, const DifferentialOperator& b) {
    for (const auto& [powers, coefficient] : b.terms_) a.add(powers, coefficient);
    return a;
  }

  friend DifferentialOperator operator*(const DifferentialOperator& a,
                                        const DifferentialOperator& b) {
    DifferentialOperator product;
    for (const auto& [left, x] : a.terms_) {
      for (const auto& [right, y] : b.terms_) {
        Powers powers = left;
        for (int s = dx; s <= radius_squared; ++s) powers[s] += right[s];
        product.add(powers, x * y);
      }
    }
    return product;
  }

  friend DifferentialOperator operator*(double a, const DifferentialOperator& b) {
    return constant(a) * b;
  }

  friend DifferentialOperator operator-(const DifferentialOperator& a,
                                        const DifferentialOperator& b) {
    return a + -1.0 * b;
  }

  /// The same operator with ∇² written out. Away from its source ∇⁴B is a constant (zero, or the
  /// background of a fully periodic cell), so derivatives of it are dropped. That is false for
  /// ε > 0, but no regularized kernel has such a term.
  [[nodiscard]] DifferentialOperator expanded() const {
    const auto written_out =
        symbol(dx) * symbol(dx) + symbol(dy) * symbol(dy) + symbol(dz) * symbol(dz);
    DifferentialOperator sum;
    for (const auto& [powers, coefficient] : terms_) {
      const int count = powers[laplacian];
      if (count >= 2 && powers[dx] + powers[dy] + powers[dz] + 2 * count > 4) continue;
      Powers rest = powers;
      rest[laplacian] = 0;
      DifferentialOperator term;
      term.add(rest, coefficient);
      for (int n = 0; n < count; ++n) term = term * written_out;
      sum = sum + term;
    }
    return sum;
  }

 private:
  void add(const Powers& powers, double coefficient) {
    if ((terms_[powers] += coefficient) == 0) terms_.erase(powers);
  }

  std::map<Powers, double> terms_;
};

}  // namespace kafmm::testing
