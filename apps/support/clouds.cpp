#include "apps/support/clouds.hpp"

#include <cmath>
#include <numbers>

namespace kafmm::apps {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;

std::vector<double> uniform_numbers(std::size_t count, Random& random, double low, double high) {
  std::vector<double> numbers(count);
  for (double& number : numbers) number = random.uniform(low, high);
  return numbers;
}

void subtract_mean(std::vector<double>& values, std::size_t column, std::size_t dim) {
  long double sum = 0;
  for (std::size_t i = column; i < values.size(); i += dim) sum += values[i];
  const std::size_t count = values.size() / dim;
  for (std::size_t i = column; i < values.size(); i += dim) {
    values[i] -= static_cast<double>(sum / count);
  }
}

}  // namespace

double Random::uniform(double low, double high) {
  return std::fma(high - low, static_cast<double>(engine_() >> 11) * 0x1p-53, low);
}

double Random::normal() {
  // Box and Muller's transform.
  const double radius = std::sqrt(-2 * std::log(1 - uniform()));
  return radius * std::cos(two_pi * uniform());
}

std::vector<double> uniform_cloud(std::size_t count, Random& random, double edge) {
  return uniform_numbers(3 * count, random, 0, edge);
}

std::vector<double> log_normal_cloud(std::size_t count, Random& random, double edge) {
  std::vector<double> points(3 * count);
  for (double& coordinate : points) {
    const double u = std::exp(-1 + 0.5 * random.normal());
    coordinate = edge * (u - std::floor(u));
  }
  return points;
}

std::vector<double> sphere_cloud(std::size_t count, Random& random, double edge) {
  std::vector<double> points;
  points.reserve(3 * count);
  for (std::size_t i = 0; i < count; ++i) {
    // On a sphere the height is uniform.
    const double z = random.uniform(-1, 1);
    const double angle = random.uniform(0, two_pi);
    const double ring = std::sqrt(1 - z * z);
    for (const double x : {ring * std::cos(angle), ring * std::sin(angle), z}) {
      points.push_back(edge / 2 * (1 + x));
    }
  }
  return points;
}

std::vector<double> random_values(const TableInfo& table, std::size_t count, Random& random,
                                  const ValueOptions& options) {
  const std::size_t dim = table.source_columns.size();
  std::vector<double> values = uniform_numbers(count * dim, random, options.one_sign ? 0 : -1, 1);
  if (table.length_index >= 0) {
    for (std::size_t i = table.length_index; i < values.size(); i += dim) {
      values[i] = options.max_length * std::abs(values[i]);
    }
  }
  if (options.neutral) {
    for (int column = 0; column < table.net_dim; ++column) subtract_mean(values, column, dim);
  }
  return values;
}

std::vector<double> random_dl_values(const TableInfo& table, std::size_t count, Random& random,
                                     const ValueOptions& options) {
  return uniform_numbers(count * table.dl_source_dim(), random, options.one_sign ? 0 : -1, 1);
}

void fill_values(const TableInfo& table, Problem& problem, Random& random,
                 const ValueOptions& options) {
  problem.values = random_values(table, problem.sources.size() / 3, random, options);
  problem.dl_values = random_dl_values(table, problem.dl_sources.size() / 3, random, options);
}

}  // namespace kafmm::apps
