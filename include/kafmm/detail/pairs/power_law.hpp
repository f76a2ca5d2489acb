// A kernel with a length of its own, such as exp(−κ|r|)/|r|, is a power of |r| only well within
// that length. Its structure is examined at such a distance, whatever the caller's units.
#pragma once

#include <cmath>
#include <vector>

#include "kafmm/detail/pairs/any_kernel.hpp"

namespace kafmm::detail {

/// Entries of an operator below this count as zero; their squares would underflow.
inline constexpr double least_entry = 1e-130;

/// Whether each entry is a power of |r|, to 1%, from a quarter of this distance to all of it.
inline bool is_power_law(const AnyKernel& kernel, double distance) {
  const Point r = AnyKernel::generic_direction * distance;
  const std::vector<double> far = kernel.matrix(r);
  const std::vector<double> middle = kernel.matrix(r * 0.5);
  const std::vector<double> near = kernel.matrix(r * 0.25);
  bool any = false;
  for (std::size_t k = 0; k < far.size(); ++k) {
    if (near[k] == 0 && far[k] == 0) continue;
    if (!is_normal(near[k]) || !is_normal(middle[k])) return false;
    if (!(std::abs(far[k] / middle[k] * (near[k] / middle[k]) - 1) <= 0.01)) return false;
    any = true;
  }
  return any;
}

/// The largest of size, size/2, … at which the kernel is a power law, or `size` if there is none.
inline double power_law_size(const AnyKernel& kernel, double size = 1) {
  constexpr int most_halvings = 128;
  for (int halvings = 0; halvings < most_halvings; ++halvings) {
    if (is_power_law(kernel, std::ldexp(size, -halvings))) return std::ldexp(size, -halvings);
  }
  return size;
}

}  // namespace kafmm::detail
