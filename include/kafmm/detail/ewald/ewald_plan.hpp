// The numbers of an Ewald sum: the bandwidth and the window from the error that it may have, and
// the cutoff from the cost of its two parts.
#pragma once

#include <algorithm>
#include <cmath>

#include "kafmm/detail/ewald/crowding.hpp"
#include "kafmm/detail/ewald/waves/wave_sum.hpp"
#include "kafmm/detail/interface/samples.hpp"

namespace kafmm::detail {

struct EwaldPlan {
  double error, bandwidth;
  GridChoice grid;
  bool near_in_floats, grid_in_floats;
  double cost = huge;  ///< In the operations of `CostModel`.
};

/// What one result takes: so many screened sums at so many targets, and one sum of waves.
struct EwaldUse {
  double targets;
  double near_sums = 1;
  double least_cutoff = 0;
  double radii_a_wave = huge;  ///< The largest wavenumber times the largest radius, at most.
};

inline RadiusSpan span_of(Doubles radii) {
  if (radii.empty()) return {};
  const auto [least, most] = std::ranges::minmax(radii);
  return {least, most};
}

class EwaldPlanner {
 public:
  /// Spheres have radii.
  EwaldPlanner(const EwaldTable& table, const CellBasis& cell, const PointSets& points,
               const RadiusSpan& radii)
      : table_(table), cell_(cell), crowding_(cell, points), radii_(radii) {
    const double channels = radii.least < radii.most ? 2 : 1;
    for (std::size_t l = 0; l < table.layers.size(); ++l) {
      const EwaldLayer& layer = table.layers[l];
      const double count = static_cast<double>(points[l].size()) / 3;
      if (count == 0) continue;
      const AnyScreenedKernel& kernel =
          radii.common() > 0 && table.equal_spheres ? *table.equal_spheres : *layer.screened;
      const double inputs = channels * static_cast<double>(layer.degrees.size());
      sources_ += count;
      inputs_ += inputs;
      windows_ += count * inputs;
      formulas_ += count * kernel.flops;
      for (const RadialRange& range : kernel.radials) radials_ += count * range.size();
      for (const KernelTerm& term : layer.terms) {
        degree_ = std::max(degree_, order_of(term.derivative) - 1);
      }
    }
    outputs_ = channels * static_cast<double>(table.width());
    targets_ = static_cast<double>(points[target_set].size()) / 3;
  }

  [[nodiscard]] double targets() const { return targets_; }

  [[nodiscard]] EwaldPlan at_cutoff(const Effort& effort, double cutoff) const {
    const double error = effort.box_error;
    const double digits = -std::log(error);
    const double bandwidth = bandwidth_for(digits, cutoff);
    const bool is_fast = effort.kind == Effort::fast && radii_.least >= 1e-9 * radii_.most &&
                         (radii_.most == 0 || radii_.least > 1e-9 * cutoff);
    // Few values serve all sums, and so share their polynomials.
    EwaldPlan plan{error,
                   std::ceil(4 * bandwidth) / 4,
                   {cutoff, {}, 0},
                   is_fast && error >= tuning::float_pairs_from_error,
                   is_fast && error >= tuning::float_grid_from_error};
    const double support = std::ceil((digits + tuning::window_loss) / tuning::digits_a_node);
    plan.grid.support = static_cast<std::size_t>(std::clamp(support, 3.0, 1.0 * Window::widest));
    for (int a = 0; a < 3; ++a) {
      const double turns = turns_along(lengths_[a], plan.bandwidth / cutoff);
      const double nodes = std::max(2 * tuning::oversampling * turns, 2 * std::floor(turns) + 1);
      plan.grid.size[a] =
          fft_length(std::max(plan.grid.support, static_cast<std::size_t>(std::ceil(nodes))));
    }
    return plan;
  }

