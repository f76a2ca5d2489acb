// The truncated pseudo-inverse of a check-to-equivalent matrix, as two factors: multiplied out, it
// would lose as many digits as the matrix is ill-conditioned.
//
// Two pivoted QR steps bring the matrix to U L Vᵀ, with L triangular and graded like the singular
// values (Stewart's QLP form). Only the tail of L is near the cut-off, so only that needs Eigen's
// Jacobi SVD. This is as fast as BDCSVD, which alone would triple the time to compile a program.
#pragma once

#include <Eigen/Core>
#include <Eigen/Householder>
#include <Eigen/SVD>
#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "kafmm/core/simd.hpp"

KAFMM_BEGIN_SHUFFLES
namespace kafmm::detail {

/// A[:, order] ≈ Q R, with as many columns in Q as there are pivots above a floor.
struct PivotedQr {
  Eigen::MatrixXd q, r;
  std::vector<Eigen::Index> order;

  PivotedQr(Eigen::MatrixXd a, double floor) : order(static_cast<std::size_t>(a.cols())) {
    std::iota(order.begin(), order.end(), 0);
    const Eigen::Index m = a.rows();
    Eigen::VectorXd norms = a.colwise().squaredNorm();
    Eigen::VectorXd tau(a.cols());
    Eigen::Index rank = 0;
    for (Eigen::Index pivot = 0; rank < std::min(m, a.cols()); ++rank) {
      if (!(norms.tail(a.cols() - rank).maxCoeff(&pivot) > floor * floor)) break;
      a.col(rank).swap(a.col(rank + pivot));
      std::swap(order[rank], order[rank + pivot]);
      double diagonal = 0;
      a.col(rank).tail(m - rank).makeHouseholderInPlace(tau[rank], diagonal);
      a(rank, rank) = diagonal;
      for (Eigen::Index j = rank + 1; j < a.cols(); ++j) {
        reflect(a, rank, tau[rank], a, j);
        norms[j] = a.col(j).tail(m - rank - 1).squaredNorm();
      }
    }
    q.setIdentity(m, rank);
    r.setZero(rank, a.cols());
    for (Eigen::Index j = 0; j < a.cols(); ++j) {
      std::copy_n(&a(0, j), std::min(j + 1, rank), r.data() + j * rank);
      for (Eigen::Index k = j; j < rank && k >= 0; --k) reflect(a, k, tau[k], q, j);
    }
  }

 private:
  /// Applies the k-th Householder reflection to the j-th column of `to`.
  static void reflect(const Eigen::MatrixXd& reflections, Eigen::Index k, double tau,
                      Eigen::MatrixXd& to, Eigen::Index j) {
    const auto v = reflections.col(k).tail(to.rows() - k - 1);
    auto below = to.col(j).tail(v.size());
    const double step = tau * (to(k, j) + v.dot(below));
    to(k, j) -= step;
    below -= step * v;
  }
};

/// A⁺ = second · first, without the singular values below `cutoff`.
struct PseudoInverse {
  Eigen::MatrixXd first, second;

  PseudoInverse() = default;

  PseudoInverse(const Eigen::MatrixXd& a, double cutoff) : first(0, a.rows()), second(a.cols(), 0) {
    constexpr double margin = 10;  // the pivots are within this factor of the singular values
    if (a.size() == 0) return;
    const PivotedQr left(a, cutoff / margin);
    if (left.r.rows() == 0) return;
    const PivotedQr right(left.r.transpose(), 0);
    const Eigen::Index n = right.r.rows();
    Eigen::MatrixXd u(a.rows(), n);
    Eigen::MatrixXd v(a.cols(), n);
    Eigen::MatrixXd lt = right.r.leftCols(n);  // Lᵀ
    for (Eigen::Index k = 0; k < n; ++k) u.col(k) = left.q.col(right.order[k]);
    for (Eigen::Index i = 0; i < a.cols(); ++i) v.row(left.order[i]) = right.q.row(i);

    Eigen::Index rank = 0;
    while (rank < n && std::abs(lt(rank, rank)) > margin * cutoff) ++rank;
    if (const Eigen::Index tail = n - rank; tail > 0) {
      const Eigen::JacobiSVD<Eigen::MatrixXd, Eigen::NoQRPreconditioner> svd(
          lt.bottomRightCorner(tail, tail), Eigen::ComputeFullU | Eigen::ComputeFullV);
      rotate_tail(v, svd.matrixU());
      rotate_tail(u, svd.matrixV());
      rotate_tail(lt, svd.matrixV());
      lt.bottomRightCorner(tail, tail).setZero();
      for (Eigen::Index k = 0; k < tail && svd.singularValues()[k] > cutoff; ++k, ++rank) {
        lt(rank, rank) = svd.singularValues()[k];
      }
    }
    for (Eigen::Index k = 0; k < rank; ++k) {  // U ← U L⁻ᵀ
      for (Eigen::Index j = 0; j < k; ++j) u.col(k) -= lt(j, k) * u.col(j);
      u.col(k) /= lt(k, k);
    }
    first = u.leftCols(rank).transpose();
    second = v.leftCols(rank);
  }

 private:
  static void rotate_tail(Eigen::MatrixXd& a, const Eigen::MatrixXd& rotation) {
    const Eigen::Index tail = rotation.rows();
    const Eigen::MatrixXd old = a.rightCols(tail);
    for (Eigen::Index k = 0; k < tail; ++k) {
      auto column = a.col(a.cols() - tail + k);
      column.setZero();
      for (Eigen::Index j = 0; j < tail; ++j) column += rotation(j, k) * old.col(j);
    }
  }
};

}  // namespace kafmm::detail
KAFMM_END_SHUFFLES
