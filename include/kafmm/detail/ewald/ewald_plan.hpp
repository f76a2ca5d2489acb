// The numbers of an Ewald sum: the bandwidth and the window from the error that it may have, and
// the cutoff from the cost of its two parts.
#pragma once

#include <algorithm>
#include <cmath>

#include "kafmm/detail/ewald/points/crowding.hpp"
#include "kafmm/detail/ewald/waves/spectrum.hpp"
#include "kafmm/detail/ewald/waves/wave_shares.hpp"
#include "kafmm/detail/interface/context.hpp"
#include "kafmm/detail/interface/samples.hpp"
#include "kafmm/detail/tuning/estimator.hpp"

namespace kafmm::detail {

struct EwaldPlan {
  double error = 0, bandwidth = 0;
  GridChoice grid{};
  bool near_in_floats = false, grid_in_floats = false;
  bool is_whole = false;  ///< The sources are so wide that the grid sums all, and nothing is split.
  int width_terms = 0;    ///< Of the series in the widths of regularized sources.
  bool reads_slopes = false;  ///< Gradients come from the window, which is then wider.
  double cost = huge;         ///< In the operations of `CostModel`.

  [[nodiscard]] double bytes_a_number() const { return grid_in_floats ? 4 : 8; }
};

/// What one result takes: so many screened sums at so many targets, and one sum of waves.
struct EwaldUse {
  double targets;
  double near_sums = 1;
  double least_cutoff = 0;
  double radii_a_wave = huge;  ///< The largest wavenumber times the largest radius, at most.
};

class EwaldPlanner {
 public:
  EwaldPlanner(const EwaldTable& table, const CellBasis& cell, const GlobalCounts& global,
               const CellCrowding& crowding, const LengthSpan& lengths)
      : table_(table),
        cell_(cell),
        global_(global),
        crowding_(crowding),
        span_(lengths),
        radii_(table.moves_spheres ? lengths : LengthSpan{}) {
    const double channels = radii_.least < radii_.most ? 2 : 1;
    for (std::size_t l = 0; l < table.layers.size(); ++l) {
      const EwaldLayer& layer = table.layers[l];
      const double count = global.counts[l];
      if (count == 0) continue;
      const AnyScreenedKernel& kernel =
          radii_.common() > 0 && table.equal_spheres ? *table.equal_spheres : *layer.screened;
      const double inputs = channels * static_cast<double>(layer.degrees.size());
      sources_ += count;
      own_numbers_ += count * layer.width;
      inputs_ += inputs;
      windows_ += count * inputs;
      formulas_ += count * kernel.flops;
      for (const RadialRange& range : kernel.radials) radials_ += count * range.size();
      for (const KernelTerm& term : layer.terms) {
        degree_ = std::max(degree_, order_of(term.derivative) - 1);
      }
    }
    outputs_ = channels * static_cast<double>(table.width());
    targets_ = global.counts[target_set];
    own_numbers_ += targets_ * static_cast<double>(table.width());
  }

  [[nodiscard]] const GlobalCounts& counts() const { return global_; }
  [[nodiscard]] const LengthSpan& lengths() const { return span_; }

  /// With the cutoff of another.
  [[nodiscard]] EwaldPlan like(const EwaldPlan& other, const Effort& effort) const {
    return other.is_whole ? without_split(effort)
                          : at_cutoff(effort, other.grid.cutoff, other.reads_slopes);
  }

  [[nodiscard]] EwaldPlan cheapest(const Effort& effort, const EwaldUse& use) const {
    const double most_bytes = std::max(
        tuning::least_grid_bytes, digits_of(effort) * tuning::grid_bytes_a_digit * own_numbers_);
    EwaldPlan whole;
    if (table_.has_widths && span_.least > std::max(span_.most / 2, 1e-4 * largest(lengths_))) {
      whole = without_split(effort);
      whole.cost = grid_cost(whole, use);
      // The two parts of a wider source would cancel, and take their digits with them.
      if (span_.most * cell_.least_wavenumber() > 1.5) return whole;
      if (grid_bytes(whole) > most_bytes) whole.cost = huge;
    }
    const EwaldPlan split = cheapest_split(effort, use, most_bytes);
    return whole.cost < split.cost ? whole : split;
  }

  /// That of the sum itself.
  [[nodiscard]] EwaldPlan cheapest(const Effort& effort) const {
    return cheapest(effort, {targets_});
  }

