// Random input and a verdict, for the examples with kernels of their own.
#pragma once

#include <cmath>
#include <cstdio>
#include <random>
#include <span>
#include <string>
#include <vector>

/// Uniform in [low, high).
inline std::vector<double> random_numbers(std::size_t count, double low, double high,
                                          unsigned seed) {
  std::mt19937_64 engine(seed);
  std::uniform_real_distribution<double> uniform(low, high);
  std::vector<double> numbers(count);
  for (double& x : numbers) x = uniform(engine);
  return numbers;
}

/// Prints the relative L2 error of as many results as there are exact values.
inline bool agrees(const char* what, std::span<const double> result, std::span<const double> exact,
                   double tolerance) {
  double difference = 0;
  double norm = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    difference = std::hypot(difference, result[i] - exact[i]);
    norm = std::hypot(norm, exact[i]);
  }
  const bool within = difference <= tolerance * norm;
  std::printf("%s: error %.1e, %s %g\n", what, difference / norm, within ? "within" : "ABOVE",
              tolerance);
  return within;
}

/// Prints the findings of `kafmm::check_table`.
inline bool is_sound(const std::vector<std::string>& findings) {
  for (const std::string& finding : findings) std::puts(finding.c_str());
  return findings.empty();
}
