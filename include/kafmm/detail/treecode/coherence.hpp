// The probe's box has values of random sign. Where neighbouring values are alike, a box's field
// grows as their number, but most of its error only as the root of that.
#pragma once

#include <algorithm>

#include "kafmm/detail/near/workspace.hpp"
#include "kafmm/detail/tuning/estimator.hpp"

namespace kafmm::detail {

/// The correlation of sources that follow one another along the tree, from a sample of them: 1 for
/// a smooth density, 0 for random signs, and below that for dipoles.
inline double coherence(const KernelTraits& kernel, const Sources& sources) {
  const std::size_t step = sources.count / tuning::coherence_samples + 1;
  double sum = 0;
  double count = 0;
  for (int c = 0; c < kernel.source_dim; ++c) {
    for (std::size_t i = 1; i < sources.count && !kernel.is_length(c); i += step) {
      const double a = sources.values[c][i - 1];
      const double b = sources.values[c][i];
      if (a == 0 || b == 0) continue;
      sum += (a > 0) == (b > 0) ? 1 : -1;
      ++count;
    }
  }
  return quotient_or(sum, count, 0);
}

/// For each layer of this process's sources, the error of its boxes over that of the probe's.
inline std::array<double, layer_count> error_shares(const NearRun& run) {
  std::array<double, layer_count> shares{1, 1};
  for (std::size_t layer = 0; layer < run.table.layers.size(); ++layer) {
    const Sources all = run.sources(layer, run.tree.boxes[0].points[layer]);
    const double alike = coherence(*run.table.layers[layer].s2m, all);
    shares[layer] -= (1 - tuning::coherent_over_random_error) * std::max(0.0, alike);
  }
  return shares;
}

}  // namespace kafmm::detail
