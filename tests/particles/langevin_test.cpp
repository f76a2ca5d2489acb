// Spheres under Ewald's method, and Langevin velocities under every boundary.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>
#include <numeric>
#include <vector>

#include "kafmm/detail/linalg/jacobi_svd.hpp"
#include "tests/particles/suspensions.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/skewed_cells.hpp"
#include "tests/support/thinned.hpp"
#include "tests/support/traps.hpp"

namespace kafmm::testing::langevin_test {

using Numbers = std::vector<double>;

/// All forces and then perhaps all torques, and likewise their motions.
struct Flat {
  runtime::AnyMobility& mobility;
  std::size_t parts, size;

  [[nodiscard]] Numbers zeros() const { return Numbers(parts * size); }

  [[nodiscard]] Numbers motions(Numbers loads) const {
    const std::vector<std::span<double>> out = parts_of(loads);
    mobility.apply({}, std::vector<runtime::Doubles>(out.begin(), out.end()), out);
    return loads;
  }

  [[nodiscard]] Numbers langevin(Numbers loads, double temperature, double step,
                                 std::uint64_t seed) const {
    const std::vector<std::span<double>> out = parts_of(loads);
    mobility.langevin(std::vector<runtime::Doubles>(out.begin(), out.end()), temperature, step,
                      seed, out);
    return loads;
  }

  /// No sphere cuts the wall, so none has an angular drift.
  [[nodiscard]] Numbers drift(double temperature) const {
    Numbers all = zeros();
    mobility.drift_velocities(temperature, parts_of(all)[0]);
    return all;
  }

  [[nodiscard]] detail::Matrix matrix() const {
    detail::Matrix m(parts * size, parts * size);
    for (std::size_t k = 0; k < parts * size; ++k) {
      Numbers unit = zeros();
      unit[k] = 1;
      std::ranges::copy(motions(unit), m.data() + k * unit.size());
    }
    return m;
  }

