#include "tests/support/random_case.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>
#include <vector>

#include "apps/support/clouds.hpp"

namespace kafmm::testing {
namespace {

using apps::Doubles;
using apps::Random;

int pick(Random& random, std::size_t count) {
  return static_cast<int>(random.uniform(0, static_cast<double>(count)));
}

constexpr std::array<std::string_view, 9> cloud_names{
    "uniform", "log-normal", "sphere", "plane", "line", "lattice", "clusters", "crystal", "pairs"};

/// Within the unit cube.
std::vector<double> draw_cloud(std::string_view name, std::size_t count, Random& random) {
  if (name == "log-normal") return apps::log_normal_cloud(count, random, 1);
  if (name == "sphere") return apps::sphere_cloud(count, random);
  std::vector<double> points = apps::uniform_cloud(count, random);
  const std::vector<double> centers = apps::uniform_cloud(4, random, 0.9);
  const auto axis = static_cast<std::size_t>(pick(random, 3));
  const double edge = std::ceil(std::cbrt(static_cast<double>(count)) - 1e-9);
  for (std::size_t i = 0; i < points.size(); ++i) {
    double& x = points[i];
    if ((name == "plane" && i % 3 == axis) || (name == "line" && i % 3 != axis)) x = 0.5;
    if (name == "lattice") x = std::floor(16 * x) / 16;
    if (name == "crystal")
      x = std::floor(std::fmod(
              std::floor(static_cast<double>(i) / 3) / std::pow(edge, i % 3) + 1e-9, edge)) /
          edge;
    // Each second point lies close to the one before.
    if (name == "pairs" && i % 6 >= 3) x = points[i - 3] + (x - points[i - 3]) * 0.004;
    // Four clusters, each ten times smaller than the last.
    if (name == "clusters") {
      x = centers[i % 12] + x * std::pow(0.1, 1 + static_cast<int>(i % 12 / 3));
    }
  }
  return points;
}

void draw_boundary(RandomCase& drawn, int digits, Random& random) {
  if (random.uniform() < 0.5) {
    // Each shape of cell has operators of its own, which take long to make at many digits.
    constexpr std::array<std::array<double, 3>, 6> cells{
        {{1, 1, 1}, {2, 1, 4}, {1, 1, 32}, {512, 1, 1}, {1, 1.3, 2.7}, {20, 1, 1}}};
    drawn.boundary.period = cells[pick(random, digits <= 3 ? 6 : digits <= 5 ? 4 : 2)];
    const int axes = 1 + pick(random, 7);
    for (int a = 0; a < 3; ++a) drawn.boundary.period[a] *= axes >> a & 1;
  }
  if (drawn.table->has_wall && random.uniform() < 0.5) {
    drawn.boundary.period[2] = 0;
    drawn.boundary.wall = -random.uniform(0.02, 1);
  }
}

/// Returns the name of the cloud.
std::string_view draw_points(RandomCase& drawn, std::size_t count, Random& random) {
  apps::Problem& problem = drawn.problem;
  const std::string_view cloud = cloud_names[pick(random, cloud_names.size())];
  if (cloud == "crystal")
    count = static_cast<std::size_t>(std::pow(2 * std::floor(std::cbrt(count) / 2 + 1e-9), 3));
  count -= count % 2;
  problem.sources = draw_cloud(cloud, count, random);
  const std::array<double, 3>& period = drawn.boundary.period;
  const int placing = pick(random, drawn.boundary.periodic_axes() == 0  ? 5
                                   : drawn.boundary.periodic_axes() < 3 ? 3
                                                                        : 2);
  problem.targets =
      placing == 0
          ? problem.sources
          : draw_cloud(placing == 1 && cloud == "crystal" ? "uniform" : cloud, count, random);
  if (placing >= 2) {
    const double gap = std::array{random.uniform(1.2, 2), random.uniform(2, 20),
                                  random.uniform(20, 1000)}[placing - 2];
    auto axis = static_cast<std::size_t>(pick(random, 3));
    while (period[axis] > 0) axis = (axis + 1) % 3;
    for (std::size_t i = axis; i < 3 * count; i += 3) problem.targets[i] += gap;
  }
  const int layers = drawn.table->dl_source_dim() > 0 ? pick(random, 4) : 0;
  if (layers == 1) problem.dl_sources = problem.sources;
  if (layers == 2) problem.dl_sources = draw_cloud(cloud, count / 2, random);
  if (layers == 3) problem.dl_sources.swap(problem.sources);
  drawn.description +=
      detail::message(", ", count, " ", cloud, " points, targets ",
                      std::array{"same", "among", "beside", "far", "distant"}[placing], ", layers ",
                      std::array{"1", "1=2", "1+2", "2"}[layers]);
  return cloud;
}

/// Makes random values a smooth density, equal or alternating on a crystal, or opposite in pairs.
std::string_view arrange_values(std::string_view cloud, const Doubles points, int length_index,
                                double scale, bool choice, std::vector<double>& values) {
  if (points.empty()) return "";
  const std::size_t width = 3 * values.size() / points.size();
  const auto edge =
      static_cast<std::size_t>(std::lround(std::cbrt(static_cast<double>(points.size()) / 3)));
  const std::vector<double> drawn = values;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const std::size_t i = k / width;
    const std::size_t c = k % width;
    if (static_cast<int>(c) == length_index) continue;
    if (cloud == "pairs" && i % 2 == 1) values[k] = -values[k - width];
    if (cloud == "crystal")
      values[k] = drawn[c] * (choice && (i + i / edge + i / edge / edge) % 2 == 1 ? -1 : 1);
    if (cloud == "sphere" && choice)
      values[k] = std::cos(3 * (points[3 * i + c % 3] - points[c % 3]) / scale + 3 * drawn[c]);
  }
  if (cloud == "crystal") return choice ? ", alternating" : ", equal";
  return cloud == "sphere" && choice ? ", smooth" : "";
}

}  // namespace

