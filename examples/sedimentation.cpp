// A cloud of unequal spheres settles onto a wall, in a cell that is periodic along x and y. A
// sphere that reaches the wall sticks, and each step solves for the forces that hold those spheres
// still.
// CI runs: --spheres 100 --steps 90 --output sedimentation-frames
#include <filesystem>
#include <kafmm/engine/eigen_operator.hpp>
#include <kafmm/kafmm.hpp>
#include <numbers>
#include <random>

#include "command_line.hpp"
#include "vtk_file.hpp"

namespace {

using Eigen::Index;
using Eigen::Matrix3Xd;
using Eigen::VectorXd;
using Mobility = kafmm::SphereMobility<kafmm::Wall<kafmm::Periodic<kafmm::Fmm<kafmm::RPY>>>>;

constexpr double period = 1;
constexpr double cloud_radius = 0.2, cloud_height = 1;
constexpr double step_length = 0.015;  // of the fastest sphere

struct Cloud {
  Matrix3Xd centers, weights, holding_forces;
  VectorXd radii;
  std::vector<Index> stuck;

  /// A ball at about 6% by volume, with radii over a factor of 3 and one density.
  explicit Cloud(Index count)
      : centers(3, count),
        weights(Matrix3Xd::Zero(3, count)),
        holding_forces(weights),
        radii(count) {
    std::mt19937_64 engine(1);
    std::uniform_real_distribution<double> uniform(-1, 1);
    for (Index i = 0; i < count; ++i) {
      Eigen::Vector3d x = Eigen::Vector3d::Ones();
      while (x.norm() > 1) x = {uniform(engine), uniform(engine), uniform(engine)};
      centers.col(i) = cloud_radius * x + Eigen::Vector3d(period / 2, period / 2, cloud_height);
      radii[i] = cloud_radius * std::cbrt(0.04 / static_cast<double>(count)) *
                 std::pow(3, uniform(engine) / 2);
      weights(2, i) = -4 * std::numbers::pi / 3 * std::pow(radii[i], 3);
    }
  }

  void move(const Matrix3Xd& displacements) {
    centers += displacements;
    stuck.clear();
    for (Index i = 0; i < radii.size(); ++i) {
      for (int a = 0; a < 2; ++a) centers(a, i) -= period * std::floor(centers(a, i) / period);
      if (centers(2, i) > radii[i]) continue;
      centers(2, i) = radii[i];
      stuck.push_back(i);
    }
  }
};

/// Updates the holding forces h, so that M (weights + h) is zero at the stuck spheres.
Matrix3Xd velocities_of(Cloud& cloud, Mobility& mobility) {
  mobility.set_spheres(cloud.centers, cloud.radii);
  Matrix3Xd u(3, cloud.radii.size());
  mobility.velocities(cloud.weights, u);
  if (cloud.stuck.empty()) return u;

  const auto product = mobility.linear_operator(cloud.weights);
  const auto of_stuck = [&](const Matrix3Xd& all) -> VectorXd {
    return all(Eigen::indexing::all, cloud.stuck).reshaped();
  };
  const auto hold = [&](const VectorXd& h) {
    cloud.holding_forces(Eigen::indexing::all, cloud.stuck) = h.reshaped(3, h.size() / 3);
    Matrix3Xd response(3, u.cols());
    product.velocities(cloud.holding_forces, response);
    return response;
  };
  const kafmm::EigenOperator matrix(3 * std::ssize(cloud.stuck),
                                    [&](const VectorXd& h, VectorXd& v) { v = of_stuck(hold(h)); });
  Eigen::ConjugateGradient<kafmm::EigenOperator, Eigen::Lower | Eigen::Upper,
                           Eigen::IdentityPreconditioner>
      solver(matrix);
  solver.setTolerance(1e-2).setMaxIterations(200);
  const VectorXd h = solver.solveWithGuess(-of_stuck(u), of_stuck(cloud.holding_forces));
  if (solver.info() != Eigen::Success) throw kafmm::Error("the holding forces did not converge");
  return u + hold(h);
}

bool run(const Arguments& arguments) {
  Cloud cloud(arguments.count("--spheres", 2000, 1));
  const int steps = arguments.count("--steps", 120, 1);
  const int every = arguments.count("--every", 10, 1);
  const std::filesystem::path folder = arguments.text("--output").value_or("frames");
  std::filesystem::create_directories(folder);

  Mobility mobility(1, 0, {period, period, 0}, {.tolerance = 1e-3});
  const double first_energy = -cloud.weights.row(2).dot(cloud.centers.row(2));
  double energy = first_energy;
  for (int step = 0; step <= steps && std::ssize(cloud.stuck) < cloud.radii.size(); ++step) {
    Matrix3Xd u = velocities_of(cloud, mobility);
    u(Eigen::indexing::all, cloud.stuck).setZero();
    if (step % every == 0 || step == steps) {
      const std::string name = "spheres_" + std::to_string(step) + ".vtk";
      write_vtk(folder / name, cloud.centers, cloud.radii, u);
      std::printf("Step %d of %d: %zu spheres lie on the wall\n", step, steps, cloud.stuck.size());
      std::fflush(stdout);
    }
    // The mobility is positive, so the potential energy must fall at every step.
    if (!(cloud.weights.row(2).dot(u.row(2)) > 0)) return false;
    energy = -cloud.weights.row(2).dot(cloud.centers.row(2));
    cloud.move(u * (step_length / u.colwise().norm().maxCoeff()));
  }
  std::printf(
      "The potential energy fell to %.1f%%, and %zu of %td spheres lie on the wall.\nWrote %s\n",
      100 * energy / first_energy, cloud.stuck.size(), cloud.radii.size(),
      (folder / "spheres_*.vtk").c_str());
  return energy < first_energy;
}

}  // namespace

int main(int argc, char** argv) {
  return run_example(argc, argv,
                     {{"--spheres", "N", "in the cloud (default 2000)"},
                      {"--steps", "N", "of time (default 120)"},
                      {"--every", "N", "the steps between two files (default 10)"},
                      {"--output", "DIR", "for the VTK files (default frames)"}},
                     run);
}
