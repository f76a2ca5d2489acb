// What the programs in this folder share: seeded numbers, and checks that count their failures.
#pragma once

#include <cmath>
#include <cstdio>
#include <random>
#include <vector>

using Numbers = std::vector<double>;

inline int passed = 0, failed = 0;

inline void check(const char* what, bool holds) {
  if (!holds) std::printf("FAILED: %s\n", what);
  ++(holds ? passed : failed);
}

inline int conclude() {
  std::printf("%d checks hold, and %d do not\n", passed, failed);
  return failed == 0 ? 0 : 1;
}

inline Numbers draw(std::size_t count, double low, double high) {
  static std::mt19937_64 engine(1);
  Numbers numbers(count);
  for (double& x : numbers) x = low + (high - low) * static_cast<double>(engine() >> 11) * 0x1p-53;
  return numbers;
}

inline double relative_error(const Numbers& result, const Numbers& exact) {
  double wrong = 0;
  double right = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    wrong += (result[i] - exact[i]) * (result[i] - exact[i]);
    right += exact[i] * exact[i];
  }
  return std::sqrt(wrong / right);
}

inline bool near(double value, double expected, double tolerance) {
  return std::abs(value - expected) <= tolerance * std::abs(expected);
}
