// Ewald's method, for a cell with three periodic axes: a screened sum over near pairs, and a sum of
// waves on a grid. Its reference is such a sum with another split and another grid.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "kafmm/detail/ewald/ewald_parts.hpp"
#include "kafmm/detail/ewald/strengths.hpp"
#include "kafmm/detail/interface/summation.hpp"
#include "kafmm/detail/near/workspace.hpp"

namespace kafmm::detail {

inline void describe_ewald(Statistics& statistics) {
  statistics.method = Method::ewald;
  statistics.leaf_size = statistics.depth = 0;
  statistics.boxes = statistics.leaves = 0;
}

/// For spheres, the second set of values holds motions that it adds to its own.
class EwaldSum final : public Summation {
 public:
  explicit EwaldSum(const SumRequest& request)
      : Summation(request),
        table_(*context().ewald),
        planner_(*request.ewald_planner),
        width_(table_.width()) {}

  void build() override {
    const std::array<double, set_count>& counts = planner_.counts().counts;
    is_empty_ = counts[target_set] == 0 || counts[0] + counts[1] == 0;
    if (is_empty_) return;
    first_ = planner_.cheapest(request_.tree.effort);
    parts_.build(context(), request_.points, request_.radii, planner_, first_);
  }

  void set_values(const ValueSets& values) override {
    added_ = table_.moves_spheres ? values[1] : Doubles();
    reference_.reset();
    strengths_.clear();
    if (!is_empty_) parts_.set_values(values);
  }

  void evaluate(const Effort& effort, std::span<double> result, double* indicators) override {
    const std::size_t groups = context().outputs.all.size();
    if (is_empty_) {
      std::ranges::fill(result, 0);
      std::fill_n(indicators, indicators != nullptr ? result.size() / width_ * groups : 0, 0);
      return;
    }
    StageTimers& timers = context().workspace->timers;
    const EwaldPlan plan = planner_.like(first_, effort);
    ColumnStore store;
    CellTargets targets{};
    std::unique_ptr<AnyWaveSum> waves;
    processes().check_errors([&] {
      targets = parts_.targets(store, width_ + groups);
      timers.begin({"S2T", 0, 0.5});
      parts_.screened_sum(plan, parts_.sources())
          .write(targets, {.nearness = targets.results[width_]}, &timers);
      timers.end();
      if (indicators != nullptr) write_indicators(plan.error, targets.results);
      waves = parts_.wave_sum(plan);
    });
    waves->sum_sources(&timers);
    processes().check_errors([&] { waves->add_to(targets, &timers); });
    waves.reset();
    if (indicators != nullptr) {
      constexpr std::array ones{1.0, 1.0, 1.0, 1.0};
      parts_.deliver({targets.results[width_], targets.results.stride}, {ones.data(), groups},
                     indicators);
    }
    parts_.deliver_results(targets.results, result.data());
    for_each_row(added_.size(), [&](std::size_t k) { result[k] += added_[k]; });
  }

  [[nodiscard]] SampledFields reference(const Samples& samples) override {
    SampledFields fields;
    std::vector<double> radii;
    processes().check_errors([&] {
      const std::size_t kinds = table().layers.size() * table().target_dim();
      fields = {samples.size(), width_, samples.with_far_fields ? kinds : 0};
      radii.resize(samples.size());
    });
    if (is_empty_) return fields;
    for (std::size_t s = 0; s < samples.size() && table_.moves_spheres; ++s) {
      const std::size_t i = samples.indices[s];
      if (i == Samples::elsewhere) continue;
      radii[s] = request_.radii[i] / parts_.unit();
      if (!added_.empty()) std::copy_n(&added_[i * width_], width_, &fields.exact[s * width_]);
    }
    if (table_.moves_spheres) processes().sum(radii);
    prepare_reference(samples.effort);
    processes().check_errors([&] { add_samples(samples, radii, fields); });
    return fields;
  }

  [[nodiscard]] bool is_exact() const override { return false; }
  void describe(Statistics& statistics) const override { describe_ewald(statistics); }

 private:
  struct ReferenceSum {
    double box_error;
    EwaldPlan plan;
    std::unique_ptr<AnyWaveSum> waves;
  };

  [[nodiscard]] double scaled_cutoff() const { return first_.grid.cutoff / parts_.unit(); }

  const Strengths& strengths_for(const OutputGroup& group) {
    const Strengths::Counted counted = Strengths::feeders_of(table_, group);
    return strengths_
        .try_emplace(counted, table_, parts_.bins(), parts_.sources(), scaled_cutoff(), counted)
        .first->second;
  }

