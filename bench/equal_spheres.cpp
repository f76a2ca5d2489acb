#include "bench/equal_spheres.hpp"

#include <cmath>
#include <numbers>
#include <utility>

#include "apps/support/clouds.hpp"
#include "kafmm/detail/inner_tables/sphere_kernels.hpp"
#include "kafmm/detail/suspension/spheres/overlap_forms.hpp"

namespace kafmm::bench {
namespace {

using namespace apps;
using detail::Point;

class SphereSolver final : public AnySolver {
 public:
  SphereSolver(std::unique_ptr<AnyMobility> mobility, double radius)
      : mobility_(std::move(mobility)), radius_(radius) {}

  void set_cell(const Cell& cell) override { mobility_->set_cell(cell); }
  void set_points(Doubles sources, Doubles /*dl_sources*/, Doubles /*targets*/) override {
    radii_.resize(sources.size() / 3, radius_);
    mobility_->set_spheres(sources, radii_);
  }
  void apply(Calibration calibration, Doubles values, Doubles /*dl_values*/,
             std::span<double> result) override {
    mobility_->apply(calibration, std::array{values}, std::array{result});
  }
  std::int64_t calibrate(Doubles values, Doubles /*dl_values*/, Precision precision) override {
    return mobility_->calibrate(std::array{values}, precision);
  }
  [[nodiscard]] const Statistics& statistics() const override { return mobility_->statistics(); }

 private:
  std::unique_ptr<AnyMobility> mobility_;
  double radius_;
  std::vector<double> radii_;
};

}  // namespace

double sphere_radius(std::size_t count) {
  return paper_box_edge *
         std::cbrt(3 * volume_fraction / (4 * std::numbers::pi * static_cast<double>(count)));
}

std::vector<double> direct_velocities(Doubles points, Doubles forces, double radius,
                                      std::size_t count) {
  const auto row = [](Doubles rows, std::size_t i) {
    return Point{rows[3 * i], rows[3 * i + 1], rows[3 * i + 2]};
  };
  std::vector<double> velocities;
  for (std::size_t i = 0; i < count; ++i) {
    Point u{};
    for (std::size_t j = 0; j < points.size() / 3; ++j) {
      const Point r = row(points, i) - row(points, j);
      const Point f = row(forces, j);
      u += dot(r, r) < 4 * radius * radius
               ? detail::overlap_motion(r, radius, radius, f)
               : detail::faxen_motion<3>(
                     detail::evaluate_pair(kernels::RpyLaplacian{}, r, {f[0], f[1], f[2], radius}),
                     radius);
    }
    velocities.insert(velocities.end(), {u[0], u[1], u[2]});
  }
  return velocities;
}

std::unique_ptr<AnySolver> as_solver(std::unique_ptr<AnyMobility> mobility, double radius) {
  return std::make_unique<SphereSolver>(std::move(mobility), radius);
}

}  // namespace kafmm::bench
