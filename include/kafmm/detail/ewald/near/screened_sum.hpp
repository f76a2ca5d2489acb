// The part of Ewald's sum that ends at the cutoff.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "kafmm/detail/ewald/near/group_sum.hpp"
#include "kafmm/detail/ewald/split/ewald_table.hpp"
#include "kafmm/detail/ewald/split/split.hpp"
#include "kafmm/detail/support/stage_timers.hpp"

namespace kafmm::detail {

/// What a screened sum tells besides the field. Each may be null.
struct ScreenedExtras {
  Columns squares{};           ///< Of the fields of the single pairs. Only doubles have them.
  double* nearness = nullptr;  ///< One over the least distance of a source in floats, or 0.
};

class ScreenedSum {
 public:
  /// If `radius` is not 0, all sources and targets are spheres of that radius. Unless `float_error`
  /// is 0, the field of each pair may have that relative error. Without sources it needs no split.
  ScreenedSum(const EwaldTable& table, const Bins& bins, std::span<const BinnedSources> sources,
              const Split* split, double cutoff, double radius, double float_error)
      : bins_(bins), search_(bins, cutoff), cutoff_(cutoff), width_(table.width()) {
    const bool is_equal = radius > 0 && table.equal_spheres;
    for (const BinnedSources& layer : sources) {
      const AnyScreenedKernel& kernel =
          is_equal ? *table.equal_spheres : *table.layers[layer.layer].screened;
      layers_.push_back({layer, &kernel, polynomials(kernel, *split, is_equal ? radius : 0)});
    }
    for (int a = 0; a < 3; ++a) {
      extent_[a] = (a == 2 ? tuning::group_height : 1.001) / static_cast<double>(bins.counts[a]);
    }
    if (float_error > 0) close_ = tuning::float_position_error / float_error;
  }

  /// Overwrites the results. With a `pass` it records its work there.
  Work write(const CellTargets& targets, const ScreenedExtras& extras, StageTimers* pass) const {
    std::vector<std::optional<Thread>> threads(thread_count());
    const std::size_t grain = pass != nullptr ? targets_a_task : TargetGroup::most;
    const std::size_t tasks = divide_up(targets.count, grain);
    std::vector<double> pairs(tasks);
    parallel_for(tasks, [&](std::size_t task, std::size_t thread) {
      Stopwatch watch;
      if (!threads[thread]) threads[thread].emplace(*this);
      const std::size_t end = std::min(targets.count, (task + 1) * grain);
      for (std::size_t first = task * grain; first < end;) {
        const TargetGroup& group = sum_group(targets, first, end, extras, *threads[thread]);
        pairs[task] += group.pairs;
        first += group.count;
      }
      if (pass == nullptr) return;
      pass->record(thread, &Statistics::s2t, watch, work_of(pairs[task]));
      pass->report(thread, task, tasks);
    });
    return work_of(std::accumulate(pairs.begin(), pairs.end(), 0.0));
  }

 private:
  /// It decides the groups, and so must not depend on the threads.
  static constexpr std::size_t targets_a_task = 128;

  struct Thread {
    GroupSum<double> doubles;
    GroupSum<float> floats;
    TargetGroup group;

    explicit Thread(const ScreenedSum& sum)
        : doubles(sum.search_, sum.cutoff_, 0),
          floats(sum.search_, sum.cutoff_, sum.close_ * sum.cutoff_) {}
  };

  [[nodiscard]] Work work_of(double pairs) const {
    double flops = 0;
    for (const ScreenedLayer& layer : layers_) {
      flops += layer.kernel->flops + tuning::cost_of_finding_a_pair;
      for (const std::vector<double>& powers : layer.polynomials) flops += 2.0 * std::ssize(powers);
    }
    return {pairs, quotient_or(pairs * flops, static_cast<double>(layers_.size()), 0)};
  }

