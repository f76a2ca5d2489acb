// A density, or a field on a surface, is an array by component and then by point.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "kafmm/detail/fmm/operators/surface.hpp"

namespace kafmm::detail {

/// For each box of a batch, the densities of its 8 children, or its own 8 times. Null is zero.
using BatchDensities = std::vector<std::array<double*, 8>>;

inline std::array<double*, 8> whole_box(double* density) {
  return {density, density, density, density, density, density, density, density};
}

inline BatchDensities zero_densities(std::size_t boxes, std::size_t size, Buffer<double>& buffer) {
  double* first = buffer.zeros(boxes * size);
  BatchDensities densities;
  for (std::size_t b = 0; b < boxes; ++b) densities.push_back(whole_box(first + b * size));
  return densities;
}

/// `to += factors[c] * from`, for each component c.
inline void add_scaled(double* to, const double* from, const std::vector<double>& factors,
                       const Surface& surface) {
  for (std::size_t c = 0; c < factors.size(); ++c) {
    const std::size_t first = c * surface.stride();
    add_batches(to + first, from + first, surface.stride(), factors[c]);
  }
}

}  // namespace kafmm::detail
