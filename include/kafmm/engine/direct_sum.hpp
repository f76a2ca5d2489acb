// The O(N²) sum in open space, through the same pair loops: for checks, and for few points.
#pragma once

#include <vector>

#include "kafmm/detail/solver/interface.hpp"

namespace kafmm {

/// The exact sum, pair by pair. It may be called from several threads at once.
template <Table T>
[[nodiscard]] std::vector<double> direct_sum(const Points& points, const Values<T>& values,
                                             const T& table = {}) {
  const detail::FloatMode mode = detail::mode_of_call();
  return detail::sum_directly(detail::compile_table(detail::substitute(table)),
                              detail::sets_of(points), detail::sets_of(values));
}

}  // namespace kafmm
