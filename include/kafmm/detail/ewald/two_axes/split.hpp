// A kernel in two parts: a screened one that vanishes beyond a cutoff, and a smooth rest on a grid.
#pragma once

#include <memory>
#include <span>

#include "kafmm/detail/pairs/any_kernel.hpp"
#include "kafmm/detail/support/stage_timers.hpp"

namespace kafmm::detail {

class EwaldSplit {
 public:
  virtual ~EwaldSplit() = default;

  [[nodiscard]] virtual std::shared_ptr<const AnyNearKernel> screened_kernel() const = 0;

  /// Makes the waves of the smooth part of these sources' field, and returns them. Those of several
  /// processes may then be added up.
  virtual std::span<double> spread(Doubles sources, Doubles values, StageTimers& timers) = 0;

  /// Turns the waves into the field on the grid.
  virtual void to_nodes() = 0;

  /// After that, adds the field at the targets to their rows of `result`.
  virtual Work add_field(Doubles targets, std::span<double> result) const = 0;
};

}  // namespace kafmm::detail
