#include "tests/support/padding.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "apps/support/clouds.hpp"

namespace kafmm::testing {
namespace {

using Point = std::array<double, 3>;

std::vector<Point> all_points(const apps::Problem& problem) {
  std::vector<Point> points;
  for (const std::vector<double>* x : {&problem.sources, &problem.dl_sources, &problem.targets}) {
    for (std::size_t i = 0; i + 2 < x->size(); i += 3) {
      points.push_back({(*x)[i], (*x)[i + 1], (*x)[i + 2]});
    }
  }
  if (points.empty()) points.push_back({});
  return points;
}

/// A box around the points: a period long on a periodic axis, and never flat on an open one.
struct Surroundings {
  Point centre{}, edge{};

  Surroundings(const std::vector<Point>& points, const runtime::Boundary& boundary) {
    double size = 0;
    for (int axis = 0; axis < 3; ++axis) {
      double low = points[0][axis], high = low;
      for (const Point& x : points) {
        low = std::min(low, x[axis]);
        high = std::max(high, x[axis]);
      }
      centre[axis] = (low + high) / 2;
      size = std::max(size, boundary.period[axis] > 0 ? boundary.period[axis] : high - low);
    }
    if (size == 0 && boundary.wall) size = std::abs(centre[2] - *boundary.wall);
    if (size == 0) size = 1;
    for (int axis = 0; axis < 3; ++axis) {
      edge[axis] = boundary.period[axis] > 0 ? boundary.period[axis] : 1.25 * size;
    }
  }
};

}  // namespace

apps::Problem among_idle_points(const runtime::TableInfo& table, apps::Problem problem,
                                const runtime::Boundary& boundary, std::size_t count,
                                std::uint64_t seed) {
  const std::vector<Point> originals = all_points(problem);
  const Surroundings box(originals, boundary);
  apps::Random random(seed);

  const auto append = [&](std::vector<double>& points) {
    for (std::size_t i = 0; i < count; ++i) {
      const bool near = i % 2 == 1;
      const Point& centre = near ? originals[i / 2 % originals.size()] : box.centre;
      const double shrink = near ? std::exp2(random.uniform(-5, -1)) : 1;
      for (int axis = 0; axis < 3; ++axis) {
        points.push_back(centre[axis] + shrink * box.edge[axis] * random.uniform(-0.5, 0.5));
      }
      if (boundary.wall && points.back() < *boundary.wall) {
        points.back() = *boundary.wall + (*boundary.wall - points.back());
      }
    }
  };
  append(problem.sources);
  append(problem.targets);
  if (table.dl_source_dim() > 0) append(problem.dl_sources);
  problem.values.resize(problem.values.size() + count * table.source_dim());
  problem.dl_values.resize(problem.dl_values.size() + count * table.dl_source_dim());
  return problem;
}

}  // namespace kafmm::testing
