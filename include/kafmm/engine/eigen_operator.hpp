// A function as a matrix for Eigen's iterative solvers. It is the one header that kafmm.hpp leaves
// out besides MPI's, as it brings in Eigen's sparse module.
#pragma once

#include <functional>
#include <utility>

#include "kafmm/core/simd.hpp"
#include "kafmm/detail/support/message.hpp"

KAFMM_BEGIN_SHUFFLES
#include <Eigen/IterativeLinearSolvers>
KAFMM_END_SHUFFLES

namespace kafmm {
class EigenOperator;
}  // namespace kafmm

template <>
struct Eigen::internal::traits<kafmm::EigenOperator> : traits<SparseMatrix<double>> {};

namespace kafmm {

/// The square matrix of a linear function. Solvers take it with `Eigen::IdentityPreconditioner`,
/// and `ConjugateGradient` with `Eigen::Lower | Eigen::Upper`. It must outlive them.
class EigenOperator : public Eigen::EigenBase<EigenOperator> {
 public:
  using Scalar = double;
  using RealScalar = double;
  using StorageIndex = int;
  // NOLINTBEGIN(readability-identifier-naming): Eigen's names
  static constexpr int ColsAtCompileTime = Eigen::Dynamic;
  static constexpr int MaxColsAtCompileTime = Eigen::Dynamic;
  static constexpr bool IsRowMajor = false;
  // NOLINTEND(readability-identifier-naming)

  /// Overwrites y, which has the size of x, with A x.
  using Function = std::function<void(const Eigen::VectorXd& x, Eigen::VectorXd& y)>;

  EigenOperator(Eigen::Index size, Function function)
      : size_(size), function_(std::move(function)) {}

  [[nodiscard]] Eigen::Index rows() const { return size_; }
  [[nodiscard]] Eigen::Index cols() const { return size_; }

  [[nodiscard]] Eigen::VectorXd operator*(const Eigen::VectorXd& x) const {
    require_size("vector", x);
    Eigen::VectorXd y = Eigen::VectorXd::Zero(size_);
    function_(x, y);
    require_size("function's result", y);
    return y;
  }

 private:
  void require_size(const char* name, const Eigen::VectorXd& vector) const {
    if (vector.size() == size_) return;
    throw InputError(detail::message("the ", name, " has ", vector.size(),
                                     " numbers; the operator needs ", size_));
  }

  Eigen::Index size_;
  Function function_;
};

}  // namespace kafmm
