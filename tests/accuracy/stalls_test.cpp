// Symmetric sums, which must cost about as much as the same call with random values. The cost is
// read from the statistics. Each runs small, and large in the sweep.
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "apps/support/clouds.hpp"
#include "apps/support/errors.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_sum.hpp"
#include "tests/support/stokes_ewald.hpp"
#include "tests/support/sums.hpp"
#include "tests/support/thinned.hpp"

namespace kafmm::testing::stalls_test {

using apps::Problem;
using Numbers = std::vector<double>;
using Period = std::array<double, 3>;
using Flags = std::vector<bool>;
using std::numbers::pi;

/// The root mean square over the rows, of `count` outputs from `first` on.
double size_of(const Numbers& rows, std::size_t width, std::size_t first, std::size_t count) {
  double squares = 0;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (k % width - first < count) squares += rows[k] * rows[k];
  }
  return std::sqrt(squares * static_cast<double>(width) / static_cast<double>(rows.size()));
}

/// x runs fastest.
Numbers lattice(int nx, int ny, int nz) {
  Numbers points;
  for (int i = 0; i < nx * ny * nz; ++i) {
    for (const int x : {i % nx, i / nx % ny, i / (nx * ny)}) points.push_back(x);
  }
  return points;
}

Numbers repeated(const Numbers& row, std::size_t count) {
  Numbers rows;
  for (std::size_t i = 0; i < count; ++i) rows.insert(rows.end(), row.begin(), row.end());
  return rows;
}

Statistics with_random_values(const Setting& setting, const Options& options,
                              const Problem& problem) {
  Statistics statistics;
  sum_of(setting, options, with_values(setting, problem), &statistics);
  return statistics;
}

/// That for which `set_points` plans, before the values are known.
int planned_order(const Setting& setting, const Options& options, const Problem& problem) {
  const auto solver = runtime::make_solver(*setting.table, options, setting.boundary);
  solver->set_points(problem.sources, problem.dl_sources, problem.targets);
  return solver->statistics().order;
}

/// The groups that should vanish are reported so, after one sum with no finer plan. One order more
/// is within the scatter of random values, which may also pass below the `planned` order.
void check_vanishing(const Statistics& statistics, const Flags& vanishes,
                     const Statistics& ordinary, double tolerance, int planned = 0) {
  CAPTURE(statistics.estimated_errors);
  REQUIRE(statistics.vanishes == vanishes);
  for (std::size_t g = 0; g < vanishes.size(); ++g) {
    if (!vanishes[g]) CHECK(statistics.estimated_errors.at(g) <= tolerance);
  }
  CHECK(!statistics.tolerance_met);
  CHECK(statistics.attempts == 1);
  CHECK(statistics.order <= std::max(ordinary.order + 1, planned));
  CHECK(flops_of(statistics) <= 3 * flops_of(ordinary));
  CHECK(ordinary.vanishes == Flags(vanishes.size(), false));
}

/// Hasimoto's, of a unit force on a sphere of radius a in a cube.
double settling_speed(double a, double edge) {
  const double x = a / edge;
  return (1 - 2.8372974794806 * x + 4 * pi * x * x * x / 3) / (6 * pi * a);
}

TEST_CASE("One sphere under a force in a cube does not turn, at the usual cost") {
  constexpr double tolerance = 1e-3;
  const auto mobility = runtime::make_mobility(1, {tolerance}, {{10, 10, 10}});
  // Two spheres turn each other, by fields like those that cancel for one.
  mobility->set_spheres(Numbers{1, 2, 3, 5, 8, 1}, Numbers{1, 1});
  Numbers u(6);
  Numbers omega(6);
  mobility->motions(Numbers{0.3, -0.8, 0.5, -0.6, 0.2, 0.7}, Numbers(6), u, omega);
  const Statistics ordinary = mobility->statistics();
  mobility->set_spheres(Numbers{1, 2, 3}, Numbers{1});
  u = omega = Numbers(3);
  mobility->motions(Numbers{0, 0, 1}, Numbers(3), u, omega);
  check_vanishing(mobility->statistics(), {false, true}, ordinary, tolerance);
  const double speed = settling_speed(1, 10);
  CHECK(std::hypot(u[0], u[1], u[2] - speed) <= tolerance * speed);
  // The images that cancel turn it by 1/(8π L²) each.
  CHECK(size_of(omega, 3, 0, 3) <= tolerance * 6 / (8 * pi * 100));
}

