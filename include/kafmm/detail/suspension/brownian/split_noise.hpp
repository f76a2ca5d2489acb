// Random motions whose covariance is the mobility in a cell, by the positive split of Fiore, Balboa
// Usabiaga, Donev and Swan (2017). The waves of Ewald's sum have their root in closed form. The
// screened part has a short range, so Lanczos's method takes as few steps for any number of
// spheres.
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <span>
#include <vector>

#include "kafmm/detail/costs/cost_model.hpp"
#include "kafmm/detail/ewald/ewald_points.hpp"
#include "kafmm/detail/suspension/brownian/inverse_factor.hpp"
#include "kafmm/detail/suspension/brownian/square_root.hpp"

namespace kafmm::detail {

/// Fills the numbers with independent standard normal ones.
inline void draw_normally(const NormalNumbers& source, std::span<double> numbers) {
  for_each_row(divide_up(numbers.size(), 2), [&](std::size_t k) {
    const auto [first, second] = source.pair(k);
    numbers[2 * k] = first;
    if (2 * k + 1 < numbers.size()) numbers[2 * k + 1] = second;
  });
}

class SplitNoise {
 public:
  /// There must be a sphere.
  SplitNoise(const Context& context, Doubles centers, Doubles radii)
      : width_(context.ewald->width()),
        tolerance_(context.options.tolerance),
        planner_(*context.ewald, context.boundary.basis(), {centers, {}, centers}, span_of(radii)),
        plan_(cheapest_plan()),
        points_(*context.ewald, context.boundary.basis(), {centers, {}, centers}, {radii, radii},
                planner_, plan_.grid.cutoff) {}

  /// Overwrites each sphere's row, for a viscosity of 1. Returns the estimate of the relative
  /// error.
  double draw(std::uint64_t seed, std::span<double> rows, StageTimers& timers) {
    const std::size_t count = rows.size() / width_;
    ColumnStore store;
    const CellTargets targets = points_.targets(store.resize(count, static_cast<int>(width_)));
    Buffer<double> drags;  // their roots, which scale the screened part to a diagonal below 1
    drags.reserve(rows.size());
    for_each_entry(count, [&](std::size_t k, std::size_t c, std::size_t place) {
      drags.data()[place] = root_of_drag(targets.radii[k], c / 3);
    });
    const ScreenedSum screened = points_.screened_sum(plan_);
    const Columns loads = points_.first_values();
    products_ = 0;
    const auto product = [&](Doubles x, std::span<double> y, double /*slack*/) {
      for_each_entry(count, [&](std::size_t k, std::size_t c, std::size_t place) {
        loads[c][k] = x[place] * drags.data()[place];
      });
      timers.begin({"S2T", 0, 0.5});
      screened.write(targets, {}, &timers);
      timers.end();
      for_each_entry(count, [&](std::size_t k, std::size_t c, std::size_t place) {
        y[place] = targets.results[c][k] * drags.data()[place];
      });
      ++products_;
    };
    draw_normally({seed, 0}, rows);
    const ProcessGroup alone;
    const double error = apply_square_root(product, rows, root_share * tolerance_,
                                           LanczosLimits::for_size(rows.size(), alone), alone);
    for_each_entry(count, [&](std::size_t k, std::size_t c, std::size_t place) {
      targets.results[c][k] = rows[place] / drags.data()[place];
    });

    const std::unique_ptr<AnyWaveSum> waves = points_.wave_sum(plan_);
    waves->draw({seed, 1}, &timers);
    waves->add_to(targets, &timers);
    const std::array factors{std::pow(points_.unit(), -0.5), std::pow(points_.unit(), -1.5)};
    for_each_entry(count, [&](std::size_t k, std::size_t c, std::size_t /*place*/) {
      rows[points_.origin(k) * width_ + c] = targets.results[c][k] * factors[c / 3];
    });
    return error + plan_.error;
  }

  /// With the screened part, in the last draw.
  [[nodiscard]] int products() const { return products_; }

 private:
  /// The share of the tolerance for Lanczos's method. The split has the rest.
  static constexpr double root_share = 0.5;

  [[nodiscard]] EwaldPlan cheapest_plan() const {
    const int order = rough_order(tolerance_);
    // The screened part is positive while 1 − k²a²/6, which stands for sin(ka)/(ka), is.
    const EwaldUse use{planner_.targets(), -tuning::noise_products_a_digit * std::log10(tolerance_),
                       0, std::sqrt(6.0)};
    return planner_.cheapest({order, Effort::fast, ewald_error(tolerance_, order)}, use);
  }

  template <std::invocable<std::size_t, std::size_t, std::size_t> Task>
  void for_each_entry(std::size_t count, const Task& task) const {
    for_each_row(count, [&](std::size_t k) {
      for (std::size_t c = 0; c < width_; ++c) task(k, c, k * width_ + c);
    });
  }

  std::size_t width_;
  double tolerance_;
  EwaldPlanner planner_;
  EwaldPlan plan_;
  EwaldPoints points_;
  int products_ = 0;
};

}  // namespace kafmm::detail
