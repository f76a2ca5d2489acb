// Sums the table of rotlet.hpp in open space, and along a periodic axis.
// CI runs:
#include "rotlet.hpp"

#include "checks.hpp"

namespace {

constexpr double tolerance = 1e-6;

bool in_open_space() {
  constexpr std::size_t count = 30000;
  const std::vector<double> points = random_numbers(3 * count, 0, 1, 1);
  const std::vector<double> torques = random_numbers(3 * count, -1, 1, 2);

  kafmm::Fmm<RotletTable> fmm({.tolerance = tolerance});
  fmm.set_points({.sources = points, .targets = points});
  const std::vector<double> u = fmm.evaluate({.sources = torques});

  const std::vector<double> some(points.begin(), points.begin() + 600);
  return agrees(
      "Open space", u,
      kafmm::direct_sum<RotletTable>({.sources = points, .targets = some}, {.sources = torques}),
      tolerance);
}

/// A dense row of torques along the z axis, 1 in each unit of length, drives the line vortex
/// u = (−y, x, 0)/(4π(x² + y²)).
bool along_a_periodic_axis() {
  constexpr int count = 1000;
  std::vector<double> row;
  std::vector<double> torques;
  std::vector<double> targets;
  std::vector<double> vortex;
  for (int i = 0; i < count; ++i) {
    const double z = 1.0 * i / count;
    const double x = (0.1 + z) * std::cos(i);
    const double y = (0.1 + z) * std::sin(i);
    const double factor = std::numbers::inv_pi / 4 / (x * x + y * y);
    row.insert(row.end(), {0, 0, z});
    torques.insert(torques.end(), {0, 0, 1.0 / count});
    targets.insert(targets.end(), {x, y, z});
    vortex.insert(vortex.end(), {-y * factor, x * factor, 0});
  }

  kafmm::Periodic<kafmm::Fmm<RotletTable>> fmm({0, 0, 1}, {.tolerance = tolerance});
  fmm.set_points({.sources = row, .targets = targets});
  return agrees("Periodic along z", fmm.evaluate({.sources = torques}), vortex, tolerance);
}

}  // namespace

int main() try {
  if (!is_sound(kafmm::check_table<RotletTable>())) return 1;
  return in_open_space() && along_a_periodic_axis() ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "rotlet: %s\n", error.what());
  return 1;
}