/// The nodes and weights of Gauss's rule on [−1, 1].
std::vector<std::array<double, 2>> gauss_rule(int count) {
  std::vector<std::array<double, 2>> rule;
  for (int i = 0; i < count; ++i) {
    double x = std::cos(pi * (i + 0.75) / (count + 0.5));
    double slope = 0;
    for (int iteration = 0; iteration < 6; ++iteration) {
      double value = 1;
      double previous = 0;
      for (int n = 0; n < count; ++n) {
        previous = std::exchange(value, ((2 * n + 1) * x * value - n * previous) / (n + 1));
      }
      slope = count * (x * value - previous) / (x * x - 1);
      x -= value / slope;
    }
    rule.push_back({x, 2 / ((1 - x * x) * slope * slope)});
  }
  return rule;
}

/// On 24 × 48 nodes of a sphere in the middle of the unit cube.
Problem constant_double_layer(double radius, const Period& density) {
  Problem problem;
  for (const auto& [z, weight] : gauss_rule(24)) {
    for (int k = 0; k < 48; ++k) {
      const double ring = std::sqrt(1 - z * z);
      const std::array normal{ring * std::cos(pi * k / 24), ring * std::sin(pi * k / 24), z};
      for (const double n : normal) problem.dl_sources.push_back(0.5 + radius * n);
      for (std::size_t c = 0; c < 9; ++c) {
        problem.dl_values.push_back(weight * pi / 24 * radius * radius * density[c / 3] *
                                    normal[c % 3]);
      }
    }
  }
  return problem;
}

TEST_CASE("A constant double layer in a cube has no pressure, at the usual cost", "[thinned]") {
  constexpr double radius = 0.25;
  const Setting setting{&runtime::find_table("PVel"), {{1, 1, 1}}, ""};
  Problem problem = constant_double_layer(radius, {1, 2, 3});
  problem.targets = {0.5, 0.52, 0.47, 0.05, 0.1, 0.9};
  // The velocity jumps by half the density, and has no mean.
  const double outside = -2 * pi * std::pow(radius, 3) / 3;
  const double inside = outside + 0.5;
  const Numbers expected{0, inside, 2 * inside, 3 * inside, 0, outside, 2 * outside, 3 * outside};
  for (const double tolerance : thinned(std::vector{1e-3, 1e-5}, 2)) {
    CAPTURE(tolerance);
    Statistics statistics;
    const Numbers result = sum_of(setting, {tolerance}, problem, &statistics);
    check_vanishing(statistics, {true, false}, with_random_values(setting, {tolerance}, problem),
                    tolerance);
    CHECK(apps::group_errors(*setting.table, result, expected)[1] <= tolerance);
    // The parts of the layer have pressures of its density over its radius.
    CHECK(size_of(result, 4, 0, 1) <= tolerance / radius);
  }
}