RandomCase random_case(std::uint64_t seed, int most_digits) {
  Random random(seed);
  RandomCase drawn;
  const runtime::TableInfo& table = runtime::tables()[pick(random, runtime::tables().size())];
  drawn.table = &table;
  // Tight tolerances cost most, and are drawn least.
  const int digits = 2 + static_cast<int>((most_digits - 1) * std::pow(random.uniform(), 1.7));
  drawn.options.tolerance =
      std::clamp(std::pow(10.0, random.uniform(-0.5, 0.5) - digits), 1e-12, 1e-2);
  draw_boundary(drawn, digits, random);
  std::array<double, 3>& period = drawn.boundary.period;
  const bool cubic = period[1] != 1.3 && period[2] != 2.7 && period[0] != 20;
  drawn.plan =
      detail::message(cubic ? "" : detail::message(period[0], period[1], period[2]), " ",
                      table.name.substr(0, 3), drawn.boundary.wall.has_value(), 10 + digits);

  // As many boxes as a fraction of a second pays for.
  const double leaves = 12000.0 / (digits * digits * (1 + table.source_dim()));
  const int leaf_size = static_cast<int>(std::exp2(random.uniform(digits <= 4 ? 0 : 3, 7)));
  const bool default_leaves = random.uniform() < 0.1;
  if (!default_leaves) drawn.options.leaf_size = leaf_size;
  const bool periodic = drawn.boundary.periodic_axes() > 0;
  const double most = default_leaves && !periodic
                          ? 20000
                          : std::min(leaves * leaf_size / 2, periodic ? 500.0 : 4000);
  const auto count = 8 + static_cast<std::size_t>(most * random.uniform(0.1, 1));
  drawn.description = detail::message(
      "seed ", seed, ": ", table.name, " at ", drawn.options.tolerance, ", periods ", period[0],
      " ", period[1], " ", period[2], drawn.boundary.wall ? ", wall" : "", ", leaf size ",
      drawn.options.leaf_size.value_or(0));
  const std::string_view cloud = draw_points(drawn, count, random);

  // Lattices must stay lattices, so the scale is a power of two.
  const double scale = std::exp2(pick(random, 61) - 30);
  const double origin = !periodic && random.uniform() < 0.2 ? 1024 : 0;
  apps::Problem& problem = drawn.problem;
  for (std::vector<double>* points : {&problem.sources, &problem.dl_sources, &problem.targets}) {
    for (std::size_t i = 0; i < points->size(); ++i) {
      (*points)[i] = ((*points)[i] * std::max(1.0, period[i % 3]) + origin) * scale;
    }
  }
  for (double& length : period) length *= scale;
  if (drawn.boundary.wall) drawn.boundary.wall = (*drawn.boundary.wall + origin) * scale;

  const bool neutral = periodic && drawn.boundary.periodic_axes() < 3 && !drawn.boundary.wall;
  const apps::ValueOptions values{.max_length = scale * std::pow(10.0, random.uniform(-6, -2)),
                                  .one_sign = random.uniform() < 0.3,
                                  .neutral = neutral};
  apps::fill_values(table, problem, random, values);
  const bool choice = random.uniform() < 0.5 || (neutral && cloud == "crystal");
  if (!neutral || cloud != "sphere") {
    drawn.description +=
        arrange_values(cloud, problem.sources, table.length_index, scale, choice, problem.values);
  }
  arrange_values(cloud, problem.dl_sources, -1, scale, choice, problem.dl_values);
  drawn.description +=
      detail::message(", scale ", scale, ", lengths to ", values.max_length / scale,
                      values.one_sign ? ", one sign" : "");
  return drawn;
}

}  // namespace kafmm::testing
