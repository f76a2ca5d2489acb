// Stokes flow past a sphere, by a boundary integral equation of the second kind. The sphere's
// disturbance is u = S[σ] − 2 D[σ], a single and a double layer, and on its surface u = −U. Only
// the single layer exerts a force, so the drag is −∫σ, which must tend to 6πμaU.
// Here μ = a = U = 1.
// CI runs: --levels 3
#include <kafmm/engine/eigen_operator.hpp>
#include <kafmm/kafmm.hpp>

#include "command_line.hpp"
#include "sphere_points.hpp"

namespace {

using Eigen::Index;
using Eigen::Matrix3Xd;
constexpr double pi = std::numbers::pi;

/// The two layers at the points of a sphere, by the rule that gives each point an equal area.
class Layers {
 public:
  explicit Layers(Index count)
      : normals_(sphere_points(count)), area_(4 * pi / static_cast<double>(count)) {
    for (int a = 0; a < 3; ++a) {
      uniform_[a] = sum(Matrix3Xd::Zero(3, count), Eigen::Vector3d::Unit(a).replicate(1, count));
    }
  }

  [[nodiscard]] double area() const { return area_; }

  /// The limit of u from outside.
  Matrix3Xd velocity(const Matrix3Xd& density) {
    Matrix3Xd u = sum(density, density);
    for (Index i = 0; i < u.cols(); ++i) {
      const Eigen::Vector3d n = normals_.col(i);
      const Eigen::Vector3d own = density.col(i);
      // The sum leaves out a point's own patch. For the single layer, take it as a flat disc.
      u.col(i) += std::sqrt(area_ / pi) / 8 * (3 * own - n * n.dot(own));
      // A uniform double layer has no flow outside, and subtracting it removes the jump.
      for (int a = 0; a < 3; ++a) u.col(i) -= uniform_[a].col(i) * own[a];
    }
    return u;
  }

 private:
  struct Strengths {
    Eigen::Matrix4Xd forces;
    Eigen::Matrix<double, 9, Eigen::Dynamic> tensors;

    [[nodiscard]] kafmm::Values<kafmm::PVel> values() const {
      return {.sources = forces, .dl_sources = tensors};
    }
  };

  /// Those of S[single] − 2 D[dual].
  [[nodiscard]] Strengths strengths(const Matrix3Xd& single, const Matrix3Xd& dual) const {
    Strengths all{Eigen::Matrix4Xd::Zero(4, single.cols()), {9, single.cols()}};
    all.forces.topRows<3>() = area_ * single;
    for (Index i = 0; i < single.cols(); ++i) {
      Eigen::Matrix3d::Map(&all.tensors(0, i)) =
          -2 * area_ * dual.col(i) * normals_.col(i).transpose();
    }
    return all;
  }

  /// Both layers, in one traversal.
  Matrix3Xd sum(const Matrix3Xd& single, const Matrix3Xd& dual) {
    Matrix3Xd u(3, single.cols());
    product_.evaluate<3>(strengths(single, dual).values(), u);
    return u;
  }

  /// For a uniform density, as the solution is.
  kafmm::LinearOperator<kafmm::PVel> calibrated() {
    kafmm::Fmm<kafmm::PVel> fmm({.tolerance = 1e-6, .outputs = {"u"}});
    fmm.set_points({.sources = normals_, .dl_sources = normals_, .targets = normals_});
    const Matrix3Xd density = Eigen::Vector3d::UnitX().replicate(1, normals_.cols());
    return fmm.linear_operator(strengths(density, density).values());
  }

  Matrix3Xd normals_;
  double area_;
  kafmm::LinearOperator<kafmm::PVel> product_ = calibrated();
  std::array<Matrix3Xd, 3> uniform_;
};

bool run(const Arguments& arguments) {
  const int levels = arguments.count("--levels", 5, 2);
  std::printf("%9s %11s %13s %10s\n", "points", "iterations", "drag/(6 pi)", "error");
  double last_error = 0.05;
  Index count = 400;
  for (int level = 0; level < levels; ++level, count *= 4) {
    Layers layers(count);
    const kafmm::EigenOperator matrix(3 * count, [&](const Eigen::VectorXd& x, Eigen::VectorXd& y) {
      Matrix3Xd::Map(y.data(), 3, count) = layers.velocity(Matrix3Xd::Map(x.data(), 3, count));
    });
    Eigen::BiCGSTAB<kafmm::EigenOperator, Eigen::IdentityPreconditioner> solver(matrix);
    solver.setTolerance(1e-6).setMaxIterations(100);
    const Eigen::VectorXd stream = Eigen::Vector3d::UnitX().replicate(count, 1);
    const Eigen::VectorXd density = solver.solve(-stream);

    const double ratio = -layers.area() * density.dot(stream) / (6 * pi);
    const double error = std::abs(ratio - 1);
    std::printf("%9td %11td %13.8f %10.2e\n", count, solver.iterations(), ratio, error);
    std::fflush(stdout);
    // The rule is of first order, and each level halves the spacing.
    if (solver.info() != Eigen::Success || !(error < 0.6 * last_error)) return false;
    last_error = error;
  }
  return true;
}

}  // namespace

int main(int argc, char** argv) {
  return run_example(argc, argv, {{"--levels", "N", "of 400, 1600, 6400, ... points (default 5)"}},
                     run);
}
