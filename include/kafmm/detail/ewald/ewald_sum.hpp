// Ewald's method, for a cell with three periodic axes: a screened sum over near pairs, and a sum of
// waves on a grid. Its reference is such a sum with another split and another grid.
//
// Over several processes, each takes the sources of all, and sums at its own targets.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "kafmm/detail/ewald/ewald_points.hpp"
#include "kafmm/detail/ewald/strengths.hpp"
#include "kafmm/detail/interface/summation.hpp"
#include "kafmm/detail/near/workspace.hpp"

namespace kafmm::detail {

/// For spheres, the second set of values holds motions that it adds to its own.
class EwaldSum final : public Summation {
 public:
  explicit EwaldSum(const SumRequest& request)
      : Summation(request), table_(*context().ewald), width_(table_.width()) {}

  void build() override {
    std::array<std::vector<double>, layer_count + 1> gathered;
    PointSets points = request_.points;
    for (std::size_t set = 0; set < layer_count; ++set) {
      points[set] = of_all(points[set], gathered[set]);
    }
    const PointRadii radii{of_all(request_.radii, gathered.back()), request_.radii};
    is_empty_ = points[target_set].empty() || (points[0].empty() && points[1].empty());
    processes().check_errors([&] {
      if (is_empty_) return;
      const CellBasis cell = context().boundary.basis();
      planner_.emplace(table_, cell, points, span_of(radii.sources));
      first_ = planner_->cheapest(request_.tree.effort, {planner_->targets()});
      points_.emplace(table_, cell, points, radii, *planner_, first_.grid.cutoff);
    });
  }

  void set_values(const ValueSets& values) override {
    std::array<std::vector<double>, layer_count> gathered;
    ValueSets all{};
    for (std::size_t layer = 0; layer < table_.layers.size(); ++layer) {
      all[layer] = of_all(values[layer], gathered[layer]);
    }
    added_ = context().moves_spheres ? values[1] : Doubles();
    reference_.reset();
    strengths_.clear();
    processes().check_errors([&] {
      if (!is_empty_) points_->set_values(all);
    });
  }

  void evaluate(const Effort& effort, std::span<double> result, double* indicators) override {
    const std::size_t count = result.size() / width_;
    const std::size_t groups = context().outputs.all.size();
    ColumnStore store;
    std::vector<double> factors;
    std::vector<GroupScale> scales;
    processes().check_errors([&] {
      if (is_empty_) return;
      const EwaldPlan plan = planner_->at_cutoff(effort, first_.grid.cutoff);
      sum(plan, store.resize(count, static_cast<int>(width_) + 1));
      for (std::size_t c = 0; c < width_; ++c) factors.push_back(points_->result_factor(c));
      if (indicators != nullptr) scales = group_scales(plan.error);
    });
    if (is_empty_) {
      std::ranges::fill(result, 0);
      std::fill_n(indicators, indicators != nullptr ? count * groups : 0, 0);
      return;
    }
    const CellTargets targets = points_->targets(store.view());
    for_each_row(count, [&](std::size_t k) {
      const std::size_t i = points_->origin(k);
      prefetch(&result[points_->origin(std::min(k + 16, count - 1)) * width_]);
      for (std::size_t c = 0; c < width_; ++c) {
        const double added = added_.empty() ? 0 : added_[i * width_ + c];
        result[i * width_ + c] = targets.results[c][k] * factors[c] + added;
      }
      if (indicators == nullptr) return;
      const GridSize bin = points_->bins().place_of(point_at(targets.positions, k));
      for (std::size_t g = 0; g < groups; ++g) {
        indicators[i * groups + g] = scales[g].at(bin, targets.results[width_][k]);
      }
    });
  }

  [[nodiscard]] SampledFields reference(const Samples& samples) override {
    SampledFields fields;
    processes().check_errors([&] {
      const std::size_t kinds = table().layers.size() * table().target_dim();
      fields = {samples.size(), width_, samples.with_far_fields ? kinds : 0};
      if (!is_empty_) sample(samples, fields);
    });
    return fields;
  }

  [[nodiscard]] bool is_exact() const override { return false; }

  void describe(Statistics& statistics) const override {
    statistics.method = Method::ewald;
    statistics.leaf_size = statistics.depth = 0;
    statistics.boxes = statistics.leaves = 0;
  }

 private:
  struct ReferenceSum {
    EwaldPlan plan;
    std::unique_ptr<AnyWaveSum> waves;
  };

  /// Gives the indicators of an output group.
  struct GroupScale {
    const Strengths* strengths;
    double of_split, of_floats;  // for a unit strength
    int degree;

    /// The rounded positions of floats count by the distance of the nearest source.
    [[nodiscard]] double at(const GridSize& bin, double nearest) const {
      double power = nearest;
      for (int k = 0; k < degree; ++k) power *= nearest;
      return strengths->at(bin) * (of_split + quotient_or(of_floats, power, 0));
    }
  };

  /// Collective.
  Doubles of_all(Doubles own, std::vector<double>& storage) const {
    if (processes().size() == 1) return own;
    processes().gather(own, storage);
    return storage;
  }

