// Tells an output that vanishes from one that is only small, where both are lost in the error of a
// periodic reference. It sums all images pair by pair at a few samples, which takes no plan.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kafmm/detail/accuracy/order_choice.hpp"
#include "kafmm/detail/accuracy/reference.hpp"
#include "kafmm/detail/costs/cost_model.hpp"

namespace kafmm::detail {

/// One sample of one draw, at which one group is looked at for one norm.
struct TellingSample {
  const Draw* draw;
  std::size_t sample;
  Norm norm;
  double share = huge;  ///< Of the group's fields, that is left in the reference.
};

/// For each group the sample with its largest value, and two uniform ones a little below the
/// largest 5%, which stand for the other targets. The group that cancels most comes first.
inline std::vector<TellingSample> telling_samples(std::span<const Draw> draws,
                                                  const std::vector<int>& groups) {
  std::vector<TellingSample> found;
  for (std::size_t first = 0; const int size : groups) {
    const auto largest_in = [&](const std::vector<double>& rows, const Draw& draw, std::size_t s) {
      return largest_magnitude(Doubles(rows).subspan(s * draw.fields.width + first, size));
    };
    TellingSample best{draws.data(), 0, all_targets};
    double most = 0;
    for (const Draw& draw : draws) {
      for (std::size_t s = 0; s < draw.samples.size(); ++s) {
        const double own = largest_in(draw.fields.exact, draw, s);
        const double fields = largest_in(draw.fields.magnitude, draw, s);
        if (own > most) best = {&draw, s, all_targets, quotient_or(own, fields, 1)};
        most = std::max(most, own);
      }
    }
    std::vector<std::pair<double, std::size_t>> uniform;
    for (std::size_t s = 0; s < draws[0].samples.size(); ++s) {
      uniform.emplace_back(largest_in(draws[0].fields.exact, draws[0], s), s);
    }
    std::ranges::sort(uniform);
    found.push_back(best);
    for (const std::size_t tenths : {8, 6}) {
      found.push_back(
          {draws.data(), uniform[uniform.size() * tenths / 10].second, kept_targets, best.share});
    }
    first += size;
  }
  std::ranges::stable_sort(found, {}, &TellingSample::share);
  return found;
}

/// Collective. For each group and each of the two norms, its size over that of the fields that
/// cancel in it. That is 0 if no order would leave it the digits of the tolerance.
inline std::vector<double> true_shares(const Context& context, const OrderChoice& choice,
                                       Reference& reference, Summation& sum, int order) {
  const double least = tuning::best_box_error / context.options.tolerance;
  const std::vector<int>& groups = choice.groups();
  Draw fine;
  std::vector<double> magnitudes;
  std::vector<double> shares;
  std::vector<Norm> norms;
  bool by_plan = false;
  context.processes().check_errors([&] {
    const CostModel costs(context, choice.global);
    // A user's table with three axes has no such sum, and a very oblong cell has too many images.
    by_plan = choice.by_ewald ||
              costs.lattice_sum(1) > costs.tree({std::min(max_order, rough_order(least))}, 1);
    for (const auto& [draw, s, norm, share] : telling_samples(reference.draws(), groups)) {
      fine.samples.append(draw->samples, s);
      norms.push_back(norm);
      const double* row = &draw->fields.magnitude[s * draw->fields.width];
      magnitudes.insert(magnitudes.end(), row, row + draw->fields.width);
      const double count = static_cast<double>(fine.samples.size() + 1);
      if (by_plan || norm == all_targets) continue;
      const double affordable = costs.tree({order, Effort::fast}, 0) + tuning::least_planning / 10;
      if (costs.lattice_sum(count) > affordable) break;
    }
    shares.resize(2 * groups.size());
  });
  if (!by_plan) fine.samples.lattice_error = least / tuning::resolved_over_noise;
  reference.compute(fine, sum,
                    by_plan ? choice.reference_effort(choice.resolving_order(order))
                            : reference.uniform().samples.effort);
  for (std::size_t g = 0, first = 0; g < groups.size(); first += groups[g++]) {
    for (const Norm norm : {all_targets, kept_targets}) {
      double exact = 0;
      double fields = 0;
      for (std::size_t k = 0; k < fine.samples.size() * groups[g]; ++k) {
        if (norms[k / groups[g]] < norm) continue;
        const std::size_t place = k / groups[g] * fine.fields.width + first + k % groups[g];
        exact = std::hypot(exact, fine.fields.exact[place]);
        fields = std::hypot(fields, magnitudes[place]);
      }
      shares[2 * g + norm] = exact > least * fields ? quotient_or(exact, fields, 1) : 0;
    }
  }
  context.processes().max(shares);
  return shares;
}

}  // namespace kafmm::detail
