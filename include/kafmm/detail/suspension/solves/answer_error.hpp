// The error of a solve's answer, from the steps of conjugate gradients and the error of a product.
//
// With the least eigenvalue θ of P A, a residual r leaves x an error whose energy is at most
// r·Pr/θ. The steps give θ, as in Lanczos's method, and the last ones show how much each group of
// the answer changes for a unit of energy. The next direction may change a group far more, so that
// estimate counts only once a step has borne it out, by a change that is itself as small.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "kafmm/detail/suspension/brownian/tridiagonal.hpp"
#include "kafmm/detail/suspension/solves/problem.hpp"
#include "kafmm/detail/tuning/estimator.hpp"

namespace kafmm::detail {

class AnswerError {
 public:
  GroupNumbers norms{};  ///< Of the answer so far.
  SolveProblem::Noise noise;

  AnswerError(const SolveProblem& problem, double tolerance)
      : groups_(problem.groups), tolerance_(tolerance), least_(problem.least_eigenvalue) {}

  [[nodiscard]] bool has_steps() const { return steps_ > 0; }
  [[nodiscard]] double least_eigenvalue() const { return least_; }

  /// From r·Pr, and the largest share of one of so many particles. A mode of a few particles that
  /// nearly coincide may be far slower than θ, and shows only in their own residuals.
  void set_residual(double energy, double peak, double particles) {
    const double slowness = std::max(least_slowness, particles / harmless_peak);
    residual_ = std::sqrt(std::max({0.0, energy, slowness * peak}));
  }

  /// A step of the length `alpha` along p, whose direction kept the share `beta` of the last one.
  /// `along` are the norms of the answer along p, and the curvature is p·Ap.
  void add_step(double alpha, double beta, double curvature, const GroupNumbers& along) {
    GroupNumbers& changes = changes_[steps_++ % changes_.size()];
    for (std::size_t g = 0; g < along.size(); ++g) {
      changes[g] = along[g] / std::sqrt(curvature);
      last_step_[g] = alpha * along[g];
    }
    if (beta == 0) {
      diagonal_.clear();
      beside_.clear();
    } else {
      beside_.push_back(std::sqrt(beta) / last_alpha_);
    }
    diagonal_.push_back(1 / alpha + beta / last_alpha_);
    last_alpha_ = alpha;
    // Diagonalizing takes O(steps²), so long runs do it only now and then.
    if (diagonal_.size() % (1 + diagonal_.size() / 32) != 0) return;
    least_ = std::min(least_, std::max(1e-16, Tridiagonal(diagonal_, beside_).least_eigenvalue()));
  }

  // The errors of each group: from the residual, from the product, and from both.

  [[nodiscard]] GroupNumbers from_residual() const { return combined(1, 0); }
  [[nodiscard]] GroupNumbers from_product() const { return combined(0, 1); }
  [[nodiscard]] GroupNumbers whole() const { return combined(1, 1); }

  /// The largest of these errors, over what the tolerance allows its group.
  [[nodiscard]] double excess(const GroupNumbers& errors) const {
    double worst = 0;
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      if (!groups_[g].is_bounded || errors[g] == 0) continue;
      const double allowed = is_resolved(g, errors[g])
                                 ? tolerance_ * norms[g]
                                 : std::max(tolerance_ * vanishing_share, rounding) * scale(g);
      worst = std::max(worst, errors[g] / std::max(allowed, 1e-100 * errors[g]));
    }
    return worst;
  }

  void describe(Statistics& statistics) const {
    const GroupNumbers errors = whole();
    statistics.estimated_errors.clear();
    statistics.vanishes.clear();
    // Where A is singular x may grow until the rounding of its product makes up the residual.
    const double rounded_share = rounding * noise.cancellation;
    statistics.tolerance_met = excess(errors) <= 1 && rounded_share <= tolerance_;
    const bool has_converged = statistics.tolerance_met;
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      if (!groups_[g].is_bounded) continue;
      const bool vanishes =
          has_converged && std::max(norms[g], errors[g]) > 0 && !is_resolved(g, errors[g]);
      const double error =
          std::max({errors[g], rounded_share * norms[g], norms[g] > 0 ? rounding * scale(g) : 0});
      statistics.estimated_errors.push_back(error / std::max({norms[g], 1e-30 * error, 1e-300}));
      statistics.vanishes.push_back(vanishes);
      statistics.tolerance_met = statistics.tolerance_met && !vanishes;
    }
  }

 private:
  /// One particle may hold this many times the mean energy of a residual, and not count apart.
  static constexpr double harmless_peak = 100;
  /// Among fewer particles no peak stands out so, and its mode counts as this many times slower.
  static constexpr double least_slowness = 50;
  /// A group that is lost in its error is solved to the tolerance of this share of the whole
  /// answer. If it is still lost, it vanishes.
  static constexpr double vanishing_share = 1e-3;
  static constexpr double rounding = 1e-15;
  /// An estimate that is this many times smaller than it must be needs no step to bear it out.
  static constexpr double most_doubt = 100;

  /// The norm that a group would have, were it as large as the largest.
  [[nodiscard]] double scale(std::size_t g) const {
    double most = 0;
    for (std::size_t k = 0; k < groups_.size(); ++k) {
      most = std::max(most, quotient_or(norms[k], groups_[k].unit, 0));
    }
    return most * groups_[g].unit;
  }

  [[nodiscard]] bool is_resolved(std::size_t g, double error) const {
    return norms[g] > tuning::resolved_over_noise * error &&
           tolerance_ * norms[g] >= rounding * scale(g);
  }

  [[nodiscard]] GroupNumbers combined(double of_residual, double of_product) const {
    // The first steps have not found the least eigenvalue yet.
    const double least = least_ / (1 + 2.0 / static_cast<double>(std::max<std::size_t>(1, steps_)));
    GroupNumbers errors{};
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      double change = 0;
      for (const GroupNumbers& step : changes_) change = std::max(change, step[g]);
      change /= std::sqrt(least);
      const double left = change * residual_;
      errors[g] = std::hypot(of_residual * std::clamp(last_step_[g], left, most_doubt * left),
                             of_product * change * noise.energy, of_product * noise.direct[g]);
    }
    return errors;
  }

  std::span<const SolveProblem::Group> groups_;
  double tolerance_, least_;
  double residual_ = 0;
  std::size_t steps_ = 0;
  std::array<GroupNumbers, 2> changes_{};  // of the last steps
  GroupNumbers last_step_{};               // the norms of the answer's change
  std::vector<double> diagonal_, beside_;  // of Lanczos's matrix since the last restart
  double last_alpha_ = 1;
};

}  // namespace kafmm::detail
