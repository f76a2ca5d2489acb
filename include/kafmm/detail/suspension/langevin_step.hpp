// The Langevin velocities of one step, from a mobility's product, noise and drift.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <span>

#include "kafmm/detail/suspension/any_mobility.hpp"

namespace kafmm::detail {

/// The errors of a sum of terms are those of the worst. An output that vanishes in the first is
/// judged by the others.
inline void add_statistics(Statistics& whole, const Statistics& term, double tolerance) {
  whole.products += term.products;
  whole.plan_seconds = term.plan_seconds;
  const bool was_met = whole.tolerance_met;
  const bool vanished = std::ranges::any_of(whole.vanishes, std::identity());
  for (std::size_t k = 0; k < std::min(whole.vanishes.size(), term.vanishes.size()); ++k) {
    whole.estimated_errors[k] =
        std::max(whole.vanishes[k] ? 0 : whole.estimated_errors[k], term.estimated_errors[k]);
    whole.vanishes[k] = false;
  }
  whole.tolerance_met =
      term.tolerance_met &&
      (was_met || (vanished && largest_magnitude(whole.estimated_errors) <= tolerance));
}

/// It has been checked.
struct LangevinInput {
  Loads loads;
  Thermal thermal;
  LangevinParts parts;
};

/// Collective. The results are written last.
inline Statistics add_langevin_terms(AnyMobility& mobility, const LangevinInput& input,
                                     Results results) {
  const Context& context = mobility.sums().context();
  const Thermal& thermal = input.thermal;
  const std::size_t parts = results.size();
  const std::size_t size = results[0].size();
  Buffer<double> store;
  context.processes().check_errors([&] { store.reserve(2 * parts * size); });
  std::array<std::span<double>, 4> rows{};  // the parts of the sum, and then those of a term
  for (std::size_t k = 0; k < 2 * parts; ++k) rows[k] = {store.data() + k * size, size};
  const Results term(&rows[parts], parts);

  mobility.apply(input.parts.product, input.loads, {rows.data(), parts}, {});
  Statistics whole;
  context.processes().check_errors([&] { whole = mobility.statistics(); });
  const auto add_term = [&](double factor) {
    double* sum = store.data();
    for_each_row(parts * size, [&](std::size_t k) { sum[k] += factor * sum[parts * size + k]; });
    add_statistics(whole, mobility.statistics(), context.options.tolerance);
  };
  if (thermal.temperature > 0) {
    mobility.draw_noise(input.parts, thermal.seed, term);
    add_term(std::sqrt(2 * thermal.temperature / thermal.step));
  }
  if (thermal.temperature > 0 && context.boundary.wall) {
    mobility.drift(input.parts.for_drift, thermal.temperature, term);
    add_term(1);
  }
  for (std::size_t k = 0; k < parts; ++k) std::ranges::copy(rows[k], results[k].begin());
  return whole;
}

}  // namespace kafmm::detail
