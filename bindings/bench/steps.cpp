// The C++ side of compare.py: the best time of `set_points` and `evaluate` for Stokeslets.
// Usage: kafmm-steps-cpp FILE POINTS TOLERANCE STEPS. The file has the points and then the forces.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <numeric>
#include <span>
#include <string>
#include <vector>

#include "kafmm/kafmm.hpp"

int main(int argc, char** argv) {
  if (argc != 5) return 2;
  const std::size_t numbers = 3 * std::stoul(argv[2]);
  std::vector<double> input(2 * numbers);
  std::ifstream file(argv[1], std::ios::binary);
  if (!file.read(reinterpret_cast<char*>(input.data()), std::ssize(input) * 8)) return 1;
  const std::span<const double> points(input.data(), numbers);
  const std::span<const double> forces(input.data() + numbers, numbers);

  kafmm::Fmm<kafmm::Stokeslet> fmm({.tolerance = std::stod(argv[3])});
  std::vector<double> u(numbers);
  std::chrono::duration<double> best = std::chrono::hours(1);
  for (int step = std::stoi(argv[4]); step > 0; --step) {
    const auto start = std::chrono::steady_clock::now();
    fmm.set_points({.sources = points, .targets = points});
    fmm.evaluate({.sources = forces}, u);
    best = std::min<std::chrono::duration<double>>(best, std::chrono::steady_clock::now() - start);
  }
  std::printf("%.9g %.17g\n", best.count(), std::inner_product(u.begin(), u.end(), u.begin(), 0.0));
}