/// Alternating unit charges at unit spacing, periodic along the first `axes` and one site thick
/// along the others.
void rock_salt(int axes, int edge) {
  constexpr double tolerance = 1e-4;
  constexpr std::array madelung{2 * std::numbers::ln2, 1.6155426267128, 1.7475645946332};
  CAPTURE(axes, edge);
  Setting setting{&runtime::find_table("LapPGrad"), {}, ""};
  std::fill_n(setting.boundary.period.begin(), axes, edge);
  Problem problem;
  problem.sources = problem.targets = lattice(edge, axes > 1 ? edge : 1, axes > 2 ? edge : 1);
  for (std::size_t k = 0; k < problem.sources.size(); k += 3) {
    const double* x = &problem.sources[k];
    problem.values.push_back(1 - 2 * std::fmod(x[0] + x[1] + x[2], 2));
  }
  Statistics statistics;
  Numbers result = sum_of(setting, {tolerance}, problem, &statistics);
  check_vanishing(statistics, {false, true}, with_random_values(setting, {tolerance}, problem),
                  tolerance, planned_order(setting, {tolerance}, problem));
  const double potential = madelung[axes - 1] / (4 * pi);
  for (std::size_t i = 0; i < problem.values.size(); ++i) {
    result[4 * i] += problem.values[i] * potential;
  }
  CHECK(size_of(result, 4, 0, 1) <= tolerance * potential);
  // The fields of the nearest neighbours cancel.
  CHECK(size_of(result, 4, 1, 3) <= tolerance * std::sqrt(2 * axes) / (4 * pi));
}

TEST_CASE("The field in a chain, a sheet and a cube of rock salt vanishes at the usual cost") {
  rock_salt(1, 512);
  rock_salt(2, 32);
  rock_salt(3, 12);
}

TEST_CASE("The field in large crystals of rock salt vanishes at the usual cost", "[.sweep]") {
  rock_salt(1, 20000);
  rock_salt(2, 160);
  rock_salt(3, 24);
  rock_salt(3, 46);
}

TEST_CASE("The velocity on a periodic wall vanishes at the usual cost", "[thinned]") {
  constexpr double tolerance = 1e-3;
  const std::size_t count = is_sweep() ? 10000 : 600;
  for (const char* name : thinned(std::vector{"Stokeslet", "RPY"}, 2)) {
    for (const Period& period : {Period{1, 0, 0}, Period{1, 1, 0}}) {
      CAPTURE(name, period);
      const Setting setting{&runtime::find_table(name), {period, 0.0}, ""};
      apps::Random random(1);
      Problem problem;
      problem.sources = problem.targets = apps::uniform_cloud(count, random);
      for (std::size_t k = 2; k < 3 * count; k += 3) problem.sources[k] += 0.01;
      problem = with_values(setting, problem);
      Statistics ordinary;
      const Numbers above = sum_of(setting, {tolerance}, problem, &ordinary);
      for (std::size_t k = 2; k < 3 * count; k += 3) problem.targets[k] = 0;
      Statistics statistics;
      const Numbers on_wall = sum_of(setting, {tolerance}, problem, &statistics);
      Flags vanishes(setting.table->groups.size(), false);
      vanishes[0] = true;
      check_vanishing(statistics, vanishes, ordinary, tolerance);
      const auto width = static_cast<std::size_t>(setting.table->target_dim());
      CHECK(size_of(on_wall, width, 0, 3) <= tolerance * size_of(above, width, 0, 3));
    }
  }
}

/// `expected` may cover only the first targets. The error must not be far below the tolerance.
void check_no_overshoot(const runtime::TableInfo& table, const Numbers& result,
                        const Statistics& statistics, const Numbers& expected, double tolerance) {
  const double error = apps::promised_errors(table, result, expected)[0];
  CAPTURE(tolerance, statistics.method, statistics.order, statistics.attempts);
  CHECK(error <= tolerance);
  CHECK(error >= tolerance / 100);
  CHECK(statistics.tolerance_met);
}

void equal_forces(std::size_t count, double tolerance) {
  CAPTURE(count, tolerance);
  const Setting setting{&runtime::find_table("Stokeslet"), {{1, 1, 1}}, ""};
  apps::Random random(2);
  Problem problem;
  problem.sources = problem.targets = apps::uniform_cloud(count, random);
  problem.values = repeated({0, 0, 1}, count);
  Statistics statistics;
  const Numbers result = sum_of(setting, {tolerance}, problem, &statistics);
  check_no_overshoot(*setting.table, result, statistics,
                     stokes_ewald(apps::with_first_targets(problem, 200), {1, 1, 1}), tolerance);
  CHECK(statistics.attempts == 1);
  const Statistics ordinary = with_random_values(setting, {tolerance}, problem);
  CHECK(statistics.order <= ordinary.order + 2);
  CHECK(flops_of(statistics) <= 4 * flops_of(ordinary));
}

