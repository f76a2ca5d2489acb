// The truncated pseudo-inverse of a check-to-equivalent matrix, as two factors: multiplied out, it
// would lose as many digits as the matrix is ill-conditioned.
//
// Two pivoted QR steps bring the matrix to U L Vᵀ, with L triangular and graded like the singular
// values (Stewart's QLP form). Only the tail of L is near the cut-off, so only that needs Eigen's
// Jacobi SVD. This is as fast as BDCSVD, which alone would triple the time to compile a program.
#pragma once

#include <Eigen/Core>
#include <Eigen/SVD>
#include <algorithm>
#include <cmath>

#include "kafmm/operators/panel.hpp"
#include "kafmm/operators/pivoted_qr.hpp"

namespace kafmm::detail {

using SquareSvd = Eigen::JacobiSVD<Eigen::MatrixXd, Eigen::NoQRPreconditioner>;

KAFMM_BEGIN_SHUFFLES
[[gnu::flatten, gnu::noinline]] inline SquareSvd svd_of(const Eigen::MatrixXd& a) {
  return SquareSvd(a, Eigen::ComputeFullU | Eigen::ComputeFullV);
}
KAFMM_END_SHUFFLES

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
      const SquareSvd svd = svd_of(lt.bottomRightCorner(tail, tail));
      rotate_tail(v, svd.matrixU());
      rotate_tail(u, svd.matrixV());
      rotate_tail(lt, svd.matrixV());
      lt.bottomRightCorner(tail, tail).setZero();
      for (Eigen::Index k = 0; k < tail && svd.singularValues()[k] > cutoff; ++k, ++rank) {
        lt(rank, rank) = svd.singularValues()[k];
      }
    }
    first = solved(lt, rank, u);
    second = v.leftCols(rank);
  }

 private:
  /// `sum -= Σ factors[j] rows[j]`
  [[gnu::noinline]] static void subtract(PanelRow& sum, const double* factors, const PanelRow* rows,
                                         Eigen::Index count) {
    PanelRow part = sum;
    for (Eigen::Index j = 0; j < count; ++j) {
      KAFMM_UNROLL for (std::size_t b = 0; b < panel_batches; ++b) {
        part[b] = minus_product(part[b], Batch(factors[j]), rows[j][b]);
      }
    }
    sum = part;
  }

  /// L⁻¹ Uᵀ in the first `rank` columns of U, a panel of its rows at a time.
  static Eigen::MatrixXd solved(const Eigen::MatrixXd& lt, Eigen::Index rank,
                                const Eigen::MatrixXd& u) {
    constexpr auto width = static_cast<Eigen::Index>(panel_width);
    Eigen::MatrixXd x(rank, u.rows());
    Buffer<PanelRow> buffer;
    PanelRow* panel = buffer.reserve(static_cast<std::size_t>(rank));
    for (Eigen::Index top = 0; top < u.rows(); top += width) {
      const Eigen::Index count = std::min(width, u.rows() - top);
      for (Eigen::Index k = 0; k < rank; ++k) {
        auto* numbers = reinterpret_cast<double*>(panel + k);
        std::fill(std::copy_n(&u(top, k), count, numbers), numbers + width, 0.0);
        subtract(panel[k], &lt(0, k), panel, k);
        for (Eigen::Index i = 0; i < count; ++i) x(k, top + i) = numbers[i] /= lt(k, k);
      }
    }
    return x;
  }

  static void rotate_tail(Eigen::MatrixXd& a, const Eigen::MatrixXd& rotation) {
    const Eigen::Index tail = rotation.rows();
    const Eigen::MatrixXd old = a.rightCols(tail).transpose();
    for (Eigen::Index i = 0; i < a.rows(); ++i) {
      for (Eigen::Index k = 0; k < tail; ++k) {
        a(i, a.cols() - tail + k) = dot(&old(0, i), &rotation(0, k), tail);
      }
    }
  }
};

}  // namespace kafmm::detail
