// Derivatives of B = √s/(8π), s = r² + ε², summed over a rectangular lattice of 1 to 3 axes.
//
// Up to a constant, B = -1/(16 π^(3/2)) ∫ t^(-3/2) exp(-ts) dt over t > 0, and the lattice sum of
// a Gaussian is a product of one factor an axis. The integral is taken in three parts:
//   narrow Gaussians  reach a few images, each an incomplete gamma function (Ewald's real space);
//   wide Gaussians    sum to a constant along the periodic axes, which leaves a closed form;
//   those between     go to Gauss-Legendre quadrature in log t.
// With one or two axes the second derivatives diverge by a constant. It is dropped, and it cancels
// over neutral sources. With three, derivatives have zero mean: the series without its k = 0 term.
#pragma once

#include <array>
#include <vector>

#include "tests/support/radial_derivatives.hpp"

namespace kafmm::testing {

class PeriodicGreen {
 public:
  using Point = std::array<double, 3>;

  /// Gaussians are narrow from t = splitting / (shortest period)² on.
  PeriodicGreen(const Point& period, double splitting);

  /// The derivatives of orders 2 to `order`, at an offset within half a period of the origin.
  /// An image at s = 0 is left out.
  [[nodiscard]] Derivatives<1> derivatives(int order, const Point& r, double epsilon) const;

 private:
  struct Node {
    double t, weight;
    std::array<std::vector<double>, 3> spectrum;  ///< By axis; empty where images are cheaper.
  };

  void add_narrow(int order, const Point& r, double epsilon, Derivatives<1>& sum) const;
  void add_between(int order, const Point& r, double epsilon, Derivatives<1>& sum) const;
  void add_wide(int order, Point r, double epsilon, Derivatives<1>& sum) const;

  Point period_;
  double t_wide_, t_narrow_;
  std::vector<Node> nodes_;
};

}  // namespace kafmm::testing