  /// About the smooth field of a unit strength, in the caller's units.
  [[nodiscard]] double smooth_field(const OutputGroup& group) const {
    const int degree = table_.output_degrees[group.first];
    const double field =
        parts_.result_factor(group.first) * over_4pi * std::pow(scaled_cutoff(), -degree);
    if (!first_.is_whole) return field * std::pow(tuning::bandwidth_of_neighbours, degree - 1);
    return field * std::exp(-parts_.bins().cell.least_wavenumber() * planner_.lengths().least /
                            parts_.unit());
  }

  /// The column after the results has the nearness of each target's sources, by which the rounded
  /// positions of floats count. The indicators take its place and the next ones.
  void write_indicators(double error, Columns results) {
    const std::vector<OutputGroup>& groups = context().outputs.all;
    for (std::size_t g = groups.size(); g-- > 0;) {
      const int degree = table_.output_degrees[groups[g].first];
      const double of_split = error * smooth_field(groups[g]);
      const double of_floats =
          tuning::float_position_share * parts_.result_factor(groups[g].first) * over_4pi;
      const double* nearness = results[width_];
      double* indicators = results[width_ + g];
      strengths_for(groups[g]).for_all(
          parts_.target_points(), [&](double strength, std::size_t begin, std::size_t end) {
            for (std::size_t k = begin; k < end; ++k) {
              double power = nearness[k];
              for (int n = 0; n < degree; ++n) power *= nearness[k];
              indicators[k] = strength * (of_split + of_floats * power);
            }
          });
    }
  }

  /// Collective.
  void prepare_reference(const Effort& effort) {
    if (reference_ && reference_->box_error == effort.box_error) return;
    reference_.reset();
    // Each sample searches for its own neighbours.
    const EwaldUse use{2 * tuning::uniform_samples, tuning::sample_over_grouped_target,
                       tuning::reference_over_own_cutoff * first_.grid.cutoff};
    EwaldPlan plan = planner_.cheapest({effort.order, Effort::fast, effort.box_error}, use);
    plan.near_in_floats = false;
    std::unique_ptr<AnyWaveSum> waves;
    processes().check_errors([&] { waves = parts_.wave_sum(plan); });
    waves->sum_sources(nullptr);
    reference_ = {effort.box_error, plan, std::move(waves)};
  }

  /// The near pairs of this process's own sources at all samples, and the waves at those that lie
  /// within its slab.
  void add_samples(const Samples& samples, Doubles radii, SampledFields& fields) {
    ColumnStore store;
    const Columns positions = store.zeros(samples.size(), 3 + 2 * static_cast<int>(width_));
    const Columns results{positions[3], positions.stride};
    const Columns squares{results[width_], positions.stride};
    for (std::size_t s = 0; s < samples.size(); ++s) {
      const Point x = parts_.placed(row_of<3>(samples.positions.data(), s));
      for (int a = 0; a < 3; ++a) positions[a][s] = x[a];
    }
    const Work work =
        parts_.screened_sum(reference_->plan, parts_.own_sources())
            .write({positions, radii.data(), samples.size(), results}, {squares}, nullptr);
    fields.flops = tuning::sample_over_grouped_target * work.flops;
    for (std::size_t s = 0; s < samples.size(); ++s) {
      if (!parts_.holds(point_at(positions, s))) continue;
      reference_->waves->add_to({positions.from(s), &radii[s], 1, results.from(s)}, nullptr);
    }
    const double rounding =
        reference_->plan.grid_in_floats ? tuning::float_rounding_share : tuning::best_box_error;
    for (const OutputGroup& group : context().outputs.all) {
      const double factor = parts_.result_factor(group.first);
      const double field = smooth_field(group) / group.size;
      const Strengths& strengths = strengths_for(group);
      for (std::size_t s = 0; s < samples.size(); ++s) {
        const Point x = point_at(positions, s);
        const double smooth = parts_.holds(x) ? field * strengths.at(x) : 0;
        for (int c = group.first; c < group.first + group.size; ++c) {
          const double pairs = std::sqrt(squares[c][s]) * factor;
          fields.exact[s * width_ + c] += results[c][s] * factor;
          fields.magnitude[s * width_ + c] = std::hypot(pairs, smooth);
          fields.unseen[s * width_ + c] = rounding * smooth;
          // A plan has its error in a random cloud, whose result is about as large as these.
          if (samples.with_far_fields) fields.far_fields[0][s * width_ + c] = pairs;
        }
      }
    }
  }

  const EwaldTable& table_;
  const EwaldPlanner& planner_;
  std::size_t width_;
  bool is_empty_ = true;  // It has no source, or no target.
  EwaldPlan first_;       // for the effort that it was built for
  EwaldParts parts_;

  // Of the values.
  Doubles added_;
  std::map<Strengths::Counted, Strengths> strengths_;
  std::optional<ReferenceSum> reference_;
};

}  // namespace kafmm::detail
