// The sorted points and values of an Ewald sum, from which both of its parts are made. Lengths and
// values are scaled by powers of two, so that floats can hold them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <vector>

#include "kafmm/detail/ewald/ewald_plan.hpp"
#include "kafmm/detail/ewald/near/screened_sum.hpp"

namespace kafmm::detail {

/// Those of spheres, for the first layer of sources and for the targets. Points have none.
struct PointRadii {
  Doubles sources, targets;
};

class EwaldPoints {
 public:
  /// The bins suit this cutoff. Others may be used on them.
  EwaldPoints(const EwaldTable& table, const CellBasis& cell, const PointSets& points,
              const PointRadii& radii, const EwaldPlanner& planner, double cutoff)
      : table_(table),
        cell_(cell),
        unit_(std::ldexp(1.0, std::ilogb(cutoff))),
        bins_(cell.scaled(1 / unit_), planner.column_width(cutoff) / unit_,
              64 + static_cast<double>(points[0].size() + points[1].size() + points[2].size())) {
    for (std::size_t set = 0; set < set_count; ++set) {
      if (points[set].empty()) continue;
      const std::size_t twin = first_equal_set(points, set);
      sets_[set] = twin < set ? sets_[twin]
                              : std::make_shared<BinnedPoints>(points[set], cell, unit_, bins_);
    }
    const RadiusSpan span = span_of(radii.sources);
    radii_ = {span.least / unit_, span.most / unit_};
    for (std::size_t layer = 0; layer < table.layers.size(); ++layer) {
      if (!sets_[layer]) continue;
      const int width = table.layers[layer].width;
      const int columns = width + (radii.sources.empty() ? 0 : 1);
      const Columns values = values_[layer].resize(sets_[layer]->count + lanes, columns);
      for (int c = 0; c < columns; ++c) std::fill_n(values[c] + sets_[layer]->count, lanes, 0);
      if (columns > width) sort_radii(radii.sources, *sets_[layer], values[width]);
      sources_.push_back({sets_[layer].get(), values, layer});
    }
    if (radii.targets.empty()) return;
    sort_radii(radii.targets, *sets_[target_set], target_radii_.reserve(radii.targets.size()));
  }

  void set_values(const ValueSets& values) {
    // The largest value becomes about 1.
    double most = 1e-290;
    longest_ = 0;
    for (const BinnedSources& own : sources_) {
      const EwaldLayer& layer = table_.layers[own.layer];
      const std::vector<double> largest = largest_by_column(values[own.layer], layer.width);
      for (int c = 0; c < layer.width; ++c) {
        if (c == layer.length_index) longest_ = largest[c] / unit_;
        if (c != layer.length_index) most = std::max(most, largest[c] * per_unit(layer.degrees[c]));
      }
    }
    strength_ = std::ldexp(1.0, std::ilogb(most));
    for (const BinnedSources& own : sources_) sort_values(own, values[own.layer]);
  }

  [[nodiscard]] const Bins& bins() const { return bins_; }
  [[nodiscard]] double unit() const { return unit_; }
  [[nodiscard]] std::span<const BinnedSources> sources() const { return sources_; }
  /// The sorted and scaled values of the first layer, for a caller who writes them itself.
  [[nodiscard]] Columns first_values() { return values_[0].view(); }
  /// The caller's index of a sorted target.
  [[nodiscard]] std::size_t origin(std::size_t k) const { return sets_[target_set]->origin(k); }

  /// There must be some.
  [[nodiscard]] CellTargets targets(Columns results) const {
    const BinnedPoints& points = *sets_[target_set];
    return {points.positions(), target_radii_.data(), points.count, results};
  }

  /// One of the caller's points, as the sorted ones are.
  [[nodiscard]] Point placed(const Point& x) const { return cell_.wrapped(x) * (1 / unit_); }

  /// Takes an output of the scaled sum to the caller's units.
  [[nodiscard]] double result_factor(std::size_t output) const {
    return strength_ * per_unit(table_.output_degrees[output]);
  }

