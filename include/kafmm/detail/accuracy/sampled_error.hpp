// Estimates the error of a finished sum from a reference at a sample of its targets.
//
// The leaders each count once. The other samples are uniform, or drawn by their `Chances`. Each
// counts with the inverse of the number of times that it is expected among all draws, so the
// estimate of the squared error has no bias.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kafmm/detail/accuracy/chances.hpp"
#include "kafmm/detail/accuracy/target_draw.hpp"

namespace kafmm::detail {

/// One draw of targets, and the sum of all processes' sources there.
struct Draw {
  enum Kind : std::uint8_t { uniform, leaders, by_chance };

  Kind kind = uniform;
  Samples samples{};
  SampledFields fields{};
};

/// One output group, over the targets of one `Norm`. All are L2 norms in one unit.
struct Measure {
  double led = 0;        ///< The error at the leaders,
  double sampled = 0;    ///< and at all other targets.
  double unseen = 0;     ///< That which the reference shares.
  double exact = 0;      ///< Of the reference, as the samples give it.
  double magnitude = 0;  ///< Of the fields that are summed, before they cancel.
  double computed = 0;   ///< Of the result, over all its targets.
  /// The effective number of samples: few if a few of them hold most of the sampled error.
  double samples = 0;

  [[nodiscard]] double error() const { return std::hypot(led, sampled); }
};

/// Whether a sample belongs to a norm. A result that is small because large fields cancel in it, as
/// where a potential changes sign, is not that of a distant target.
inline bool counts_in(Norm norm, const ResultSizes& sizes, const ResultSizes::Group& group,
                      std::size_t target, Doubles result, Doubles exact, Doubles magnitude) {
  if (norm == all_targets) return true;
  if (norm == kept_targets) {
    double size = 0;
    for (const double x : exact.subspan(group.first, group.size)) size = std::hypot(size, x);
    // Its own error may have put a result among the largest.
    return group.bins.data()[target] <= group.last_kept || size < group.kept_size() * group.unit;
  }
  const auto below = [](double share, const ResultSizes::Group& of, Doubles row) {
    return largest_magnitude(row.subspan(of.first, of.size)) <= share * of.typical * of.unit;
  };
  return group.typical > 0 && below(sizes.distant_share, group, result) &&
         below(sizes.distant_share, group, magnitude) &&
         std::ranges::all_of(sizes.groups, [&](const ResultSizes::Group& other) {
           return other.typical == 0 || below(weak_share, other, result);
         });
}

/// Collective. A measure for each group and norm. All chances add up to `total`.
inline std::vector<Measure> measure_errors(const ResultSizes& sizes, const Chances& chances,
                                           double total, Doubles result, std::span<const Draw> all,
                                           const ProcessGroup& processes) {
  // The squares of each, and the sampled error's fourth power.
  enum Sum : std::uint8_t { led, sampled, unseen, exact, magnitude, fourth, kinds };
  std::vector<Measure> measures;
  std::vector<double> sums;
  processes.check_errors([&] {
    measures.resize(norm_count * sizes.groups.size());
    sums.resize(kinds * measures.size());
  });
  std::array<double, 3> counts{};
  for (const Draw& draw : all) counts[draw.kind] += static_cast<double>(draw.samples.size());

  for (const auto& [kind, samples, fields] : all) {
    for (std::size_t s = 0; s < samples.size(); ++s) {
      const std::size_t i = samples.indices[s];
      if (i == Samples::elsewhere || (kind != Draw::leaders && chances.is_taken(i))) continue;
      const double weight =
          kind == Draw::leaders
              ? 1
              : 1 / (counts[Draw::uniform] / sizes.targets +
                     counts[Draw::by_chance] * quotient_or(chances.of(i), total, 0));
      const std::size_t row = s * fields.width;
      for (std::size_t m = 0; m < measures.size(); ++m) {
        const ResultSizes::Group& group = sizes.groups[m / norm_count];
        const auto norm = static_cast<Norm>(m % norm_count);
        if (!counts_in(norm, sizes, group, i, result.subspan(i * fields.width),
                       Doubles(fields.exact).subspan(row),
                       Doubles(fields.magnitude).subspan(row))) {
          continue;
        }
        // In units of the measure's own norm, in which fourth powers stay in range.
        const double unit = std::max(group.unit * group.norms[norm], 1e-300);
        const auto square = [&](double u) {
          return weight * std::pow(std::min(std::abs(u), 1e30 * std::min(unit, 1e270)) / unit, 2);
        };
        double* sum = &sums[kinds * m];
        double error = 0;
        for (std::size_t c = group.first; c < group.first + group.size; ++c) {
          error += square(result[i * fields.width + c] - fields.exact[row + c]);
          sum[unseen] += square(fields.unseen[row + c]);
          sum[exact] += square(fields.exact[row + c]);
          sum[magnitude] += square(fields.magnitude[row + c]);
        }
        sum[kind == Draw::leaders ? led : sampled] += error;
        if (kind != Draw::leaders) sum[fourth] += error * error;
      }
    }
  }
  processes.sum(sums);
  processes.max(sums);  // A sum over the processes may round differently on each.
  for (std::size_t m = 0; m < measures.size(); ++m) {
    const double* sum = &sums[kinds * m];
    measures[m] = {std::sqrt(sum[led]),
                   std::sqrt(sum[sampled]),
                   std::sqrt(sum[unseen]),
                   std::sqrt(sum[exact]),
                   std::sqrt(sum[magnitude]),
                   sizes.groups[m / norm_count].norms[m % norm_count] > 0 ? 1.0 : 0.0,
                   std::max(1.0, sum[sampled] * sum[sampled] / std::max(sum[fourth], 1e-300))};
  }
  return measures;
}

}  // namespace kafmm::detail
