// Estimates the error of a finished sum from a reference at a sample of its targets.
//
// Some samples are uniform, and others are drawn by `ResultSizes::chance`. Each counts with the
// inverse of the number of times that it is expected among all draws, so the estimate of the
// squared error has no bias.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kafmm/detail/accuracy/target_draw.hpp"

namespace kafmm::detail {

/// One draw of targets, and the sum of all processes' sources there.
struct Draw {
  Samples samples;
  SampledFields fields;
};

/// One output group, over the targets of one `Norm`. All are L2 norms in one unit.
struct Measure {
  double error = 0;
  double exact = 0;      ///< Of the reference, as the samples give it.
  double magnitude = 0;  ///< Of the fields that are summed, before they cancel.
  double computed = 0;   ///< Of the result, over all its targets.
  /// The effective number of samples: few if a few of them hold most of the error.
  double samples = 0;
};

/// Whether a sample belongs to a norm. A result that is small because large fields cancel in it, as
/// where a potential changes sign, is not that of a distant target.
inline bool counts_in(Norm norm, const ResultSizes& sizes, const ResultSizes::Group& group,
                      std::size_t target, Doubles result, Doubles magnitude) {
  if (norm == all_targets) return true;
  if (norm == kept_targets) return group.bins.data()[target] <= group.last_kept;
  const auto below = [](double share, const ResultSizes::Group& of, Doubles row) {
    return largest_magnitude(row.subspan(of.first, of.size)) <= share * of.typical * of.unit;
  };
  return group.typical > 0 && below(sizes.distant_share, group, result) &&
         below(sizes.distant_share, group, magnitude) &&
         std::ranges::all_of(sizes.groups, [&](const ResultSizes::Group& other) {
           return other.typical == 0 || below(weak_share, other, result);
         });
}

/// Collective. A measure for each group and norm. The first draw is uniform. The
/// others were drawn by chances that add up to `chances`.
inline std::vector<Measure> measure_errors(const ResultSizes& sizes, Doubles result,
                                           std::span<const Draw> all, double chances,
                                           const ProcessGroup& processes) {
  // The squares of error, exact and magnitude, and the error's fourth power.
  constexpr std::size_t kinds = 4;
  std::vector<Measure> measures;
  std::vector<double> sums;
  processes.check_errors([&] {
    measures.resize(norm_count * sizes.groups.size());
    sums.resize(kinds * measures.size());
  });
  const auto uniform = static_cast<double>(all[0].samples.size());
  double draws = -uniform;
  for (const Draw& draw : all) draws += static_cast<double>(draw.samples.size());

  for (const auto& [samples, fields] : all) {
    for (std::size_t s = 0; s < samples.size(); ++s) {
      const std::size_t i = samples.indices[s];
      if (i == Samples::elsewhere) continue;
      const double weight = 1 / (uniform / sizes.targets + draws * sizes.chance(i) / chances);
      for (std::size_t m = 0; m < measures.size(); ++m) {
        const ResultSizes::Group& group = sizes.groups[m / norm_count];
        const auto norm = static_cast<Norm>(m % norm_count);
        if (!counts_in(norm, sizes, group, i, result.subspan(i * fields.width),
                       Doubles(fields.magnitude).subspan(s * fields.width))) {
          continue;
        }
        // In units of the measure's own norm, in which fourth powers stay in range.
        const double unit = std::max(group.unit * group.norms[norm], 1e-300);
        const auto square = [&](double u) {
          return weight * std::pow(std::min(std::abs(u), 1e30 * std::min(unit, 1e270)) / unit, 2);
        };
        double error = 0;
        for (std::size_t c = group.first; c < group.first + group.size; ++c) {
          const std::size_t k = s * fields.width + c;
          error += square(result[i * fields.width + c] - fields.exact[k]);
          sums[kinds * m + 1] += square(fields.exact[k]);
          sums[kinds * m + 2] += square(fields.magnitude[k]);
        }
        sums[kinds * m] += error;
        sums[kinds * m + 3] += error * error;
      }
    }
  }
  processes.sum(sums);
  processes.max(sums);  // A sum over the processes may round differently on each.
  for (std::size_t m = 0; m < measures.size(); ++m) {
    const double* sum = &sums[kinds * m];
    measures[m] = {std::sqrt(sum[0]), std::sqrt(sum[1]), std::sqrt(sum[2]),
                   sizes.groups[m / norm_count].norms[m % norm_count] > 0 ? 1.0 : 0.0,
                   std::max(1.0, sum[0] * sum[0] / std::max(sum[3], 1e-300))};
  }
  return measures;
}

}  // namespace kafmm::detail