  /// The width of the columns that suit a cutoff: about that of a group of targets.
  [[nodiscard]] double column_width(double cutoff) const {
    const double density = std::max(1.0, targets_) / cell_.volume * crowding_.excess(cutoff);
    return std::clamp(std::cbrt(tuning::targets_a_column_cube / density), cutoff / 3, 1.5 * cutoff);
  }

 private:
  /// To the base e. An unchecked sum has all.
  static double digits_of(const Effort& effort) {
    return -std::log(std::max(effort.box_error, tuning::rounding_share));
  }

  [[nodiscard]] EwaldPlan cheapest_split(const Effort& effort, EwaldUse use,
                                         double most_bytes) const {
    const double least = std::max(use.least_cutoff, 2 * span_.most);
    // That spares three channels in four, but a few targets would not repay the wider window.
    const bool reads_slopes = table_.ends_in_gradients && 4 * use.targets > sources_;
    EwaldPlan best;
    for (double cutoff = std::max(least, largest(lengths_) / 2);;
         cutoff = std::max(least, cutoff / 1.06)) {
      EwaldPlan plan = at_cutoff(effort, cutoff, reads_slopes);
      const double grid = grid_cost(plan, use);
      const bool is_positive = plan.bandwidth * radii_.most / cutoff <= use.radii_a_wave;
      if (best.cost < huge && (grid > best.cost || grid_bytes(plan) > most_bytes || !is_positive)) {
        return best;
      }
      if (!is_positive) {
        use.least_cutoff = 1.1 * cutoff;
        return cheapest_split(effort, use, most_bytes);
      }
      plan.cost = grid + use.near_sums * near_cost(plan, use);
      if (plan.cost < best.cost) best = plan;
      if (cutoff == least) return best;
    }
  }

  [[nodiscard]] EwaldPlan at_cutoff(const Effort& effort, double cutoff, bool reads_slopes) const {
    // Few values serve all sums, and so share their polynomials.
    const double bandwidth = std::ceil(4 * bandwidth_for(digits_of(effort), cutoff)) / 4;
    EwaldPlan plan = with_grid(effort, cutoff, bandwidth, reads_slopes);
    const bool is_fast = effort.kind == Effort::fast;
    plan.grid_in_floats = is_fast && plan.error >= tuning::float_grid_from_error;
    plan.near_in_floats = is_fast && plan.error >= tuning::float_pairs_from_error &&
                          (span_.most == 0 || span_.least > table_.least_float_length * cutoff);
    if (!table_.has_widths) return plan;
    // The smooth part falls about as exp(−c ε²/(2 cutoff²)), and its derivatives a little faster.
    const double rate = 0.4 * bandwidth * span_.half_of_squares() / (cutoff * cutoff);
    plan.width_terms = 1;
    for (double error = 2 * rate; error * plan.width_terms * degree_ > plan.error / 3;) {
      error *= rate / ++plan.width_terms;
    }
    return plan;
  }

  /// The waves of a regularized source fall as exp(−k ε), times a power.
  [[nodiscard]] EwaldPlan without_split(const Effort& effort) const {
    const double digits = digits_of(effort);
    const double longest = cell_.least_wavenumber();
    const double wavenumber = std::max(
        2.5 * longest, longest + (digits + (degree_ + 1) / 1.5 * std::log(digits)) / span_.least);
    const double cutoff = std::min(span_.least, smallest(lengths_) / 2);
    EwaldPlan plan = with_grid(effort, cutoff, wavenumber * cutoff, false);
    plan.is_whole = true;
    plan.width_terms = 1;
    if (span_.common() > 0) return plan;
    // The series converges as far as its singularity, at ε = 0.
    const double terms =
        (digits + 2) / std::acosh(span_.middle_square() / span_.half_of_squares()) +
        longest * (span_.most - span_.least) * digits / 5;
    plan.width_terms = static_cast<int>(std::min<double>(2 + terms, WaveShares::most_terms));
    return plan;
  }

