// The solver in open space.
#pragma once

#include "kafmm/engine/interface.hpp"

namespace kafmm {

/// Sums a table's kernel from sources to targets in O(N): plan once, `set_points` when they move,
/// and `evaluate` as often as the values change. After an exception it is as it was before.
template <Table T>
class Fmm : public detail::Interface<T> {
 public:
  using Kind = detail::OpenSpace;

  explicit Fmm(const Options& options = {}, const T& table = {})
      : detail::Interface<T>({table, options, {detail::alone()}}) {}
};

}  // namespace kafmm