  [[nodiscard]] EwaldPlan cheapest(const Effort& effort, const EwaldUse& use) const {
    const double least = std::max(use.least_cutoff, 2 * radii_.most);
    const double most_numbers =
        std::max(tuning::least_grid_numbers, -std::log10(effort.box_error) *
                                                 tuning::grid_numbers_a_digit * (sources_ + targets_));
    EwaldPlan best{};
    for (double cutoff = std::max(least, largest(lengths_) / 2);;
         cutoff = std::max(least, cutoff / 1.06)) {
      EwaldPlan plan = at_cutoff(effort, cutoff);
      const double grid = grid_cost(plan, use);
      const bool has_best = best.cost < huge;
      if (has_best && (grid > best.cost || numbers(plan) > most_numbers)) return best;
      if (plan.bandwidth * radii_.most / cutoff > use.radii_a_wave) {
        return has_best
                   ? best
                   : cheapest(effort, {use.targets, use.near_sums, 1.1 * cutoff, use.radii_a_wave});
      }
      plan.cost = grid + use.near_sums * near_cost(plan, use);
      if (plan.cost < best.cost) best = plan;
      if (cutoff == least) return best;
    }
  }

  /// The width of the columns that suit a cutoff: about that of a group of targets.
  [[nodiscard]] double column_width(double cutoff) const {
    const double density = std::max(1.0, targets_) / cell_.volume * crowding_.excess(cutoff);
    return std::clamp(std::cbrt(tuning::targets_a_column_cube / density), cutoff / 3, 1.5 * cutoff);
  }

 private:
  /// That leaves so many digits to the base e in the steepest output of a random cloud. Each
  /// derivative weighs the shortest waves more, and so does the size of a sphere.
  [[nodiscard]] double bandwidth_for(double digits, double cutoff) const {
    const double cutoffs = std::clamp(side_ / (tuning::fitted_cutoffs_a_side * cutoff), 0.3, 4.0);
    const double size = degree_ == 1 ? 0.5 * std::log(cutoffs) : 0;
    const double loss = table_.is_laplace ? tuning::laplace_loss : tuning::stokes_loss;
    const double loss_log = table_.is_laplace ? 0 : tuning::stokes_loss_log;
    double c = digits + 3;
    for (int step = 0; step < 4; ++step) {
      const double swelling = std::pow(c * radii_.most / (cutoff * tuning::harmless_radii_a_wave), 2);
      c = std::max(tuning::bandwidth_of_neighbours,
                   digits + loss - size + (loss_log + degree_ - 1) * std::log(c) -
                       (degree_ - 1) * std::log(tuning::bandwidth_of_neighbours) +
                       std::log(1 + swelling * swelling * swelling));
    }
    return std::min(c, tuning::widest_bandwidth);
  }

  [[nodiscard]] double numbers(const EwaldPlan& plan) const {
    return static_cast<double>(product_of(plan.grid.size)) * std::max(inputs_, outputs_);
  }

  [[nodiscard]] double grid_cost(const EwaldPlan& plan, const EwaldUse& use) const {
    const auto support = static_cast<double>(plan.grid.support);
    const double bytes = plan.grid_in_floats ? 4 : 8;
    const double rows = support * support * std::ceil(support * bytes / sizeof(Batch));
    return (inputs_ + outputs_) * static_cast<double>(product_of(plan.grid.size)) * bytes *
               tuning::cost_of_grid_byte +
           (windows_ + use.targets * outputs_) * rows * tuning::cost_of_window_row +
           (sources_ + use.targets) * tuning::cost_of_sorted_point;
  }

  [[nodiscard]] double near_cost(const EwaldPlan& plan, const EwaldUse& use) const {
    const double cutoff = plan.grid.cutoff;
    const double pairs = formulas_ + radials_ * tuning::cost_of_radial * plan.bandwidth;
    // The second filter tries the sources that are near a whole group.
    const double tried =
        sources_ * crowding_.share_within(cutoff + tuning::group_reach * column_width(cutoff));
    return use.targets * (plan.near_in_floats ? tuning::float_pair_share : 1) *
           (crowding_.share_within(cutoff) * pairs + tried * tuning::cost_of_finding_a_pair);
  }

  const EwaldTable& table_;
  CellBasis cell_;
  Point lengths_ = cell_.lengths();
  double side_ = std::cbrt(cell_.volume);
  CellCrowding crowding_;
  RadiusSpan radii_;
  int degree_ = 1;
  double sources_ = 0, targets_ = 0;
  double inputs_ = 0, outputs_ = 0;                  // the channels
  double windows_ = 0, formulas_ = 0, radials_ = 0;  // summed over the sources
};

}  // namespace kafmm::detail
