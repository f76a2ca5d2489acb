// The sorted points and values of an Ewald sum, and its two parts on them. Lengths and values are
// scaled by powers of two, so that floats can hold them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <optional>
#include <vector>

#include "kafmm/detail/ewald/ewald_plan.hpp"
#include "kafmm/detail/ewald/near/screened_sum.hpp"
#include "kafmm/detail/ewald/points/slab_points.hpp"
#include "kafmm/detail/ewald/waves/wave_sum.hpp"

namespace kafmm::detail {

class EwaldParts {
 public:
  /// Collective, and called once. Spheres have `radii`, and are both the sources and the targets.
  /// The sum must have some of each, over all processes.
  void build(const Context& context, const PointSets& points, Doubles radii,
             const EwaldPlanner& planner, const EwaldPlan& plan) {
    table_ = context.ewald.get();
    const ProcessGroup& processes = context.processes();
    const CellBasis cell = context.boundary.basis();
    const double cutoff = plan.grid.cutoff;
    const double unit = std::ldexp(1.0, std::ilogb(cutoff));
    const GlobalCounts& global = planner.counts();
    const double most_bins = 64 + 6 * global.largest() / std::sqrt(processes.size());
    frame_.emplace(
        SlabFrame{processes, cell, CellSlabs(processes, cell, points), unit,
                  Bins(cell.scaled(1 / unit), planner.column_width(cutoff) / unit, most_bins)});
    lengths_ = {planner.lengths().least / unit, planner.lengths().most / unit};

    for (std::size_t set = 0; set < set_count; ++set) {
      twins_[set] = global.first_equal[set];
      if (global.counts[set] > 0 && twins_[set] == set) own_[set].build(*frame_, points[set], {});
    }
    for (std::size_t layer = 0; layer < layer_count; ++layer) {
      if (global.counts[layer] > 0) add_sources(own_[twins_[layer]], layer, radii);
    }
    own_layers_ = sources_.size();
    for (std::size_t layer = 0; layer < layer_count && processes.size() > 1 && !plan.is_whole;
         ++layer) {
      if (global.counts[layer] == 0) continue;
      if (twins_[layer] == layer) beside_[layer].build(*frame_, points[layer], cutoff);
      add_sources(beside_[twins_[layer]], layer, radii);
    }
  }

  /// Collective.
  void set_values(const ValueSets& values) {
    const double unit = frame_->unit;
    std::array most{1e-290, 0.0};  // of the values, and of the lengths among them
    processes().check_errors([&] {
      for (const BinnedSources& own : own_sources()) {
        const EwaldLayer& layer = table_->layers[own.layer];
        const Row largest = largest_by_column(values[own.layer], layer.width);
        for (int c = 0; c < layer.width; ++c) {
          double& known = most[c == layer.length_index ? 1 : 0];
          known = std::max(known, largest[c] * std::pow(unit, -layer.degree_of(c)));
        }
      }
    });
    processes().max(most);
    strength_ = std::ldexp(1.0, std::ilogb(most[0]));
    fits_floats_ = most[1] < 1e6;
    for (std::size_t k = 0; k < sources_.size(); ++k) {
      const EwaldLayer& layer = table_->layers[sources_[k].layer];
      std::array<std::array<double, 2>, widest> factors{};
      for (int c = 0; c < layer.width; ++c) {
        factors[c] = {std::pow(unit, -layer.degree_of(c)),
                      c == layer.length_index ? 1 : 1 / strength_};
      }
      points_of_[k]->sort(values[sources_[k].layer], std::span(factors).first(layer.width),
                          values_[k].view());
    }
  }

  [[nodiscard]] const Bins& bins() const { return frame_->bins; }
  [[nodiscard]] double unit() const { return frame_->unit; }
  /// Those within this process's slab, and then those beside it.
  [[nodiscard]] std::span<const BinnedSources> sources() const { return sources_; }
  [[nodiscard]] std::span<const BinnedSources> own_sources() const {
    return sources().first(own_layers_);
  }

  [[nodiscard]] const BinnedPoints& target_points() const {
    return own_[twins_[target_set]].sorted();
  }

  /// Those within its slab, with room for so many columns of results.
  [[nodiscard]] CellTargets targets(ColumnStore& results, std::size_t columns) const {
    const BinnedPoints& points = target_points();
    const double* radii = table_->moves_spheres ? sources_[0].values[table_->width()] : nullptr;
    return {points.positions(), radii, points.count,
            results.resize(points.count, static_cast<int>(columns))};
  }

  /// One of the caller's points, as the sorted ones are.
  [[nodiscard]] Point placed(const Point& x) const {
    return frame_->cell.wrapped(x) * (1 / unit());
  }

  /// Whether such a point lies within this process's slab.
  [[nodiscard]] bool holds(const Point& x) const {
    return frame_->slabs.owner(bins().cell.fractions(x)[0]) == processes().rank();
  }

  /// Takes an output of the scaled sum to the caller's units.
  [[nodiscard]] double result_factor(std::size_t output) const {
    return strength_ * std::pow(unit(), -table_->output_degrees[output]);
  }

