#include "tests/support/reference_sum.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <optional>
#include <stdexcept>

#include "kafmm/detail/support/parallel.hpp"
#include "tests/support/periodic_green.hpp"
#include "tests/support/radial_derivatives.hpp"
#include "tests/support/reference_kernels.hpp"

namespace kafmm::testing {
namespace {

using Point = PeriodicGreen::Point;

/// Targets taken together in open space. With periods they are taken one at a time.
constexpr std::size_t open_lanes = 16;

/// Sources summed in double precision before the partial sum moves to long double.
constexpr std::size_t sources_per_flush = 32;

struct Source {
  Point position;
  const double* values;
  double epsilon;
  std::array<double, 3> height_powers;
  std::array<double, 2> radius_powers;
};

/// One set of sources and what they do.
struct Layer {
  ReferenceKernel kernel;
  std::vector<Source> sources;
  std::optional<double> mirror;  ///< The wall, if the sources act from their mirror points.
};

/// An exact reduction to within half a period of the origin. A negative coordinate too small to
/// change the period when added to it is the cell's edge, as it is on wrapping into [0, period).
Point wrapped(const double* x, const Point& period) {
  Point point{x[0], x[1], x[2]};
  for (int axis = 0; axis < 3; ++axis) {
    if (period[axis] == 0) continue;
    point[axis] = std::remainder(x[axis], period[axis]);
    if (point[axis] < 0 && point[axis] + period[axis] == period[axis]) point[axis] = 0;
  }
  return point;
}

Layer make_layer(const runtime::TableInfo& table, const apps::Problem& problem,
                 const runtime::Boundary& boundary, SourceSet set) {
  const bool second = set == SourceSet::second;
  const std::vector<double>& points = second ? problem.dl_sources : problem.sources;
  const std::vector<double>& values = second ? problem.dl_values : problem.values;
  const int dim = second ? table.dl_source_dim() : table.source_dim();
  const int length_index = second ? -1 : table.length_index;
  if (dim == 0 || 3 * values.size() != dim * points.size()) {
    throw std::invalid_argument("reference_sum: the values do not fit the points of " + table.name);
  }

  Layer layer{reference_kernel(table.name, set), {}, {}};
  if (set == SourceSet::wall_images) layer.mirror = boundary.wall;
  for (std::size_t i = 0; i < points.size() / 3; ++i) {
    const double* row = &values[i * dim];
    bool idle = true;
    for (int c = 0; c < dim; ++c) idle = idle && (c == length_index || row[c] == 0);
    if (idle) continue;
    const double length = length_index < 0 ? 0 : row[length_index];
    const double height = points[3 * i + 2] - boundary.wall.value_or(0);
    layer.sources.push_back({wrapped(&points[3 * i], boundary.period),
                             row,
                             layer.kernel.regularized ? length : 0,
                             {1, height, height * height},
                             {1, length * length}});
  }
  return layer;
}

/// From the source, or from its mirror point, to the target along one axis.
double offset(const Layer& layer, const Source& source, double target, int axis) {
  return axis == 2 && layer.mirror ? (target - *layer.mirror) + source.height_powers[1]
                                   : target - source.position[axis];
}

struct OpenSpace {
  static constexpr std::size_t lanes = open_lanes;

  void derivatives(const Layer& layer, const Source& source,
                   const std::array<Lanes<lanes>, 3>& targets, Derivatives<lanes>& table) const {
    std::array<Lanes<lanes>, 3> r;
    for (int axis = 0; axis < 3; ++axis) {
      for (std::size_t l = 0; l < lanes; ++l) {
        r[axis][l] = offset(layer, source, targets[axis][l], axis);
      }
    }
    Profile<lanes> profile;
    for (std::size_t l = 0; l < lanes; ++l) {
      const double s = r[0][l] * r[0][l] + r[1][l] * r[1][l] + r[2][l] * r[2][l] +
                       source.epsilon * source.epsilon;
      const double inverse = s > 0 ? 1 / s : 0;
      profile[0][l] = std::sqrt(s) * (std::numbers::inv_pi / 8);
      for (int n = 0; n < layer.kernel.order; ++n) {
        profile[n + 1][l] = profile[n][l] * ((0.5 - n) * inverse);
      }
    }
    radial_derivatives(layer.kernel.order, r, profile, table);
  }
};

struct PeriodicSpace {
  static constexpr std::size_t lanes = 1;
  Point period;
  PeriodicGreen green;

