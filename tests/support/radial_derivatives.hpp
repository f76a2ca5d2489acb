// Partial derivatives of a function F(s) of s = x² + y² + z² + const, from those of F.
#pragma once

#include <array>
#include <cstddef>

#include "kafmm/detail/support/parallel.hpp"

namespace kafmm::testing {

/// ∇∇φ of a quadrupole is a sixth derivative of the biharmonic Green's function.
inline constexpr int max_order = 6;

/// The number of partial derivatives of all orders up to `order`.
constexpr int derivative_count(int order) { return (order + 1) * (order + 2) * (order + 3) / 6; }

/// The place of ∂x^i ∂y^j ∂z^k in a table of derivatives. Lower orders come first.
constexpr int derivative_index(const std::array<int, 3>& powers) {
  const auto [i, j, k] = powers;
  return derivative_count(i + j + k - 1) + (j + k) * (j + k + 1) / 2 + k;
}

/// N independent evaluations side by side, so that the loops over them vectorize.
template <std::size_t N>
using Lanes = std::array<double, N>;

template <std::size_t N>
using Derivatives = std::array<Lanes<N>, derivative_count(max_order)>;

/// F, F', F'', ... with respect to s. F itself enters no derivative and may be left at zero.
template <std::size_t N>
using Profile = std::array<Lanes<N>, max_order + 1>;

/// Leibniz's rule on ∂F = 2x F' gives ∂^m F = 2x ∂^(m-1) F' + 2(m-1) ∂^(m-2) F' along one axis.
struct LeibnizStep {
  std::array<int, 3> powers{};
  int axis = 0, one_less = 0, two_less = 0;
  double factor = 0;  ///< m - 1
};

inline constexpr auto leibniz_steps = [] {
  std::array<LeibnizStep, derivative_count(max_order)> steps{};
  for (int i = 0; i <= max_order; ++i) {
    for (int j = 0; i + j <= max_order; ++j) {
      for (int k = i + j == 0 ? 1 : 0; i + j + k <= max_order; ++k) {
        std::array<int, 3> powers{i, j, k};
        LeibnizStep& step = steps[derivative_index(powers)];
        step.powers = powers;
        step.axis = i > 0 ? 0 : j > 0 ? 1 : 2;
        step.factor = --powers[step.axis];
        step.one_less = derivative_index(powers);
        if (--powers[step.axis] >= 0) step.two_less = derivative_index(powers);
      }
    }
  }
  return steps;
}();

template <std::size_t N>
void radial_derivatives(int order, const std::array<Lanes<N>, 3>& r, const Profile<N>& profile,
                        Derivatives<N>& table) {
  // Pass n turns the derivatives of F^(n+1) into those of F^(n). Going downwards, it reads only
  // entries that it has not yet replaced.
  for (int n = order; n >= 0; --n) {
    for (int entry = derivative_count(order - n) - 1; entry > 0; --entry) {
      const LeibnizStep step = leibniz_steps[entry];
      KAFMM_OMP("omp simd")
      for (std::size_t l = 0; l < N; ++l) {
        table[entry][l] =
            2 * (r[step.axis][l] * table[step.one_less][l] + step.factor * table[step.two_less][l]);
      }
    }
    table[0] = profile[n];
  }
}

}  // namespace kafmm::testing
