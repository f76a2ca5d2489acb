// The dense matrix of the operators. Eigen only stores it: each of its expressions takes a few
// tenths of a second to compile, in every program that makes a solver.
#pragma once

#include <Eigen/Core>
#include <algorithm>

namespace kafmm::detail {

/// Column-major, also in a host program that defines EIGEN_DEFAULT_TO_ROW_MAJOR.
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;

[[gnu::noinline]] inline Matrix zero_matrix(Eigen::Index rows, Eigen::Index columns) {
  Matrix zeros(rows, columns);
  std::fill_n(zeros.data(), zeros.size(), 0.0);
  return zeros;
}

[[gnu::noinline]] inline Matrix transposed(const Matrix& a) {
  Matrix t(a.cols(), a.rows());
  for (Eigen::Index j = 0; j < a.cols(); ++j) {
    for (Eigen::Index i = 0; i < a.rows(); ++i) t(j, i) = a(i, j);
  }
  return t;
}

/// The block of this size whose first entry is (top, left).
[[gnu::noinline]] inline Matrix block_of(const Matrix& a, Eigen::Index top, Eigen::Index left,
                                         Eigen::Index rows, Eigen::Index columns) {
  Matrix block(rows, columns);
  for (Eigen::Index j = 0; j < columns; ++j) {
    std::copy_n(a.data() + (left + j) * a.rows() + top, rows, block.data() + j * rows);
  }
  return block;
}

}  // namespace kafmm::detail