  void derivatives(const Layer& layer, const Source& source, const std::array<Lanes<1>, 3>& target,
                   Derivatives<1>& table) const {
    Point r;
    for (int axis = 0; axis < 3; ++axis) {
      const double x = target[axis][0], y = source.position[axis], half = period[axis] / 2;
      r[axis] = offset(layer, source, x, axis);
      // Half a period off each point keeps the digits of a close pair across the cell's edge.
      if (half > 0 && r[axis] > half) r[axis] = (x - half) - (y + half);
      if (half > 0 && r[axis] < -half) r[axis] = (x + half) - (y - half);
    }
    table = green.derivatives(layer.kernel.order, r, source.epsilon);
  }
};

template <std::size_t N>
void add_terms(const std::vector<Term>& terms, const Source& source, const Derivatives<N>& table,
               Lanes<N>& sum) {
  Lanes<N> pair{};
  for (const Term& term : terms) {
    const double weight = term.coefficient * source.values[term.column] *
                          source.height_powers[term.height_power] *
                          source.radius_powers[term.radius_power];
    KAFMM_OMP("omp simd")
    for (std::size_t l = 0; l < N; ++l) pair[l] += weight * table[term.derivative][l];
  }
  KAFMM_OMP("omp simd")
  for (std::size_t l = 0; l < N; ++l) sum[l] += pair[l];
}

template <class S>
concept Space = requires {
  S::lanes;
};

/// Adds a layer's field at `count` targets, at most one a lane, to their rows of the result.
template <Space S>
void add_block(const S& space, const Layer& layer, const Point* targets, std::size_t count,
               long double* rows) {
  std::array<Lanes<S::lanes>, 3> x;
  for (std::size_t l = 0; l < S::lanes; ++l) {
    for (int axis = 0; axis < 3; ++axis) x[axis][l] = targets[std::min(l, count - 1)][axis];
  }
  const std::size_t dim = layer.kernel.outputs.size();
  std::vector<Lanes<S::lanes>> partial(dim);
  Derivatives<S::lanes> table;
  for (std::size_t i = 0; i < layer.sources.size(); ++i) {
    space.derivatives(layer, layer.sources[i], x, table);
    for (std::size_t out = 0; out < dim; ++out) {
      add_terms(layer.kernel.outputs[out], layer.sources[i], table, partial[out]);
    }
    if ((i + 1) % sources_per_flush != 0 && i + 1 != layer.sources.size()) continue;
    for (std::size_t out = 0; out < dim; ++out) {
      for (std::size_t l = 0; l < count; ++l) rows[l * dim + out] += partial[out][l];
      partial[out] = {};
    }
  }
}

template <Space S>
std::vector<double> sum_layers(const S& space, const std::vector<Layer>& layers,
                               const std::vector<Point>& targets) {
  const std::size_t dim = layers.front().kernel.outputs.size();
  std::vector<long double> sum(targets.size() * dim);
  KAFMM_OMP("omp parallel for schedule(dynamic)")
  for (std::size_t first = 0; first < targets.size(); first += S::lanes) {
    const std::size_t count = std::min(S::lanes, targets.size() - first);
    for (const Layer& layer : layers) {
      add_block(space, layer, &targets[first], count, &sum[first * dim]);
    }
  }
  return {sum.begin(), sum.end()};
}

}  // namespace

std::vector<double> reference_sum(const runtime::TableInfo& table, const apps::Problem& problem,
                                  const runtime::Boundary& boundary, double splitting) {
  if (boundary.wall && (!table.has_wall || boundary.period[2] != 0)) {
    throw std::invalid_argument("reference_sum: a wall needs Stokeslet or RPY, and z left open");
  }
  std::vector<Layer> layers{make_layer(table, problem, boundary, SourceSet::first)};
  if (!problem.dl_sources.empty()) {
    layers.push_back(make_layer(table, problem, boundary, SourceSet::second));
  }
  if (boundary.wall) layers.push_back(make_layer(table, problem, boundary, SourceSet::wall_images));

  std::vector<Point> targets;
  for (std::size_t i = 0; i < problem.targets.size() / 3; ++i) {
    targets.push_back(wrapped(&problem.targets[3 * i], boundary.period));
  }
  if (boundary.period == Point{}) return sum_layers(OpenSpace{}, layers, targets);
  return sum_layers(PeriodicSpace{boundary.period, {boundary.period, splitting}}, layers, targets);
}

}  // namespace kafmm::testing
