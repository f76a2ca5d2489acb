#include "kafmm/detail/linalg/pseudo_inverse.hpp"

#include <Eigen/Jacobi>
#include <cmath>

#include "apps/support/clouds.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::pseudo_inverse_test {

using namespace detail;

using Eigen::MatrixXd;

/// Orthonormal columns, from random plane rotations.
MatrixXd random_basis(Eigen::Index rows, Eigen::Index columns, apps::Random& random) {
  MatrixXd basis = MatrixXd::Identity(rows, columns);
  for (Eigen::Index step = 0; step < 40 * rows; ++step) {
    const Eigen::Index i = step % rows;
    const auto j = (i + 1 + static_cast<Eigen::Index>(random.uniform(0, rows - 1.0))) % rows;
    const double angle = random.uniform(0, 6);
    basis.applyOnTheLeft(i, j, Eigen::JacobiRotation<double>(std::cos(angle), std::sin(angle)));
  }
  return basis;
}

double size_of(const MatrixXd& a) { return std::sqrt(dot(a.data(), a.data(), a.size())); }

TEST_CASE("The pseudo-inverse keeps the singular values above the cut-off, and no others") {
  const auto [rows, columns] = GENERATE(std::pair(60, 41), std::pair(41, 60));
  apps::Random random(3);
  const MatrixXd u = random_basis(rows, 41, random);
  const MatrixXd v = random_basis(columns, 41, random);
  Eigen::VectorXd sigma(41);
  for (int k = 0; k < 41; ++k) sigma[k] = std::pow(10.0, -0.4 * k);
  const MatrixXd a = MatrixXd(u * sigma.asDiagonal()).lazyProduct(v.transpose());

  const PseudoInverse inverse(a, std::pow(10.0, -10.2));
  CHECK(inverse.first.rows() == 26);
  const auto solve = [&](const MatrixXd& b) {
    return MatrixXd(inverse.second.lazyProduct(MatrixXd(inverse.first.lazyProduct(b))));
  };
  for (int k = 0; k < 15; ++k) CHECK(size_of(solve(sigma[k] * u.col(k)) - v.col(k)) < 1e-5);
  CHECK(size_of(solve(sigma[40] * u.col(40))) < 1e-5);
  // Applied as two factors, it loses no digits of the field.
  CHECK(size_of(MatrixXd(a.lazyProduct(solve(u.col(0)))) - u.col(0)) < 1e-14);
}

TEST_CASE("A matrix of zeros has an empty pseudo-inverse") {
  const PseudoInverse inverse(MatrixXd::Zero(5, 3), 1e-10);
  CHECK(inverse.first.rows() == 0);
  CHECK(inverse.first.cols() == 5);
  CHECK(inverse.second.rows() == 3);
}

}  // namespace kafmm::testing::pseudo_inverse_test
