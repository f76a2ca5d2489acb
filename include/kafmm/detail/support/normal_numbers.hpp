// Random numbers that follow from a seed and a counter, so that any thread can draw any of them.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>

namespace kafmm::detail {

class NormalNumbers {
 public:
  /// The streams of one seed are independent.
  NormalNumbers(std::uint64_t seed, std::uint64_t stream)
      : key_(mixed(mixed(seed) + golden * (stream + 1))) {}

  /// Two independent standard normal numbers, by Marsaglia's polar method.
  [[nodiscard]] std::array<double, 2> pair(std::uint64_t counter) const {
    for (std::uint64_t state = mixed(counter * golden) ^ key_;;) {
      const std::uint64_t bits = mixed(state += golden);
      const double x = (static_cast<std::int32_t>(bits >> 32U) + 0.5) * 0x1p-31;
      const double y = (static_cast<std::int32_t>(bits) + 0.5) * 0x1p-31;
      const double square = x * x + y * y;
      if (square >= 1) continue;
      const double factor = std::sqrt(-2 * std::log(square) / square);
      return {x * factor, y * factor};
    }
  }

 private:
  static constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;

  /// The finalizer of SplitMix64 (Steele, Lea and Flood 2014).
  static std::uint64_t mixed(std::uint64_t bits) {
    bits = (bits ^ bits >> 30U) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27U) * 0x94d049bb133111eb;
    return bits ^ bits >> 31U;
  }

  std::uint64_t key_;
};

}  // namespace kafmm::detail
