// One force in a periodic cube, and above a wall that is periodic along x and y.
// CI runs:
#include <cmath>
#include <cstdio>
#include <kafmm/kafmm.hpp>
#include <numbers>
#include <vector>

int main() {
  using Open = kafmm::Fmm<kafmm::Stokeslet>;
  kafmm::Periodic<Open> cube({1, 1, 1}, {.tolerance = 1e-6});  // the periods; 0 is an open axis
  kafmm::Wall<kafmm::Periodic<Open>> floor(-1, {2, 4, 0}, {.tolerance = 1e-4});  // z, the periods

  const std::vector<double> y{0.5, 0.5, 0.5};
  const std::vector<double> f{1, 0, 0};
  cube.set_points({.sources = y, .targets = y});
  const double hasimoto = 6 * std::numbers::pi * cube.evaluate({.sources = f})[0];
  std::printf("6πu of a force's own images in a cube: %.6f (Hasimoto: -2.837297)\n", hasimoto);

  kafmm::Periodic<Open> sheared(kafmm::Cell({1, 0, 0}, {0.3, 1, 0}, {0, 0, 1}));
  sheared.set_cell(kafmm::Cell({1, 0, 0}, {7.3, 1, 0}, {0, 0, 1}));  // the same lattice
  sheared.set_points({.sources = y, .targets = y});
  std::printf("in a sheared cell they also push it across, at %.6f\n",
              sheared.evaluate({.sources = f})[1]);

  // Far above, the layer of forces moves the fluid at f h/A.
  const std::vector<double> x{0, 0, 30};
  floor.set_points({.sources = y, .targets = x});
  const double drift = floor.evaluate({.sources = f})[0];
  std::printf("u far above the wall: %.5f (exact: %.5f)\n", drift, 1.5 / 8);
  const bool right =
      std::abs(hasimoto / -2.837297479 - 1) < 1e-6 && std::abs(drift / (1.5 / 8) - 1) < 1e-4;
  return right ? 0 : 1;
}
