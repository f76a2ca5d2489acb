// A second file that includes the library, so that a definition without `inline` fails to link.
#include "shell.hpp"

#include <cmath>
#include <kafmm/kafmm.hpp>
#include <numbers>

Positions make_shell(int count, double radius) {
  Positions points;
  for (int i = 0; i < count; ++i) {
    const double z = 1 - (2 * i + 1.0) / count;
    const double ring = radius * std::sqrt(1 - z * z);
    const double angle = 2 * std::numbers::pi * std::numbers::phi * i;
    points.push_back({ring * std::cos(angle), ring * std::sin(angle), radius * z});
  }
  return points;
}

std::vector<double> sum_directly(const Positions& sources, const std::vector<double>& charges,
                                 const Positions& targets) {
  return kafmm::direct_sum<kafmm::LapPGrad>({.sources = sources, .targets = targets},
                                            {.sources = charges});
}