  [[nodiscard]] ScreenedSum screened_sum(const EwaldPlan& plan) const {
    const double float_error = plan.near_in_floats && fits_floats() ? plan.error : 0;
    return {table_,          bins_,      sources_, *split(plan), plan.grid.cutoff / unit_,
            radii_.common(), float_error};
  }

  [[nodiscard]] std::unique_ptr<AnyWaveSum> wave_sum(const EwaldPlan& plan) const {
    const GridChannels channels(table_, sources_, radii_);
    const GridChoice grid{plan.grid.cutoff / unit_, plan.grid.size, plan.grid.support};
    if (plan.grid_in_floats && fits_floats()) {
      return std::make_unique<WaveSum<float>>(bins_, channels, split(plan), grid);
    }
    return std::make_unique<WaveSum<double>>(bins_, channels, split(plan), grid);
  }

 private:
  [[nodiscard]] double per_unit(int degree) const { return std::pow(unit_, -degree); }
  [[nodiscard]] bool fits_floats() const { return longest_ < 1e6; }

  [[nodiscard]] std::shared_ptr<const Split> split(const EwaldPlan& plan) const {
    const double share = table_.is_laplace ? tuning::laplace_fit_error : tuning::stokes_fit_error;
    const double error = std::max(share * std::exp(-plan.bandwidth), 2e-17);
    return Split::shared(table_.is_laplace, plan.bandwidth, error);
  }

  static std::vector<double> largest_by_column(Doubles rows, int width) {
    const std::size_t count = rows.size() / width;
    const std::size_t grain = grain_of_rows(count);
    std::vector<double> all(divide_up(count, grain) * width);
    parallel_ranges(count, grain, [&](std::size_t begin, std::size_t end) {
      for (int c = 0; c < width; ++c) {
        double most = 0;
        for (std::size_t i = begin; i < end; ++i)
          most = greater(std::abs(rows[i * width + c]), most);
        all[begin / grain * width + c] = most;
      }
    });
    for (std::size_t k = 0; k < all.size(); ++k) all[k % width] = std::max(all[k % width], all[k]);
    all.resize(width);
    return all;
  }

  void sort_values(const BinnedSources& own, Doubles rows) {
    const EwaldLayer& layer = table_.layers[own.layer];
    const auto width = static_cast<std::size_t>(layer.width);
    std::vector<double> factors;
    for (int c = 0; c < layer.width; ++c) {
      factors.push_back(c == layer.length_index ? 1 / unit_ : per_unit(layer.degrees[c]));
    }
    const Columns sorted = values_[own.layer].view();
    const BinnedPoints& points = *own.points;
    const double weakening = 1 / strength_;
    for_each_row(points.count, [&](std::size_t k) {
      prefetch(&rows[points.origin(std::min(k + 16, points.count - 1)) * width]);
      const double* row = &rows[points.origin(k) * width];
      for (int c = 0; c < layer.width; ++c) {
        sorted[c][k] = as_computed(row[c] * factors[c]) * (c == layer.length_index ? 1 : weakening);
      }
    });
  }

  void sort_radii(Doubles radii, const BinnedPoints& points, double* sorted) const {
    for_each_row(points.count, [&](std::size_t k) {
      sorted[k] = radii_.common() > 0 ? radii_.common() : radii[points.origin(k)] / unit_;
    });
  }

  const EwaldTable& table_;
  CellBasis cell_;
  double unit_;
  Bins bins_;
  std::array<std::shared_ptr<const BinnedPoints>, set_count> sets_;  // null if empty
  std::array<ColumnStore, layer_count> values_;
  std::vector<BinnedSources> sources_;
  RadiusSpan radii_;
  Buffer<double> target_radii_;
  double strength_ = 1;  // the unit of the values
  double longest_ = 0;   // of the lengths among them
};

}  // namespace kafmm::detail
