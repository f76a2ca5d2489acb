// Far from the sources their images screen them: at a distance r, between the heights h and y₃,
// the flow is about h y₃/r² of the fields that are summed. Their error does not cancel with them,
// so where all targets lie that far from all sources, the fields need more digits.
#pragma once

#include <algorithm>

#include "kafmm/detail/support/tuning.hpp"
#include "kafmm/detail/tree/domain.hpp"

namespace kafmm::detail {

/// The tolerance for the fields, in whole digits below the caller's, for the wall at height `z`.
inline double screened_tolerance(double tolerance, const Bounds& sources, const Bounds& targets,
                                 double z, const Point& period) {
  if (sources.empty() || targets.empty()) return tolerance;
  Point gap{};
  for (int a = 0; a < 3; ++a) {
    if (period[a] > 0) continue;
    gap[a] = std::max({0.0, targets.low[a] - sources.high[a], sources.low[a] - targets.high[a]});
  }
  const double tightest = std::min(tolerance, tuning::least_screened_tolerance);
  double covered = tuning::covered_screening * (sources.high[2] - z) * (targets.high[2] - z);
  for (; covered > 0 && covered < dot(gap, gap) && tolerance > tightest; covered *= 10) {
    tolerance /= 10;
  }
  return std::max(tolerance, tightest);
}

}  // namespace kafmm::detail
