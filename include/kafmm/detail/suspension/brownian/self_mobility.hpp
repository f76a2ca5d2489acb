// The mobility across the wall of one sphere among its own periodic images, and its derivative by
// the height h, for unit viscosity.
//
// The sphere itself and its mirror image have a closed form. Each power of a distance R to the
// other images is an integral of Gaussians exp(−t R²), whose sum over the lattice is a product Θ(t)
// of theta functions. With s = 4h²t and b = a²t, those images add
//
//   1/(8π√π) ∫ √t (Θ − 1) (1 + 4b/3 − Q exp(−s)) d ln t,
//   Q = 1 + s + 2s² − (4b/3)(4s² − 4s − 1) + (8b²/9)(4s² − 12s + 3),
//
// for which the trapezoidal rule converges geometrically.
#pragma once

#include <cmath>
#include <numbers>
#include <vector>

#include "kafmm/detail/interface/cell.hpp"
#include "kafmm/detail/lattice/gaussians.hpp"
#include "kafmm/detail/suspension/spheres/overlap_forms.hpp"

namespace kafmm::detail {

class NormalSelfMobility {
 public:
  /// For heights up to `highest`.
  NormalSelfMobility(const Point& period, double highest) : period_(period) {
    if (largest(period) == 0) return;
    const double first = largest_exponent / std::pow(shortest_period(period), 2);
    for (double t = first; 4 * highest * highest * t > least_s; t *= std::exp(-step)) {
      const double x = theta_less_one(t, period[0]);
      const double y = theta_less_one(t, period[1]);
      nodes_.push_back({t, step * std::sqrt(t / pi) * (x + y + x * y) / (8 * pi)});
    }
  }

  [[nodiscard]] double value(double h, double a) const {
    const double q = a / h;
    const double alone = (1 - q * (9.0 / 8 - q * q * (0.5 - q * q / 8))) / (6 * pi * a);
    return alone + overlaps(a) + integral(h, a, [](double s, double b) {
             return 1 + 4 * b / 3 -
                    std::exp(-s) * (1 + s * (1 + 2 * s) - 4 * b / 3 * (4 * s * (s - 1) - 1) +
                                    8 * b * b / 9 * (4 * s * (s - 3) + 3));
           });
  }

  [[nodiscard]] double slope(double h, double a) const {
    const double q = a / h;
    const double alone = (9 - q * q * (12 - 5 * q * q)) / (48 * pi * h * h);
    return alone + 2 / h * integral(h, a, [](double s, double b) {
                     if (s > largest_exponent) return 0.0;
                     return s * std::exp(-s) *
                            (s * (2 * s - 3) - 4 * b / 3 * (4 * s * (s - 3) + 3) +
                             8 * b * b / 9 * (4 * s * (s - 5) + 15));
                   });
  }

 private:
  static constexpr double pi = std::numbers::pi;
  // With these the rule is good to about 1e-13 of the closed form.
  static constexpr double step = 0.2, least_s = 1e-9, largest_exponent = 50;

  struct Node {
    double t, weight;
  };

  /// Σ exp(−t n² L²) over n ≠ 0.
  static double theta_less_one(double t, double period) {
    AxisSums sums(Batch(0.0), period);
    sums.set(std::sqrt(t), largest_exponent);
    return (sums.mean[0] + sums.wave[0]).get(0) - 1;
  }

  template <std::invocable<double, double> Integrand>
  [[nodiscard]] double integral(double h, double a, const Integrand& integrand) const {
    double sum = 0;
    for (const Node& node : nodes_) {
      const double s = 4 * h * h * node.t;
      if (s < least_s) break;
      sum += node.weight * integrand(s, a * a * node.t);
    }
    return sum;
  }

  /// For the images that overlap the sphere, the true form less that for separate spheres.
  [[nodiscard]] double overlaps(double a) const {
    const auto reach = [&](int axis) {
      return static_cast<int>(quotient_or(2 * a, period_[axis], 0));
    };
    double sum = 0;
    for (int i = -reach(0); i <= reach(0); ++i) {
      for (int j = -reach(1); j <= reach(1); ++j) {
        const Point r{i * period_[0], j * period_[1], 0};
        const double q = length_of(r) / a;
        if (q == 0 || q >= 2) continue;
        sum += overlap_motion<3>(r, a, a, {0, 0, 1})[2] - (1 + 2 / (3 * q * q)) / (8 * pi * a * q);
      }
    }
    return sum;
  }

  Point period_;
  std::vector<Node> nodes_;
};

}  // namespace kafmm::detail
