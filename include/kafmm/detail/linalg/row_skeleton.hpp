// The interpolative decomposition of a matrix of low rank: a few of its rows, and the weights with
// which they make all others. A pivoted QR finds them from a sketch, in which each column of the
// matrix is added to a few columns, with random signs.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "kafmm/detail/linalg/pivoted_qr.hpp"

namespace kafmm::detail {

class Sketch {
 public:
  Sketch(std::size_t rows, std::size_t columns)
      : rows_(rows), band_(divide_up(columns, copies)), sums_(store_.zeros(rows, width())) {}

  /// Takes the next column of the matrix, with room up to the end of its last batch.
  void add(const double* column) {
    for (std::size_t k = 0; k < copies; ++k) {
      state_ = state_ * 6364136223846793005U + 1442695040888963407U;
      const double sign = state_ >> 63U == 0 ? 0.5 : -0.5;  // The rows keep their norms.
      add_batches(sums_[k * band_ + (state_ >> 33U & 0xFFFFFFU) % band_], column, rows_, sign);
    }
  }

  [[nodiscard]] int width() const { return static_cast<int>(copies * band_); }

  /// It gives up its own memory.
  [[nodiscard]] Matrix transposed() && {
    Matrix t(width(), static_cast<Eigen::Index>(rows_));
    for (Eigen::Index i = 0; i < t.cols(); ++i) {
      for (int j = 0; j < width(); ++j) t(j, i) = sums_[j][i];
    }
    store_ = {};
    return t;
  }

 private:
  static constexpr std::size_t copies = 4;  // one in each band of the columns

  std::size_t rows_, band_;
  ColumnStore store_;
  Columns sums_;
  std::uint64_t state_ = 1;
};

struct RowSkeleton {
  std::vector<Eigen::Index> rows;
  Matrix weights;  ///< Its column i makes row i of the matrix from `rows`.

  RowSkeleton() = default;

  /// No row is off by much more than `cutoff` in norm, if the rank stays well below the sketch's
  /// width.
  RowSkeleton(Sketch sketch, double cutoff) {
    const PivotedQr qr(std::move(sketch).transposed(), cutoff);
    const Eigen::Index rank = qr.r.rows();
    rows = {qr.order.begin(), qr.order.begin() + rank};
    const Matrix lower = Matrix(qr.r.block(0, 0, rank, rank)).transpose();
    weights.resize(rank, qr.r.cols());
    for (Eigen::Index j = 0; j < qr.r.cols() && rank > 0; ++j) {
      double* x = &weights(0, qr.order[j]);
      for (Eigen::Index i = rank; i-- > 0;) {
        const double known = dot(&lower(i, i) + 1, x + i + 1, rank - i - 1);
        x[i] = (qr.r(i, j) - known) / lower(i, i);
      }
    }
  }
};

}  // namespace kafmm::detail