  [[nodiscard]] std::vector<std::span<double>> parts_of(Numbers& all) const {
    std::vector<std::span<double>> spans;
    for (std::size_t k = 0; k < parts; ++k) spans.emplace_back(&all[k * size], size);
    return spans;
  }
};

TEST_CASE("Spheres in a skewed cell move as the tree moves them in its supercell", "[thinned]") {
  const double tolerance = GENERATE(from_range(thinned(Numbers{1e-3, 1e-7}, 2)));
  apps::Random random(1);
  for (int variant = 0; const auto& [least, most] :
                        {std::pair(0.06, 0.06), {0.03, 0.12}, {1e-4, 1e-3}, {0.1, 0.7}}) {
    CAPTURE(tolerance, least, most);
    const Spheres s = random_spheres(most > 0.5 ? 6 : 150, least, most, random);
    const SkewedCell cell({1, 1, 1}, variant++);
    const auto ewald = runtime::make_mobility(2, {tolerance}, cell.boundary());
    const auto tree = runtime::make_mobility(
        2, {.tolerance = tolerance / 10, .method = Method::tree}, cell.supercell());
    ewald->set_spheres(s.positions, s.radii);
    tree->set_spheres(cell.copies_of(s.positions), cell.repeated(s.radii));
    Motions own{s.forces, s.forces};
    Motions all{cell.repeated(s.forces), cell.repeated(s.forces)};
    const auto error = [&](const Numbers Motions::*part) {
      return relative_error(own.*part, runtime::Doubles(all.*part).first(3 * s.size()));
    };
    ewald->velocities(s.forces, own.velocities);
    tree->velocities(cell.repeated(s.forces), all.velocities);
    CHECK(error(&Motions::velocities) <= tolerance);
    {
      const Traps traps;
      ewald->motions(s.forces, s.torques, own.velocities, own.angular_velocities);
    }
    tree->motions(cell.repeated(s.forces), cell.repeated(s.torques), all.velocities,
                  all.angular_velocities);
    CHECK(error(&Motions::velocities) <= tolerance);
    CHECK(error(&Motions::angular_velocities) <= tolerance);
    CHECK(ewald->statistics().tolerance_met);
  }
}

/// In each mode of the mobility, the noise of so many seeds must have a variance of 1, and two
/// modes no covariance. The bounds are four or five standard deviations.
void check_covariance(const runtime::Boundary& boundary, std::size_t parts, const Spheres& s,
                      int draws) {
  constexpr double viscosity = 3;
  constexpr double temperature = 0.7;
  constexpr double step = 0.02;
  const auto exact = runtime::make_mobility(viscosity, {boundary.cell ? 1e-9 : 1e-6}, boundary);
  const auto mobility = runtime::make_mobility(viscosity, {1e-3}, boundary);
  exact->set_spheres(s.positions, s.radii);
  mobility->set_spheres(s.positions, s.radii);
  const Flat flat{*mobility, parts, 3 * s.size()};
  const detail::JacobiSvd modes(Flat{*exact, parts, flat.size}.matrix());
  const Numbers& mobilities = modes.singular_values;  // from the softest mode to the stiffest
  CHECK(mobilities.front() > 20 * mobilities.back());

  const Numbers drift = Flat{*exact, parts, flat.size}.drift(temperature);
  const std::size_t count = drift.size();
  std::vector<Numbers> noise(count + 1,
                             Numbers(draws, 1));  // by mode; the last row shows the means
  for (int seed = 0; seed < draws; ++seed) {
    Numbers u = flat.langevin(flat.zeros(), temperature, step, seed);
    std::ranges::transform(u, drift, u.begin(), std::minus());
    for (std::size_t k = 0; k < count; ++k) {
      noise[k][seed] = std::inner_product(u.begin(), u.end(), modes.u.data() + k * count, 0.0) *
                       std::sqrt(step / (2 * temperature * mobilities[k]));
    }
  }
  CHECK(mobility->statistics().tolerance_met);
  const auto excess = [&](std::size_t i, std::size_t j) {
    return std::inner_product(noise[i].begin(), noise[i].end(), noise[j].begin(), 0.0) / draws -
           (i == j ? 1 : 0);
  };
  const double deviation = std::sqrt(2.0 / draws);
  CHECK(std::abs(excess(0, 0)) <= 4 * deviation);
  CHECK(std::abs(excess(count - 1, count - 1)) <= 4 * deviation);
  double worst = 0;
  double trace = 0;
  for (std::size_t i = 0; i < count; ++i) {
    trace += excess(i, i);
    for (std::size_t j = i; j <= count; ++j) worst = std::max(worst, std::abs(excess(i, j)));
  }
  CHECK(worst <= 5 * deviation);
  CHECK(std::abs(trace) <= 4 * deviation * std::sqrt(count));
}

TEST_CASE("Langevin noise in a cell has the mobility as its covariance", "[thinned]") {
  const std::size_t parts = GENERATE(1, 2);
  const int draws = is_sweep() ? 20'000 : 1500;
  apps::Random random(2);
  Spheres s = random_spheres(16, 0.06, 0.2, random);
  s.add(s.center(0) + detail::Point{0.02, 0, 0.01}, 1.1 * s.radii[0], random);
  check_covariance(SkewedCell({1, 1.25, 1}, 1).boundary(), parts, s, draws);

  // Here the waves hold most of it.
  Spheres small = random_spheres(40, 0.02, 0.02, random);
  for (double& x : small.positions) x *= 0.2;
  if (parts == 1) check_covariance(SkewedCell({1, 1, 1}, 3).boundary(), parts, small, draws);
}

TEST_CASE("Langevin noise has that covariance in open space and above a wall") {
  apps::Random random(3);
  Spheres s = random_spheres(6, 0.1, 0.3, random);
  s.add(s.center(0) + detail::Point{0.02, 0, 0.05}, s.radii[0], random);
  check_covariance({}, 2, s, 1000);
  check_covariance({.wall = 0}, 1, s, 1000);
}

TEST_CASE("A sphere in a cube diffuses as Hasimoto found") {
  constexpr double a = 0.1;
  constexpr int steps = 4000;
  constexpr double step = 0.01;
  SphereMobility<Periodic<Fmm<RPY>>> mobility(1, {1, 1, 1}, {.tolerance = 1e-3});
  constexpr double temperature = 1;
  const Numbers radius{a};
  const Numbers force(3);
  Numbers center{0.1, 0.2, 0.3};
  double squares = 0;
  for (std::uint64_t seed = 0; seed < steps; ++seed) {
    mobility.set_spheres(center, radius);
    const std::vector<double> u = mobility.langevin_velocities(force, temperature, step, seed);
    for (std::size_t k = 0; k < center.size(); ++k) center[k] += step * u[k];
    for (const double speed : u) squares += std::pow(step * speed, 2);
  }
  const double hasimoto =
      (1 - 2.837297 * a + 4 * std::numbers::pi / 3 * a * a * a) / (6 * std::numbers::pi * a);
  CHECK(std::abs(squares / (6 * steps * step) / hasimoto - 1) <= 4 * std::sqrt(2.0 / (3 * steps)));
}

TEST_CASE("Langevin velocities are the product, the noise of their seed and the drift") {
  const runtime::Boundary boundary =
      GENERATE(runtime::Boundary{}, runtime::Boundary{{1, 1, 1}}, runtime::Boundary{.wall = 0},
               runtime::Boundary{{1, 1, 0}, 0}, SkewedCell({1, 1, 1}, 2).boundary());
  const std::size_t parts = GENERATE(1, 2);
  apps::Random random(4);
  const Spheres s = random_spheres(20, 0.04, 0.08, random);
  const auto mobility = runtime::make_mobility(1, {1e-3}, boundary);
  mobility->set_spheres(s.positions, s.radii);
  const Flat flat{*mobility, parts, 3 * s.size()};
  Numbers loads = flat.zeros();
  for (double& load : loads) load = random.normal();

  const Numbers first = flat.langevin(loads, 2, 0.25, 7);
  CHECK(flat.langevin(loads, 2, 0.25, 8) != first);
  CHECK(flat.langevin(loads, 2, 0.25, 7) == first);
  CHECK(mobility->statistics().products > 1);
  CHECK(flat.langevin(loads, 0, 0.25, 7) == flat.motions(loads));
  // Four times the step has half the noise.
  const Numbers longer = flat.langevin(loads, 2, 1, 7);
  const Numbers drift = flat.drift(2);
  Numbers steady = flat.zeros();
  for (std::size_t k = 0; k < steady.size(); ++k) steady[k] = 2 * longer[k] - first[k] - drift[k];
  CHECK(relative_error(steady, flat.motions(loads)) <= 1e-12);
}

TEST_CASE("The noise of a cell takes no more products for more spheres") {
  std::vector<int> products;
  for (const int edge : {6, 24}) {
    apps::Random random(5);
    Spheres s;
    for (int i = 0; i < edge * edge * edge; ++i) {
      const std::array site{i % edge, i / edge % edge, i / (edge * edge)};
      s.add({site[0] + random.uniform(0, 0.4), site[1] + random.uniform(0, 0.4), 1.0 * site[2]},
            random.uniform(0.25, 0.5), random);
    }
    const auto mobility = runtime::make_mobility(1, {1e-3}, {{1.0 * edge, 1.0 * edge, 1.0 * edge}});
    mobility->set_spheres(s.positions, s.radii);
    const Flat flat{*mobility, 1, 3 * s.size()};
    CHECK(flat.langevin(flat.zeros(), 1, 1, 0) != flat.zeros());
    CHECK(mobility->statistics().tolerance_met);
    products.push_back(mobility->statistics().products);
  }
  CHECK(products[1] <= products[0] + 2);
}

TEST_CASE("A bad Langevin step is refused, and leaves the result as it was") {
  SphereMobility<Periodic<Fmm<RPY>>> mobility(1, Cell({1, 0, 0}, {0.2, 1, 0}, {0, 0, 1}), {1e-3});
  const Numbers force{0, 0, 1};
  Numbers u{1, 2, 3};
  CHECK_THROWS_WITH(mobility.langevin_velocities(force, 1, 1, 0, u), contains("no spheres yet"));
  mobility.set_spheres(force, Numbers{0.1});
  CHECK_THROWS_WITH(mobility.langevin_velocities(force, -1, 1, 0, u),
                    contains("temperature is -1"));
  for (const double step : {0.0, -1.0, std::numeric_limits<double>::quiet_NaN()}) {
    CHECK_THROWS_WITH(mobility.langevin_velocities(force, 1, step, 0, u), contains("time step"));
  }
  CHECK_THROWS_WITH(mobility.langevin_velocities(Numbers(6), 1, 1, 0, u), contains("forces are 6"));
  CHECK(u == Numbers{1, 2, 3});
  CHECK(mobility.langevin_motions(force, force, 1, 1, 0).angular_velocities.size() == 3);

  mobility.set_cell(Cell({1, 0, 0}, {0.3, 1, 0}, {0, 0, 1}));
  CHECK_THROWS_WITH(mobility.velocities(force), contains("again after set_cell"));
  mobility.set_spheres({}, {});
  CHECK(mobility.langevin_velocities({}, 1, 1, 0).empty());

  SphereMobility<Periodic<Fmm<RPY>>> slab(1, {1, 1, 0});
  CHECK_THROWS_WITH(slab.langevin_velocities({}, 1, 1, 0), contains("no Brownian motion"));
}

}  // namespace kafmm::testing::langevin_test
