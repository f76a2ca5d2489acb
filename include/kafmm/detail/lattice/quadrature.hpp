// The Gauss–Legendre rule.
#pragma once

#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

namespace kafmm::detail {

struct QuadratureNode {
  double x, weight;
};

/// On [low, high], from the upper end down.
inline std::vector<QuadratureNode> gauss_legendre(int count, double low, double high) {
  std::vector<QuadratureNode> nodes;
  for (int i = 0; i < count; ++i) {
    long double x = std::cos(std::numbers::pi * (i + 0.75) / (count + 0.5));
    long double slope = 0;
    for (int step = 0; step < 5; ++step) {  // of Newton's method
      long double before = 1;
      long double value = x;
      for (int n = 2; n <= count; ++n) {
        before = std::exchange(value, ((2 * n - 1) * x * value - (n - 1) * before) / n);
      }
      slope = count * (x * value - before) / (x * x - 1);
      x -= value / slope;
    }
    nodes.push_back({static_cast<double>(low + (high - low) * (1 + x) / 2),
                     static_cast<double>((high - low) / ((1 - x * x) * slope * slope))});
  }
  return nodes;
}

}  // namespace kafmm::detail