TEST_CASE("Equal forces in a cube pass at the first attempt") { equal_forces(4000, 1e-3); }

TEST_CASE("Many equal forces in a cube pass at the first attempt", "[.sweep]") {
  equal_forces(4000, 1e-4);
  for (const double tolerance : {1e-3, 1e-4, 1e-6}) equal_forces(27000, tolerance);
}

/// The wall screens all but h² of their flow.
void forces_just_above_wall(std::size_t count, const Options& options) {
  const Setting setting{&runtime::find_table("Stokeslet"), {{}, 0.0}, ""};
  apps::Random random(3);
  Problem problem;
  problem.sources = apps::uniform_cloud(count, random);
  problem.targets = apps::uniform_cloud(count, random);
  for (std::size_t k = 2; k < 3 * count; k += 3) {
    problem.sources[k] = 1e-3;
    problem.targets[k] = 0.1 + 0.9 * problem.targets[k];
  }
  problem.values = repeated({0, 0, -1}, count);
  Statistics statistics;
  const Numbers result = sum_of(setting, options, problem, &statistics);
  check_no_overshoot(*setting.table, result, statistics,
                     reference_sum(*setting.table, apps::with_first_targets(problem, count / 10),
                                   setting.boundary),
                     options.tolerance);
}

TEST_CASE("Forces just above a wall take no order far above their need") {
  forces_just_above_wall(3000, {1e-3, {}, 100});
}

TEST_CASE("Many forces just above a wall take no order far above their need", "[.sweep]") {
  forces_just_above_wall(27000, {1e-6});
}

/// Regularized forces on a lattice, as wide as its spacing, and opposite in its two halves.
Problem opposed_layers(int across, int layers, std::size_t axis) {
  Problem problem;
  problem.sources = problem.targets = lattice(across, across, layers);
  for (std::size_t k = 2; k < problem.sources.size(); k += 3) {
    Numbers row{0, 0, 0, 1};
    row[axis] = 2 * problem.sources[k] >= layers ? 1 : -1;
    problem.values.insert(problem.values.end(), row.begin(), row.end());
  }
  return problem;
}

void wide_sources(int edge) {
  constexpr double tolerance = 1e-3;
  const Setting setting{&runtime::find_table("StokesRegVel"), {{1.0 * edge, 1.0 * edge, 0}}, ""};
  // The lattice is one column in a cell of unit periods.
  const Numbers column = reference_sum(*setting.table, opposed_layers(1, edge, 2), {{1, 1, 0}});
  Numbers expected;
  for (std::size_t k = 0; k < column.size(); k += 3) {
    const Numbers layer =
        repeated({column[k], column[k + 1], column[k + 2]}, static_cast<std::size_t>(edge) * edge);
    expected.insert(expected.end(), layer.begin(), layer.end());
  }
  Statistics statistics;
  const Numbers result = sum_of(setting, {tolerance}, opposed_layers(edge, edge, 2), &statistics);
  Statistics sheared;
  sum_of(setting, {tolerance}, opposed_layers(edge, edge, 0), &sheared);
  CAPTURE(statistics.method, statistics.order, statistics.attempts);
  CHECK(apps::promised_errors(*setting.table, result, expected)[0] <= tolerance);
  CHECK(statistics.tolerance_met);
  // This flow is thousands of times slower than the sheared one, and needs as many more digits.
  CHECK(flops_of(statistics) <= 10 * flops_of(sheared));
}

TEST_CASE("Wide sources that push a slab's halves apart cost a few ordinary sums") {
  wide_sources(10);
}

TEST_CASE("Many wide sources that push a slab's halves apart cost a few ordinary sums",
          "[.sweep]") {
  wide_sources(24);
}

}  // namespace kafmm::testing::stalls_test
