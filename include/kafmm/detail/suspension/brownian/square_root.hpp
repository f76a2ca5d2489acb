// The square root of a symmetric positive semi-definite matrix times a vector, by Lanczos's method:
// √A x ≈ |x| V √T e₀ (Chow and Saad 2014). Memory is bounded: the vectors beyond those that are
// kept are made a second time, once their coefficients are known.
//
// The error of a product counts in the result about as much as the steps before it have left to do.
// So later products may be less accurate.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "kafmm/detail/suspension/brownian/krylov_basis.hpp"
#include "kafmm/detail/suspension/brownian/root_estimates.hpp"

namespace kafmm::detail {

/// A `Product` whose error may be larger than the tolerance by its last argument, the slack.
using RelaxedProduct = FunctionRef<Doubles, std::span<double>, double>;

/// For the product after steps that have left this relative error.
inline double slack_after(double error) {
  constexpr double share = 0.15;  // of the error that a product without slack may cause
  constexpr double most = 30;
  return std::max(1.0, share / std::max(error, share / most));
}

struct LanczosLimits {
  std::size_t kept = 128;  ///< The vectors that are kept, besides the first.
  std::size_t steps = 2000;

  /// Collective. Short vectors are kept as long as they fit into 256 MB on each process.
  static LanczosLimits for_size(std::size_t size, const ProcessGroup& processes) {
    std::array longest{std::max(1.0, static_cast<double>(size))};
    processes.max(longest);
    const LanczosLimits least;
    return {std::max(least.kept, static_cast<std::size_t>((1 << 25) / longest[0]))};
  }
};

/// Collective. Writes the length that a vector has for the caller.
using Length = FunctionRef<Doubles, double*>;

/// Collective. The factor by which the relative error is larger in the caller's length. All vectors
/// of the basis must be kept.
inline double error_gain(const RootEstimates& estimates, KrylovBasis& basis, Length length,
                         std::span<double> scratch, const ProcessGroup& processes) {
  const auto stretch = [&](const std::vector<double>& coefficients) {
    std::ranges::fill(scratch, 0);
    double squares = 0;
    for (std::size_t k = 0; k < coefficients.size(); ++k) {
      basis.add(k, coefficients[k], scratch);
      squares += coefficients[k] * coefficients[k];
    }
    double found = 0;
    length(scratch, &found);
    return found * inverse_sqrt(squares);
  };
  std::vector<double> change;
  processes.check_errors([&] { change = estimates.last_change(); });
  const double of_change = stretch(change);
  const double of_result = stretch(estimates.coefficients());
  return std::max(1.0, quotient_or(of_change, of_result, of_change));
}

/// Collective. Replaces x by √A x, and returns the estimate of its relative error, which is at most
/// `tolerance`. If it throws, x is unspecified.
inline double apply_square_root(RelaxedProduct product, std::span<double> x, double tolerance,
                                const LanczosLimits& limits, const ProcessGroup& processes,
                                std::optional<Length> callers_length = {}) {
  KrylovBasis basis(x.size(), limits.kept, processes);
  const double length = basis.start(x);
  if (length == 0) {
    std::ranges::fill(x, 0);
    return 0;
  }

  RootEstimates estimates;
  std::array error{1.0};
  double gain = 1;
  std::vector<double> slacks;  // of each step
  const auto advance = [&](std::size_t k) {
    return basis.advance(k, [&](Doubles v, std::span<double> y) { product(v, y, slacks[k]); });
  };
  while (error[0] > tolerance) {
    processes.check_errors([&] { slacks.push_back(slack_after(error[0])); });
    const KrylovBasis::Step step = advance(estimates.steps());
    processes.check_errors([&] {
      if (estimates.steps() == limits.steps || !is_finite(step.diagonal + step.beside)) {
        throw KernelError(message("the square root of the mobility has not converged: after ",
                                  estimates.steps(), " products its error is about ", error[0],
                                  "; choose a looser tolerance, or let the spheres overlap less"));
      }
      estimates.add_row(step.diagonal, step.beside, step.above, slacks.back());
      error[0] = gain * estimates.error();
    });
    processes.max(error);
    const bool ends = error[0] <= tolerance && estimates.steps() < limits.kept;
    if (callers_length && (ends || estimates.steps() == limits.kept)) {
      gain = error_gain(estimates, basis, *callers_length, x, processes);
      error[0] = gain * estimates.error();
      processes.max(error);
    }
  }

  std::ranges::fill(x, 0);
  for (std::size_t k = 0; k < estimates.coefficients().size(); ++k) {
    if (k > limits.kept) {
      const double diagonal = advance(k - 1).diagonal;
      processes.check_errors([&] {
        if (diagonal == estimates.diagonal(k - 1)) return;
        throw Error("a product with the mobility did not repeat; keep the number of threads fixed");
      });
    }
    basis.add(k, length * estimates.coefficients()[k], x);
  }
  return error[0];
}

}  // namespace kafmm::detail
