// The README's example: the flow of two point forces, at two targets.
// CI runs:
#include <cmath>
#include <cstdio>
#include <kafmm/kafmm.hpp>
#include <numbers>
#include <vector>

int main() {
  const std::vector<double> y{0, 0, 0, 3, 0, 0};  // x y z of each source
  const std::vector<double> f{1, 0, 0, 2, 0, 0};  // the force on each
  const std::vector<double> x{1, 0, 0, 2, 0, 0};  // x y z of each target

  kafmm::Fmm<kafmm::Stokeslet> fmm({.tolerance = 1e-8});       // plan once,
  fmm.set_points({.sources = y, .targets = x});                // again when the points move,
  const std::vector<double> u = fmm.evaluate({.sources = f});  // and for each set of values
  std::printf("u = (%g, %g, %g) at the first target\n", u[0], u[1], u[2]);

  // Along a force f, at the distance r, the velocity is f/(4πr).
  return std::abs(u[0] * 2 * std::numbers::pi - 1) < 1e-8 ? 0 : 1;
}
