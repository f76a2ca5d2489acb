// A root B of the mobility M, with B Bᵀ = M: B = S G⁻¹ √(G S⁻¹ M S⁻¹ Gᵀ).
//
// The diagonal S has the root of each sphere's mobility in open space, times its damping. So forces
// and torques are measured alike, and neither unequal radii nor spheres that have sunk into the
// wall slow Lanczos's method. G is the preconditioner, or for few spheres the identity.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "kafmm/detail/suspension/brownian/preconditioner.hpp"
#include "kafmm/detail/suspension/brownian/square_root.hpp"
#include "kafmm/detail/suspension/spheres/suspension.hpp"

namespace kafmm::detail {

/// Collective. Replaces loads by motions, plus a multiple of each sphere's motion were it alone in
/// open space, and returns the statistics of that sum.
template <class F>
concept MobilityProduct = std::same_as < std::invoke_result_t < F,
        std::span<double>,
double >, const Statistics& > ;

class ScaledMobility {
 public:
  /// A sphere's row has one part, or a second for its torque. There may be no preconditioner.
  ScaledMobility(const Suspension& spheres, Preconditioner* preconditioner, std::size_t parts,
                 double tolerance)
      : spheres_(spheres), preconditioner_(preconditioner), parts_(parts), tolerance_(tolerance) {}

  /// Collective, and called once. Replaces the noise by B times it.
  template <MobilityProduct Multiply>
  void apply_root(std::span<double> rows, const ProcessGroup& processes, const Multiply& multiply) {
    processes.check_errors([&] { inverses_.reserve(parts_ * spheres_.size()); });
    double* inverses = inverses_.data();
    for_each_row(parts_ * spheres_.size(), [&](std::size_t k) {
      const double s = scale(k);
      inverses[k] = quotient_or(1, s, 0);
      if (s == 0) set_row(rows.data(), k, Point{});
    });
    const auto divide = [&](Doubles from, std::span<double> to) {
      for_each_row(to.size() / 3, [&](std::size_t k) {
        set_row(to.data(), k, row_of<3>(from.data(), k) * inverses[k]);
      });
    };
    const auto product = [&](Doubles x, std::span<double> y, double shift) {
      divide(x, y);
      const Statistics& statistics = multiply(y, shift);
      divide(y, y);
      note(statistics, y, processes);
    };
    if (preconditioner_ != nullptr) {
      take_preconditioned_root(product, rows, processes);
    } else {
      take_root([&](Doubles x, std::span<double> y, double /*slack*/) { product(x, y, 0); }, rows,
                processes);
    }
    for_each_row(rows.size() / 3, [&](std::size_t k) {
      set_row(rows.data(), k, row_of<3>(rows.data(), k) * scale(k));
    });
  }

  [[nodiscard]] int products() const { return products_; }
  /// A root has half the relative error of its square.
  [[nodiscard]] double error() const { return root_error_ + product_error_ / 2; }
  [[nodiscard]] bool tolerance_met() const { return error() <= tolerance_; }

 private:
  /// The share of the tolerance for Lanczos's method. The products have the rest.
  static constexpr double root_share = 0.5;

  void take_root(RelaxedProduct product, std::span<double> x, const ProcessGroup& processes,
                 std::optional<Length> length = {}) {
    root_error_ =
        apply_square_root(product, x, root_share * tolerance_,
                          LanczosLimits::for_size(x.size(), processes), processes, length);
  }

  /// `product(x, y, shift)` makes y = (S⁻¹ M S⁻¹ + shift) x.
  template <std::invocable<Doubles, std::span<double>, double> Shifted>
  void take_preconditioned_root(const Shifted& product, std::span<double> rows,
                                const ProcessGroup& processes) {
    std::vector<double> vector;
    std::vector<double> loads;
    processes.check_errors([&] {
      vector.resize(preconditioner_->size());
      loads.resize(rows.size());
    });
    preconditioner_->collect(rows, vector);
    const auto between_factors = [&](Doubles x, std::span<double> y, double slack) {
      preconditioner_->multiply_transposed(x, loads);
      // The motions have a length near 1. The shift raises it to the slack, and their error with
      // it.
      const double shift = (slack - 1) / shared_length(loads, processes);
      product(loads, rows, shift);
      for_each_row(rows.size(), [&](std::size_t i) { rows[i] -= shift * loads[i]; });
      preconditioner_->multiply(rows, y);
    };
    // G⁻¹ stretches long waves, which are also the last to converge.
    const auto length = [&](Doubles x, double* found) {
      preconditioner_->solve(x, rows);
      *found = shared_length(rows, processes);
    };
    take_root(between_factors, vector, processes, length);
    preconditioner_->solve(vector, rows);
  }

  [[nodiscard]] double scale(std::size_t k) const {
    return spheres_.damping(k / parts_) / root_of_drag(spheres_.radii[k / parts_], k % parts_);
  }

  /// Collective. The matrix has a diagonal near 1, and `y` is its product with a vector of length
  /// near 1. So a part of `y` that nearly vanishes may miss its own tolerance, and do no harm.
  void note(const Statistics& statistics, Doubles y, const ProcessGroup& processes) {
    ++products_;
    std::array lengths{1.0, 1.0};
    if (!statistics.tolerance_met && !statistics.estimated_errors.empty()) {
      lengths = {};
      for (std::size_t i = 0; i < y.size(); ++i) lengths[i / 3 % parts_] += y[i] * y[i];
      processes.sum(lengths);
    }
    for (std::size_t k = 0; k < statistics.estimated_errors.size(); ++k) {
      product_error_ = std::max(product_error_, std::min(1.0, statistics.estimated_errors[k]) *
                                                    std::min(1.0, std::sqrt(lengths[k])));
    }
  }

  const Suspension& spheres_;
  Preconditioner* preconditioner_;
  std::size_t parts_;
  double tolerance_;
  Buffer<double> inverses_;  // of S, for each part of each sphere; 0 where S is
  int products_ = 0;
  double root_error_ = 0, product_error_ = 0;
};

}  // namespace kafmm::detail
