// What a sum over all periodic images adds to.
#pragma once

#include <cmath>
#include <cstddef>
#include <span>

namespace kafmm::detail {

/// The sums at some targets, row by row, and the sizes of the terms that cancel in them.
struct ImageFields {
  std::span<double> sums, magnitudes;

  void add(std::size_t k, double term, double size) const {
    sums[k] += term;
    magnitudes[k] = std::hypot(magnitudes[k], size);
  }
};

}  // namespace kafmm::detail
