// Seeded random points and values. The standard's distributions differ between libraries, so these
// use only its engine: a seed gives the same numbers everywhere, up to the rounding of exp and cos.
#pragma once

#include <cstddef>
#include <cstdint>
#include <random>
#include <vector>

#include "apps/support/problem.hpp"

namespace kafmm::apps {

/// The box edge of the paper's benchmarks.
inline constexpr double paper_box_edge = 32;

class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  /// Uniform in [low, high).
  double uniform(double low = 0, double high = 1);
  /// Normal, with mean 0 and deviation 1.
  double normal();

 private:
  std::mt19937_64 engine_;
};

/// `count` x y z triples, uniform in [0, edge)³.
std::vector<double> uniform_cloud(std::size_t count, Random& random, double edge = 1);

/// The paper's clustered cloud: each coordinate is edge · frac(u), with ln u ~ N(−1, 0.5²).
std::vector<double> log_normal_cloud(std::size_t count, Random& random,
                                     double edge = paper_box_edge);

/// Uniform on the surface of the sphere that is inscribed in [0, edge]³.
std::vector<double> sphere_cloud(std::size_t count, Random& random, double edge = 1);

struct ValueOptions {
  double max_length = 1e-4;  ///< A radius or an ε is uniform in [0, max_length].
  bool one_sign = false;     ///< The other values are uniform in [0, 1], not in [−1, 1].
  bool neutral = false;      ///< No net charge or force, as one or two periodic axes require.
};

/// The values of `count` sources of the table.
std::vector<double> random_values(const TableInfo& table, std::size_t count, Random& random,
                                  const ValueOptions& options = {});

/// The values of `count` sources of the table's second set.
std::vector<double> random_dl_values(const TableInfo& table, std::size_t count, Random& random,
                                     const ValueOptions& options = {});

/// Fills `values` and `dl_values` to suit the problem's points.
void fill_values(const TableInfo& table, Problem& problem, Random& random,
                 const ValueOptions& options = {});

}  // namespace kafmm::apps
