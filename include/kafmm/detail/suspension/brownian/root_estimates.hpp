// What Lanczos's tridiagonal matrix T says of √A v₀: its coefficients √T e₀ in the basis, and their
// error.
//
// The difference of two steps in a row is far below the error where convergence is slow. So the
// error is extrapolated from the changes over the last fifth of the steps, and the fifth before.
// It is also held against the Gauss–Radau rule, which adds a row to T that puts an eigenvalue at 0.
// That is the worst spectrum that the steps so far allow, and it overstates the error of a
// suspension by a factor of 2 to 20.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kafmm/detail/suspension/brownian/tridiagonal.hpp"

namespace kafmm::detail {

class RootEstimates {
 public:
  /// `beside` is the entry that joins the new row to the next. `above` is what its product gave for
  /// the entry that joins it to the last, and that product's error counts 1/`slack` times.
  void add_row(double diagonal, double beside, double above, double slack) {
    if (steps() > 0) asymmetry_ = std::max(asymmetry_, std::abs(above - beside_.back()) / slack);
    diagonal_.push_back(diagonal);
    beside_.push_back(beside);
    norm_ = std::max(norm_, std::abs(diagonal) + beside);
    // Diagonalizing T takes O(steps²), so long runs do it only now and then.
    const std::size_t last = history_.empty() ? 0 : history_.back().size();
    if (is_invariant() || steps() > last + last / 32) update();
  }

  [[nodiscard]] std::size_t steps() const { return diagonal_.size(); }
  [[nodiscard]] double diagonal(std::size_t k) const { return diagonal_[k]; }
  [[nodiscard]] const std::vector<double>& coefficients() const { return history_.back(); }
  /// Their change over the last fifth of the steps. The error has about its direction.
  [[nodiscard]] std::vector<double> last_change() const {
    std::vector<double> change = coefficients();
    const std::vector<double> earlier = before(change);
    for (std::size_t k = 0; k < earlier.size(); ++k) change[k] -= earlier[k];
    return change;
  }
  /// Relative to their length.
  [[nodiscard]] double error() const { return error_; }

 private:
  static constexpr double rounding = 1e-14;  // of an eigenvalue, relative to the largest
  static constexpr double most_overstatement = 16;

  /// Whether the basis spans an invariant subspace, and so the result is exact.
  [[nodiscard]] bool is_invariant() const { return beside_.back() <= rounding * norm_; }

  /// Coincident spheres have eigenvalues of 0, which T has only to rounding and to the error of the
  /// products, as its asymmetry shows it. The root of that would be far larger, so they are cut.
  [[nodiscard]] bool is_cut(double x) const {
    return x <= std::max(rounding * norm_, 2 * asymmetry_);
  }

  [[nodiscard]] std::vector<double> root_of(const Tridiagonal& matrix) const {
    return matrix.column(0, [&](double x) { return std::sqrt(as_computed(is_cut(x) ? 0 : x)); });
  }

  /// A vector that is cut still holds some of the others: at most its residual over their least
  /// eigenvalue. That part's root is lost, which the Gauss–Radau rule does not see.
  [[nodiscard]] double cut_error(const Tridiagonal& matrix) const {
    double least = huge;
    const std::vector<double> cut = matrix.column(0, [&](double x) {
      if (!is_cut(x)) least = std::min(least, x);
      return is_cut(x) ? 1.0 : 0.0;
    });
    return std::abs(cut.back()) * beside_.back() / std::sqrt(least);
  }

  /// `b` is the shorter, and ends in zeros.
  static double distance(const std::vector<double>& a, const std::vector<double>& b) {
    double sum = 0;
    for (std::size_t i = 0; i < a.size(); ++i) sum += std::pow(a[i] - (i < b.size() ? b[i] : 0), 2);
    return std::sqrt(sum);
  }

  /// The coefficients after at most four fifths of these steps.
  [[nodiscard]] std::vector<double> before(const std::vector<double>& later) const {
    for (std::size_t k = history_.size(); k-- > 0;) {
      if (5 * history_[k].size() <= 4 * later.size()) return history_[k];
    }
    return {};
  }

  [[nodiscard]] double extrapolated_error() const {
    const std::vector<double> middle = before(coefficients());
    const double change = distance(coefficients(), middle);
    const double earlier = distance(middle, before(middle));
    return change < earlier ? change * std::max(0.5, change / (earlier - change)) : huge;
  }

  [[nodiscard]] double radau_error(const Tridiagonal& matrix) const {
    // The error of the products may make an eigenvalue slightly negative.
    const double node = std::min(0.0, 2 * matrix.least_eigenvalue()) - rounding * norm_;
    const double corner =
        matrix.column(steps() - 1, [&](double x) { return 1 / (x - node); }).back();
    std::vector<double> diagonal = diagonal_;
    diagonal.push_back(node + beside_.back() * beside_.back() * corner);
    return distance(root_of({diagonal, beside_}), coefficients());
  }

  void update() {
    const Tridiagonal matrix(diagonal_, beside_);
    history_.push_back(root_of(matrix));
    error_ = 0;
    if (is_invariant()) return;
    const double worst = radau_error(matrix);
    error_ =
        (std::clamp(extrapolated_error(), worst / most_overstatement, worst) + cut_error(matrix)) /
        std::max(distance(coefficients(), {}), std::sqrt(rounding * norm_));
  }

  std::vector<double> diagonal_, beside_;
  std::vector<std::vector<double>> history_;  // of the coefficients
  double norm_ = 0, asymmetry_ = 0, error_ = 1;
};

}  // namespace kafmm::detail
