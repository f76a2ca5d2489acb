// A unit charge spread over the unit sphere acts, outside it, as a point charge at the centre.
#include <cmath>
#include <cstdio>
#include <kafmm/kafmm.hpp>
#include <numbers>

#include "shell.hpp"

int main() {
  constexpr int count = 4000;
  constexpr double radius = 2;
  constexpr double tolerance = 1e-6;
  const Positions sources = make_shell(count, 1);
  const Positions targets = make_shell(count, radius);
  const std::vector<double> charges(count, 1.0 / count);

  kafmm::Fmm<kafmm::LapPGrad> fmm({.tolerance = tolerance, .leaf_size = 30});
  fmm.set_points({.sources = sources, .targets = targets});
  const std::vector<double> fast = fmm.evaluate({.sources = charges});
  const std::vector<double> direct = sum_directly(sources, charges, targets);

  const double point_charge = 1 / (4 * std::numbers::pi * radius);
  double mean = 0, squared_error = 0;
  for (std::size_t i = 0; i < fast.size(); i += 4) {
    mean += fast[i] / count;
    squared_error += std::pow(fast[i] - direct[i], 2) / count;
  }
  const double error = std::sqrt(squared_error) / point_charge;
  const double mean_error = std::abs(mean / point_charge - 1);
  const double translations = fmm.statistics().m2l.pairs;
  std::printf("%g M2L pairs; error %.1e against the direct sum, %.1e against the point charge\n",
              translations, error, mean_error);
  return translations > 0 && error < tolerance && mean_error < tolerance ? 0 : 1;
}
