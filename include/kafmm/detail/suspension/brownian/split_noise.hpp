// Random motions whose covariance is the mobility in a cell, by the positive split of Fiore, Balboa
// Usabiaga, Donev and Swan (2017). The waves of Ewald's sum have their root in closed form. The
// screened part has a short range, so Lanczos's method takes as few steps for any number of
// spheres.
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <optional>
#include <span>
#include <vector>

#include "kafmm/detail/costs/cost_model.hpp"
#include "kafmm/detail/ewald/ewald_parts.hpp"
#include "kafmm/detail/near/workspace.hpp"
#include "kafmm/detail/suspension/brownian/inverse_factor.hpp"
#include "kafmm/detail/suspension/brownian/square_root.hpp"
#include "kafmm/detail/suspension/brownian/thermal.hpp"

namespace kafmm::detail {

/// All its calls that are not const are collective.
class SplitNoise {
 public:
  explicit SplitNoise(const Context& context)
      : context_(context), width_(context.ewald->width()), tolerance_(context.options.tolerance) {}

  /// Called once. Some process must have a sphere. False, and then of no use, if the spheres are so
  /// clustered that a root by the tree costs less.
  bool build(Doubles centers, Doubles radii) {
    const PointSets points{centers, {}, centers};
    const auto planner = plan_ewald(context_, points, span_of(radii, context_.processes()));
    const int order = rough_order(tolerance_);
    // The screened part is positive while 1 − k²a²/6, which stands for sin(ka)/(ka), is.
    const EwaldUse use{planner->counts().largest(),
                       -tuning::noise_products_a_digit * std::log10(tolerance_), 0, std::sqrt(6.0)};
    plan_ = planner->cheapest({order, Effort::fast, ewald_error(tolerance_, order)}, use);
    bool is_cheaper = true;
    context_.processes().check_errors([&] {
      const double products = -tuning::root_products_a_digit * std::log10(tolerance_);
      const CostModel costs(context_, planner->counts());
      is_cheaper = context_.boundary.cell || context_.forced_method() == Method::ewald ||
                   plan_.cost <= products * costs.tree_in_cell(rough_order_in_cell(tolerance_), 0);
    });
    if (!is_cheaper) return false;
    parts_.build(context_, points, radii, *planner, plan_);
    context_.processes().check_errors([&] { drags_.reserve(width_ * radii.size()); });
    for_each_row(width_ / 3 * radii.size(), [&](std::size_t k) {
      const std::size_t part = width_ == 3 ? 0 : k % 2;
      std::fill_n(drags_.data() + 3 * k, 3, root_of_drag(radii[width_ == 3 ? k : k / 2], part));
    });
    return true;
  }

  /// Overwrites each sphere's row, for a viscosity of 1. Returns the estimate of the relative
  /// error.
  double draw(std::uint64_t seed, std::span<double> rows) {
    const ProcessGroup& processes = context_.processes();
    StageTimers& timers = context_.workspace->timers;
    const double* drags = drags_.data();
    ColumnStore store;
    CellTargets targets{};
    std::optional<ScreenedSum> screened;
    processes.check_errors([&] {
      timers.open(context_.options.progress);
      targets = parts_.targets(store, width_);
      screened.emplace(parts_.screened_sum(plan_, parts_.sources()));
    });
    products_ = 0;
    const auto product = [&](Doubles x, std::span<double> y, double /*slack*/) {
      for_each_row(y.size(), [&](std::size_t k) { y[k] = x[k] * drags[k]; });
      parts_.set_values({y});
      processes.check_errors([&] {
        timers.begin({"S2T", 0, 0.5});
        screened->write(targets, {}, &timers);
        timers.end();
      });
      parts_.deliver_results(targets.results, y.data());
      for_each_row(y.size(), [&](std::size_t k) { y[k] *= drags[k]; });
      ++products_;
    };
    draw_normally({seed, 1 + processes.rank()}, rows);
    const double error =
        apply_square_root(product, rows, root_share * tolerance_,
                          LanczosLimits::for_size(rows.size(), processes), processes);

    Buffer<double> smooth;
    std::unique_ptr<AnyWaveSum> waves;
    processes.check_errors([&] {
      smooth.reserve(rows.size());
      waves = parts_.wave_sum(plan_);
    });
    waves->draw({seed, 0}, &timers);
    std::fill(targets.results[0], targets.results[width_], 0);
    processes.check_errors([&] { waves->add_to(targets, &timers); });
    const double u = std::pow(parts_.unit(), -0.5);
    const double omega = u / parts_.unit();
    const std::array factors{u, u, u, omega, omega, omega};
    parts_.deliver(targets.results, {factors.data(), width_}, smooth.data());
    for_each_row(rows.size(),
                 [&](std::size_t k) { rows[k] = rows[k] / drags[k] + smooth.data()[k]; });
    return error + plan_.error;
  }

  /// With the screened part, in the last draw.
  [[nodiscard]] int products() const { return products_; }

 private:
  /// The share of the tolerance for Lanczos's method. The split has the rest.
  static constexpr double root_share = 0.5;

  const Context& context_;
  std::size_t width_;
  double tolerance_;
  EwaldPlan plan_;
  EwaldParts parts_;
  Buffer<double> drags_;  // their roots, which scale the screened part to a diagonal below 1
  int products_ = 0;
};

}  // namespace kafmm::detail