  /// For equal spheres they take (1 + a²∇²/6)².
  [[nodiscard]] std::vector<std::vector<double>> polynomials(const AnyScreenedKernel& kernel,
                                                             const Split& split,
                                                             double radius) const {
    const double faxen = radius * radius / 6;
    const std::array factors{1.0, 2 * faxen, faxen * faxen};
    std::vector<std::vector<double>> all;
    for (int m = 0; m <= Split::most_m; ++m) {
      for (int n = kernel.radials[m].first; n <= kernel.radials[m].last; ++n) {
        std::vector<double>& sum = all.emplace_back();
        for (int k = 0; k < (radius > 0 ? 3 : 1); ++k) {
          const std::vector<double>& powers = split.smooth({m + k, n});
          const double factor = factors[k] * std::pow(cutoff_, 1 - 2 * (m + k + n));
          sum.resize(std::max(sum.size(), powers.size()));
          for (std::size_t p = 0; p < powers.size(); ++p) sum[p] += factor * powers[p];
        }
      }
    }
    return all;
  }

  /// Of the targets from `first` on that lie close together.
  const TargetGroup& sum_group(const CellTargets& targets, std::size_t first, std::size_t end,
                               const ScreenedExtras& extras, Thread& thread) const {
    const FloatMode mode;
    TargetGroup& group = thread.group;
    form_group(targets, first, end, group);
    group.takes_squares = extras.squares.data != nullptr;
    bool in_floats = close_ > 0 && length_of(group.half) < 2 * cutoff_;
    if (in_floats) {
      clear(group);
      std::size_t own_pairs = 0;
      for (const ScreenedLayer& layer : layers_) {
        thread.floats.add(layer, group);
        if (layer.sources.points->positions().data == targets.positions.data) ++own_pairs;
      }
      // The rounded positions would spoil a close pair.
      in_floats = group.close_pairs == own_pairs * group.count;
    }
    if (!in_floats) {
      clear(group);
      for (const ScreenedLayer& layer : layers_) thread.doubles.add(layer, group);
    }
    for (std::size_t i = 0; i < group.count; ++i) {
      for (std::size_t c = 0; c < width_; ++c) {
        targets.results[c][first + i] = group.sums[i][c];
        if (group.takes_squares) extras.squares[c][first + i] = group.squares[i][c];
      }
      if (extras.nearness == nullptr) continue;
      extras.nearness[first + i] = in_floats ? inverse_sqrt(group.nearest[i]) : 0;
    }
    return group;
  }

  void clear(TargetGroup& group) const {
    group.pairs = 0;
    group.close_pairs = 0;
    for (std::size_t i = 0; i < group.count; ++i) {
      group.sums[i] = {};
      if (group.takes_squares) group.squares[i] = {};
      group.nearest[i] = cutoff_ * cutoff_;
    }
  }

  void form_group(const CellTargets& targets, std::size_t first, std::size_t end,
                  TargetGroup& group) const {
    Point x = point_at(targets.positions, first);
    Point s = bins_.cell.fractions(x);
    FractionBounds box{x, x};
    FractionBounds fractions{s, s};
    const std::size_t most = std::min(TargetGroup::most, end - first);
    std::size_t count = 0;
    for (bool fits = true; fits;) {
      KAFMM_UNROLL for (int a = 0; a < 3; ++a) {
        group.positions[count][a] = x[a];
        box.low[a] = lesser(box.low[a], x[a]);
        box.high[a] = greater(box.high[a], x[a]);
        fractions.low[a] = lesser(fractions.low[a], s[a]);
        fractions.high[a] = greater(fractions.high[a], s[a]);
      }
      group.radii[count] = targets.radii != nullptr ? targets.radii[first + count] : 0;
      if (++count == most) break;
      x = point_at(targets.positions, first + count);
      s = bins_.cell.fractions(x);
      double excess = 0;
      KAFMM_UNROLL for (int a = 0; a < 3; ++a) {
        excess = greater(greater(s[a] - fractions.low[a], fractions.high[a] - s[a]) - extent_[a],
                         excess);
      }
      fits = excess == 0;
    }
    group.count = count;
    group.fractions = fractions;
    group.center = (box.low + box.high) * 0.5;
    group.half = (box.high - box.low) * 0.5;
  }

  const Bins& bins_;
  ColumnSearch search_;
  double cutoff_;
  std::size_t width_;
  std::vector<ScreenedLayer> layers_;
  Point extent_{};    // of a group at most, along the edges
  double close_ = 0;  // in cutoffs; it is 0 for a sum in doubles
};

}  // namespace kafmm::detail
