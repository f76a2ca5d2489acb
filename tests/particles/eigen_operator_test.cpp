// The worked examples run the operator in Eigen's solvers.
#include "kafmm/engine/eigen_operator.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::eigen_operator_test {

TEST_CASE("The operator applies its function, and a wrong size is an error") {
  using Eigen::VectorXd;
  using kafmm::EigenOperator;
  const EigenOperator matrix(2, [](const VectorXd& x, VectorXd& y) { y << x[1], 3 * x[0]; });
  const VectorXd x = Eigen::Vector2d(1, 2);
  const VectorXd y = matrix * x;
  CHECK(y[0] == 2);
  CHECK(y[1] == 3);

  CHECK_THROWS_WITH(matrix * VectorXd(3), contains("the operator needs 2"));
  const EigenOperator shrinking(2, [](const VectorXd& /*x*/, VectorXd& out) { out.resize(1); });
  CHECK_THROWS_AS(shrinking * x, kafmm::InputError);
}

}  // namespace kafmm::testing::eigen_operator_test
