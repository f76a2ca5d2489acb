// A kernel's field as a plain function of r, and its derivatives by finite differences.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <initializer_list>
#include <random>
#include <utility>
#include <valarray>

#include "kafmm/kernels/kernel.hpp"

namespace kafmm::testing {

using Numbers = std::valarray<double>;
using Field = std::function<Numbers(const detail::Point&)>;

/// Offsets of length about 1, in general position and on an axis.
inline constexpr std::array<detail::Point, 3> probes{
    {{0.7, -0.5, 0.6}, {-0.3, 0.9, 0.8}, {0, 0, -1.1}}};

/// What the differences below achieve at the probes, for second derivatives too.
inline constexpr double difference_error = 1e-9;

/// Numbers of either sign, none of them small.
inline Numbers arbitrary_numbers(std::size_t count, unsigned seed = 1) {
  std::mt19937 generator(seed);
  Numbers numbers(count);
  for (double& x : numbers) {
    const double size = 0.3 + static_cast<double>(generator() % 1000) / 1429;
    x = generator() % 2 == 0 ? size : -size;
  }
  return numbers;
}

inline Numbers concatenate(std::initializer_list<Numbers> parts) {
  std::size_t size = 0;
  for (const Numbers& part : parts) size += part.size();
  Numbers whole(size);
  std::size_t next = 0;
  for (const Numbers& part : parts) {
    for (const double x : part) whole[next++] = x;
  }
  return whole;
}

inline double length(const Numbers& a) { return std::sqrt((a * a).sum()); }

/// |actual − expected| / |expected|, or NaN if their sizes differ.
inline double mismatch(const Numbers& actual, const Numbers& expected) {
  if (actual.size() != expected.size()) return std::nan("");
  return length(actual - expected) / length(expected);
}

/// The field of one source at the origin.
template <Kernel K>
Field field_of(const Numbers& source) {
  Vec<double, K::source_dim> values{};
  for (int j = 0; j < K::source_dim; ++j) values[j] = source[static_cast<std::size_t>(j)];
  return [values](const detail::Point& r) {
    return Numbers(detail::evaluate_pair(K{}, r, values).elements, K::target_dim);
  };
}

/// The components with these indices.
inline Field select(const Field& field, const std::valarray<std::size_t>& indices) {
  return [=](const detail::Point& r) {
    const Numbers all = field(r);
    return Numbers(all[indices]);
  };
}

/// The central difference of eighth order along one axis.
inline Field derivative(const Field& field, int axis) {
  return [=](const detail::Point& r) {
    constexpr double step = 1.0 / 128;
    Numbers sum(field(r).size());
    detail::Point shift{};
    for (const double weight : {4.0 / 5, -1.0 / 5, 4.0 / 105, -1.0 / 280}) {
      shift[axis] += step;
      sum += (field(r + shift) - field(r - shift)) * (weight / step);
    }
    return sum;
  };
}

/// ∂F_i/∂x_j at 3i + j.
inline Field gradient(const Field& field) {
  return [=](const detail::Point& r) {
    const std::size_t count = field(r).size();
    Numbers result(3 * count);
    for (std::size_t j = 0; j < 3; ++j) {
      result[std::slice(j, count, 3)] = derivative(field, static_cast<int>(j))(r);
    }
    return result;
  };
}

inline Field laplacian(const Field& field) {
  return [=](const detail::Point& r) {
    Numbers sum(field(r).size());
    for (int j = 0; j < 3; ++j) sum += derivative(derivative(field, j), j)(r);
    return sum;
  };
}

/// ½ ∇×u.
inline Field half_curl(const Field& velocity) {
  return [=](const detail::Point& r) {
    const Numbers g = gradient(velocity)(r);
    return Numbers{(g[7] - g[5]) / 2, (g[2] - g[6]) / 2, (g[3] - g[1]) / 2};
  };
}

/// |tr M| / |M| of a 3×3 tensor: 0 for the gradient of a field without divergence.
inline double relative_trace(const Numbers& m) { return std::abs(m[0] + m[4] + m[8]) / length(m); }

}  // namespace kafmm::testing
