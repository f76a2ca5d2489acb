// The singular value decomposition of a small square matrix, by Hestenes's method: plane rotations
// make its columns orthogonal. With Eigen's JacobiSVD, every program would compile for 2 s longer.
#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include "kafmm/detail/linalg/matrix.hpp"
#include "kafmm/detail/linalg/reflections.hpp"

namespace kafmm::detail {

/// A = U Σ Vᵀ, with the singular values in falling order. U is 0 where they are.
class JacobiSvd {
 public:
  Matrix u, v;
  std::vector<double> singular_values;

  explicit JacobiSvd(Matrix a) : u(std::move(a)), v(u.rows(), u.rows()) {
    const Eigen::Index n = u.rows();
    for (Eigen::Index k = 0; k < n * n; ++k) v.data()[k] = k % (n + 1) == 0 ? 1 : 0;
    // Rounding may keep a rotation going for ever. By then the columns are orthogonal to it.
    for (int sweep = 0; sweep < most_sweeps && rotate_all_pairs(); ++sweep) continue;
    for (Eigen::Index j = 0; j < n; ++j) {
      const double norm = singular_values.emplace_back(std::sqrt(product(j, j)));
      for (Eigen::Index i = 0; i < n && norm > 0; ++i) u(i, j) /= norm;
    }
  }

 private:
  static constexpr int most_sweeps = 60;  // about ten are needed

  [[nodiscard]] double product(Eigen::Index j, Eigen::Index k) const {
    return dot(&u(0, j), &u(0, k), static_cast<std::size_t>(u.rows()));
  }

  /// Each rotation leaves the longer column first. Returns whether there was any.
  bool rotate_all_pairs() {
    bool rotated = false;
    for (Eigen::Index j = 0; j < u.cols(); ++j) {
      for (Eigen::Index k = j + 1; k < u.cols(); ++k) {
        const double first = product(j, j);
        const double second = product(k, k);
        const double mixed = product(j, k);
        const double negligible = 1e-15 * std::sqrt(first) * std::sqrt(second);
        if (std::abs(mixed) <= negligible && second - first <= negligible) continue;
        const double angle = std::atan2(2 * mixed, first - second) / 2;
        for (Matrix* matrix : {&u, &v}) rotate(*matrix, j, k, std::cos(angle), std::sin(angle));
        rotated = true;
      }
    }
    return rotated;
  }

  static void rotate(Matrix& a, Eigen::Index j, Eigen::Index k, double cosine, double sine) {
    for (Eigen::Index i = 0; i < a.rows(); ++i) {
      const double x = a(i, j);
      a(i, j) = cosine * x + sine * a(i, k);
      a(i, k) = cosine * a(i, k) - sine * x;
    }
  }
};

}  // namespace kafmm::detail