  /// Collective. Writes columns of the targets to the caller's rows, each times its factor.
  void deliver(ConstColumns columns, Doubles factors, double* rows) const {
    own_[twins_[target_set]].deliver(columns, factors, rows);
  }

  /// Collective. The same for the outputs of the scaled sum.
  void deliver_results(ConstColumns results, double* rows) const {
    std::array<double, TargetGroup::widest> factors{};
    for (std::size_t c = 0; c < table_->width(); ++c) factors[c] = result_factor(c);
    deliver(results, {factors.data(), table_->width()}, rows);
  }

  /// Of some of its sources. Those beside the slab suffice only for the cutoff that it was built
  /// for.
  [[nodiscard]] ScreenedSum screened_sum(const EwaldPlan& plan,
                                         std::span<const BinnedSources> sources) const {
    return {*table_,
            bins(),
            plan.is_whole ? sources.first(0) : sources,
            split(plan).get(),
            plan.grid.cutoff / unit(),
            table_->moves_spheres ? lengths_.common() : 0,
            plan.near_in_floats && fits_floats_ ? plan.error : 0};
  }

  [[nodiscard]] std::unique_ptr<AnyWaveSum> wave_sum(const EwaldPlan& plan) const {
    const GridChannels channels(*table_, own_sources(), lengths_, plan.width_terms,
                                plan.reads_slopes);
    const double cutoff = plan.grid.cutoff / unit();
    const WaveShares shares(split(plan), cutoff, plan.bandwidth / cutoff, bins().cell, lengths_,
                            plan.width_terms);
    if (plan.grid_in_floats && fits_floats_) {
      return std::make_unique<WaveSum<float>>(*frame_, channels, shares, plan.grid);
    }
    return std::make_unique<WaveSum<double>>(*frame_, channels, shares, plan.grid);
  }

 private:
  static constexpr std::size_t widest = 11;  // of a source's values
  using Row = std::array<double, widest>;

  [[nodiscard]] const ProcessGroup& processes() const { return frame_->processes; }

  /// Collective.
  void add_sources(SlabPoints& points, std::size_t layer, Doubles radii) {
    const std::size_t count = points.sorted().count;
    const int width = table_->layers[layer].width;
    const int columns = width + (table_->moves_spheres ? 1 : 0);
    Columns values;
    processes().check_errors([&] {
      values = values_[sources_.size()].resize(count + lanes, columns);
      points_of_[sources_.size()] = &points;
      sources_.push_back({&points.sorted(), values, layer});
    });
    for (int c = 0; c < columns; ++c) std::fill_n(values[c] + count, lanes, 0);
    if (columns == width) return;
    if (lengths_.common() > 0) {
      std::fill_n(values[width], count, lengths_.common());
    } else {
      const std::array factors{1 / unit(), 1.0};
      points.sort(radii, {&factors, 1}, {values[width], values.stride});
    }
  }

  /// Null if there is none.
  [[nodiscard]] std::shared_ptr<const Split> split(const EwaldPlan& plan) const {
    if (plan.is_whole) return nullptr;
    const double share = table_->is_laplace ? tuning::laplace_fit_error : tuning::stokes_fit_error;
    return Split::shared(table_->is_laplace, plan.bandwidth,
                         std::max(share * std::exp(-plan.bandwidth), 2e-17));
  }

  static Row largest_by_column(Doubles rows, int width) {
    const std::size_t count = rows.size() / width;
    std::vector<Row> parts(divide_up(count, tuning::points_per_task));
    parallel_ranges(count, tuning::points_per_task, [&](std::size_t begin, std::size_t end) {
      // Each lane of a batch keeps to one column.
      std::array<Batch, widest> most;
      most.fill(Batch(0.0));
      std::size_t k = begin * width;
      while (k + width * lanes <= end * width) {
        for (int b = 0; b < width; ++b, k += lanes) {
          const Batch x = Batch::load_unaligned(&rows[k]);
          most[b] = greater(absolute(x), most[b]);
        }
      }
      Row& part = parts[begin / tuning::points_per_task];
      for (; k < end * width; ++k) part[k % width] = std::max(part[k % width], std::abs(rows[k]));
      for (k = 0; k < width * lanes; ++k) {
        part[k % width] = std::max<double>(part[k % width], most[k / lanes].data[k % lanes]);
      }
    });
    Row all{};
    for (const Row& part : parts) std::ranges::transform(all, part, all.begin(), std::ranges::max);
    return all;
  }

  const EwaldTable* table_ = nullptr;
  std::optional<SlabFrame> frame_;
  LengthSpan lengths_;
  std::array<std::size_t, set_count> twins_{};  // the first set that equals each
  std::array<SlabPoints, set_count> own_;
  std::array<SlabPoints, layer_count> beside_;

  std::vector<BinnedSources> sources_;
  std::size_t own_layers_ = 0;
  std::array<SlabPoints*, 2 * layer_count> points_of_{};
  std::array<ColumnStore, 2 * layer_count> values_;
  double strength_ = 1;  // the unit of the values
  bool fits_floats_ = true;
};

}  // namespace kafmm::detail