  [[nodiscard]] EwaldPlan with_grid(const Effort& effort, double cutoff, double bandwidth,
                                    bool reads_slopes) const {
    const double digits = digits_of(effort);
    const double support =
        std::ceil((digits + tuning::window_loss + (reads_slopes ? tuning::slope_loss : 0)) /
                  tuning::digits_a_node);
    GridChoice grid{
        cutoff, {}, static_cast<std::size_t>(std::clamp(support, 3.0, 1.0 * Window::widest))};
    for (int a = 0; a < 3; ++a) {
      const double turns = turns_along(lengths_[a], bandwidth / cutoff) * (1 + 1e-9);
      const double nodes = std::max(2 * tuning::oversampling * turns, 2 * std::floor(turns) + 1);
      grid.size[a] = fft_length(std::max(grid.support, static_cast<std::size_t>(std::ceil(nodes))));
    }
    return {.error = std::exp(-digits),
            .bandwidth = bandwidth,
            .grid = grid,
            .reads_slopes = reads_slopes};
  }

  /// That leaves so many digits to the base e in the steepest output of a random cloud. Each
  /// derivative weighs the shortest waves more, and so does the size of a sphere.
  [[nodiscard]] double bandwidth_for(double digits, double cutoff) const {
    const double cutoffs = std::clamp(side_ / (tuning::fitted_cutoffs_a_side * cutoff), 0.3, 4.0);
    const double size = degree_ == 1 ? 0.5 * std::log(cutoffs) : 0;
    const double loss = table_.is_laplace ? tuning::laplace_loss : tuning::stokes_loss;
    const double loss_log = table_.is_laplace ? 0 : tuning::stokes_loss_log;
    double c = digits + 3;
    for (int step = 0; step < 4; ++step) {
      const double swelling =
          std::pow(c * radii_.most / (cutoff * tuning::harmless_radii_a_wave), 2);
      c = std::max(tuning::bandwidth_of_neighbours,
                   digits + loss - size + (loss_log + degree_ - 1) * std::log(c) -
                       (degree_ - 1) * std::log(tuning::bandwidth_of_neighbours) +
                       std::log(1 + swelling * swelling * swelling));
    }
    return std::min(c, tuning::widest_bandwidth);
  }

  [[nodiscard]] double outputs_of(const EwaldPlan& plan) const {
    return plan.reads_slopes ? outputs_ / 4 : outputs_;
  }

  [[nodiscard]] double grid_bytes(const EwaldPlan& plan) const {
    return static_cast<double>(product_of(plan.grid.size)) * plan.bytes_a_number() *
           std::max(inputs_ * std::max(1, plan.width_terms), outputs_of(plan));
  }

  [[nodiscard]] double grid_cost(const EwaldPlan& plan, const EwaldUse& use) const {
    const auto support = static_cast<double>(plan.grid.support);
    const double bytes = plan.bytes_a_number();
    const double rows = support * support * std::ceil(support * bytes / sizeof(Batch));
    const double terms = std::max(1, plan.width_terms);
    return (inputs_ * terms + outputs_of(plan)) * static_cast<double>(product_of(plan.grid.size)) *
               bytes * tuning::cost_of_grid_byte +
           (windows_ * terms + use.targets * (outputs_ + outputs_of(plan)) / 2) * rows *
               tuning::cost_of_window_row +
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
  GlobalCounts global_;
  CellCrowding crowding_;
  LengthSpan span_, radii_;  // The second is 0 unless they are spheres.
  int degree_ = 1;
  double sources_ = 0, targets_ = 0;
  double own_numbers_ = 0;                           // the caller's values and results
  double inputs_ = 0, outputs_ = 0;                  // the channels
  double windows_ = 0, formulas_ = 0, radials_ = 0;  // summed over the sources
};

/// Collective. Of the radii of all processes.
inline LengthSpan span_of(Doubles radii, const ProcessGroup& processes) {
  std::array ends{-huge, 0.0};
  for (const double radius : radii) ends = {greater(-radius, ends[0]), greater(radius, ends[1])};
  processes.max(ends);
  return {std::min(-ends[0], ends[1]), ends[1]};
}

/// Collective. The lengths are the radii of spheres, or the widths of regularized sources.
inline std::shared_ptr<const EwaldPlanner> plan_ewald(const Context& context,
                                                      const PointSets& points,
                                                      const LengthSpan& lengths) {
  const CellBasis cell = context.boundary.basis();
  const GlobalCounts global = counts_of(points, context.processes());
  const CellCrowding crowding(cell, points, global, context.processes());
  std::shared_ptr<const EwaldPlanner> planner;
  context.processes().check_errors([&] {
    planner = std::make_shared<EwaldPlanner>(*context.ewald, cell, global, crowding, lengths);
  });
  return planner;
}

}  // namespace kafmm::detail