  /// The last column gets the distance of each target's nearest source.
  void sum(const EwaldPlan& plan, Columns results) const {
    StageTimers& timers = context().workspace->timers;
    const CellTargets targets = points_->targets(results);
    timers.begin({"S2T", 0, 0.5});
    points_->screened_sum(plan).write(targets, {.nearest = results[width_]}, &timers);
    timers.end();
    const std::unique_ptr<AnyWaveSum> waves = points_->wave_sum(plan);
    waves->sum_sources(&timers);
    waves->add_to(targets, &timers);
  }

  [[nodiscard]] double scaled_cutoff() const { return first_.grid.cutoff / points_->unit(); }

  const Strengths& strengths_for(const OutputGroup& group) {
    const Strengths::Counted counted = Strengths::feeders_of(table_, group);
    return strengths_
        .try_emplace(counted, table_, points_->bins(), points_->sources(), scaled_cutoff(), counted)
        .first->second;
  }

  /// About the smooth field of a unit strength, in the caller's units.
  [[nodiscard]] double smooth_field(const OutputGroup& group) const {
    const int degree = table_.output_degrees[group.first];
    return points_->result_factor(group.first) * over_4pi * std::pow(scaled_cutoff(), -degree) *
           std::pow(tuning::bandwidth_of_neighbours, degree - 1);
  }

  std::vector<GroupScale> group_scales(double error) {
    std::vector<GroupScale> scales;
    for (const OutputGroup& group : context().outputs.all) {
      scales.push_back({&strengths_for(group), error * smooth_field(group),
                        tuning::float_position_share * points_->result_factor(group.first) * over_4pi,
                        table_.output_degrees[group.first]});
    }
    return scales;
  }

  void prepare_reference(const Effort& effort) {
    if (reference_ && reference_->plan.error == effort.box_error) return;
    reference_.reset();
    // Each sample searches for its own neighbours.
    const EwaldUse use{2 * tuning::uniform_samples, tuning::sample_over_grouped_target,
                       tuning::reference_over_own_cutoff * first_.grid.cutoff};
    EwaldPlan plan = planner_->cheapest({effort.order, Effort::fast, effort.box_error}, use);
    plan.near_in_floats = false;
    std::unique_ptr<AnyWaveSum> waves = points_->wave_sum(plan);
    waves->sum_sources(nullptr);
    reference_ = {plan, std::move(waves)};
  }

  /// At the samples that are this process's own targets.
  void sample(const Samples& samples, SampledFields& fields) {
    prepare_reference(samples.effort);
    std::vector<std::size_t> own;
    for (std::size_t s = 0; s < samples.size(); ++s) {
      if (samples.indices[s] != Samples::elsewhere) own.push_back(s);
    }
    ColumnStore store;
    const Columns positions = store.zeros(own.size(), 4 + 2 * static_cast<int>(width_));
    const Columns squares{positions[4 + width_], positions.stride};
    const CellTargets targets{
        positions, positions[3], own.size(), {positions[4], positions.stride}};
    for (std::size_t k = 0; k < own.size(); ++k) {
      const Point x = points_->placed(row_of<3>(samples.positions.data(), own[k]));
      for (int a = 0; a < 3; ++a) positions[a][k] = x[a];
      if (request_.radii.empty()) continue;
      positions[3][k] = request_.radii[samples.indices[own[k]]] / points_->unit();
    }
    fields.flops = tuning::sample_over_grouped_target *
                   points_->screened_sum(reference_->plan).write(targets, {squares}, nullptr).flops;
    reference_->waves->add_to(targets, nullptr);
    for (const OutputGroup& group : context().outputs.all) {
      const double factor = points_->result_factor(group.first);
      const double field = smooth_field(group) / group.size;
      const Strengths& strengths = strengths_for(group);
      for (std::size_t k = 0; k < own.size(); ++k) {
        const double smooth = field * strengths.at(points_->bins().place_of(point_at(positions, k)));
        for (int c = group.first; c < group.first + group.size; ++c) {
          const std::size_t place = own[k] * width_ + c;
          const double added = added_.empty() ? 0 : added_[samples.indices[own[k]] * width_ + c];
          const double pairs = std::sqrt(squares[c][k]) * factor;
          fields.exact[place] = targets.results[c][k] * factor + added;
          fields.magnitude[place] = std::hypot(pairs, smooth);
          // A plan has its error in a random cloud, whose result is about as large as these.
          if (samples.with_far_fields) fields.far_fields[0][place] = pairs;
        }
      }
    }
  }

  const EwaldTable& table_;
  std::size_t width_;
  bool is_empty_ = true;  // It has no source, or no target on this process.
  std::optional<EwaldPlanner> planner_;
  EwaldPlan first_{};  // for the effort that it was built for
  std::optional<EwaldPoints> points_;

  // Of the values.
  Doubles added_;
  std::map<Strengths::Counted, Strengths> strengths_;
  std::optional<ReferenceSum> reference_;
};

}  // namespace kafmm::detail
