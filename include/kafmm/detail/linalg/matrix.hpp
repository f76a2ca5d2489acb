// The dense matrix of the operators.
#pragma once

#include <Eigen/Core>

namespace kafmm::detail {

/// Column-major, also in a host program that defines EIGEN_DEFAULT_TO_ROW_MAJOR.
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;

}  // namespace kafmm::detail
