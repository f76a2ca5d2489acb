// The truncated pseudo-inverse of a check-to-equivalent matrix, as two factors: multiplied out, it
// would lose as many digits as the matrix is ill-conditioned.
//
// Two pivoted QR steps bring the matrix to U L Vᵀ, with L triangular and graded like the singular
// values (Stewart's QLP form). Only the tail of L is near the cut-off, so only that needs an SVD.
// With Eigen's triangular solve and product, every program would compile for a tenth longer.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "kafmm/detail/linalg/batched_product.hpp"
#include "kafmm/detail/linalg/jacobi_svd.hpp"
#include "kafmm/detail/linalg/pivoted_qr.hpp"

namespace kafmm::detail {

/// A⁺ = second · first, without the singular values below `cutoff`.
struct PseudoInverse {
  Matrix first, second;

  PseudoInverse() = default;

  PseudoInverse(const Matrix& a, double cutoff) : first(0, a.rows()), second(a.cols(), 0) {
    constexpr double margin = 10;  // the pivots are within this factor of the singular values
    if (a.size() == 0) return;
    const PivotedQr left(a, cutoff / margin);
    if (left.r.rows() == 0) return;
    const PivotedQr right(left.r.transpose(), 0);
    const Eigen::Index n = right.r.rows();
    Matrix u(a.rows(), n);
    Matrix v(a.cols(), n);
    Matrix lt = right.r.block(0, 0, n, n);  // Lᵀ
    const Matrix left_q = left.q();
    const Matrix right_q = right.q();
    for (Eigen::Index k = 0; k < n; ++k) {
      std::copy_n(&left_q(0, right.order[k]), a.rows(), &u(0, k));
      for (Eigen::Index i = 0; i < a.cols(); ++i) v(left.order[i], k) = right_q(i, k);
    }

    Eigen::Index rank = 0;
    while (rank < n && std::abs(lt(rank, rank)) > margin * cutoff) ++rank;
    if (const Eigen::Index tail = n - rank; tail > 0) {
      const JacobiSvd svd(lt.block(rank, rank, tail, tail));
      rotate_tail(v, svd.u);
      rotate_tail(u, svd.v);
      rotate_tail(lt, svd.v);
      for (Eigen::Index k = 0; k < tail && svd.singular_values[k] > cutoff; ++k, ++rank) {
        std::fill_n(&lt(n - tail, rank), tail, 0.0);
        lt(rank, rank) = svd.singular_values[k];
      }
    }
    first = solved(lt, rank, u);
    second = v.block(0, 0, v.rows(), rank);
  }

 private:
  /// `sum -= Σ factors[j] rows[j]`
  [[gnu::noinline]] static void subtract(BatchRow& sum, const double* factors, const BatchRow* rows,
                                         Eigen::Index count) {
    BatchRow part = sum;
    for (Eigen::Index j = 0; j < count; ++j) {
      KAFMM_UNROLL for (std::size_t b = 0; b < vectors_per_row; ++b) {
        part[b] = minus_product(part[b], Batch(factors[j]), rows[j][b]);
      }
    }
    sum = part;
  }

  /// L⁻¹ Uᵀ in the first `rank` columns of U, a batch of its rows at a time.
  static Matrix solved(const Matrix& lt, Eigen::Index rank, const Matrix& u) {
    constexpr auto width = static_cast<Eigen::Index>(boxes_per_batch);
    Matrix x(rank, u.rows());
    Buffer<BatchRow> buffer;
    BatchRow* batch = buffer.reserve(static_cast<std::size_t>(rank));
    for (Eigen::Index top = 0; top < u.rows(); top += width) {
      const Eigen::Index count = std::min(width, u.rows() - top);
      for (Eigen::Index k = 0; k < rank; ++k) {
        auto* numbers = reinterpret_cast<double*>(batch + k);
        std::fill(std::copy_n(&u(top, k), count, numbers), numbers + width, 0.0);
        subtract(batch[k], &lt(0, k), batch, k);
        for (Eigen::Index i = 0; i < count; ++i) x(k, top + i) = numbers[i] /= lt(k, k);
      }
    }
    return x;
  }

  static void rotate_tail(Matrix& a, const Matrix& rotation) {
    const Eigen::Index tail = rotation.rows();
    std::vector<double> old(static_cast<std::size_t>(tail));
    for (Eigen::Index i = 0; i < a.rows(); ++i) {
      for (Eigen::Index k = 0; k < tail; ++k) old[k] = a(i, a.cols() - tail + k);
      for (Eigen::Index k = 0; k < tail; ++k) {
        a(i, a.cols() - tail + k) = dot(old.data(), &rotation(0, k), tail);
      }
    }
  }
};

}  // namespace kafmm::detail
