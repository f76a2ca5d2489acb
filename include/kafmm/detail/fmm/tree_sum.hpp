// The fast multipole method on one tree: the sequence of passes, and the method that runs it.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <span>

#include "kafmm/detail/fmm/far_spots.hpp"
#include "kafmm/detail/fmm/far_work.hpp"
#include "kafmm/detail/fmm/passes/across_levels.hpp"
#include "kafmm/detail/fmm/passes/downward.hpp"
#include "kafmm/detail/fmm/passes/m2l.hpp"
#include "kafmm/detail/fmm/plan/planner.hpp"
#include "kafmm/detail/fmm/reference_multipoles.hpp"
#include "kafmm/detail/near/method_sum.hpp"

namespace kafmm::detail {

inline void run_passes(const Evaluation& run, const Lattice* lattice,
                       const GhostExchanges& ghosts) {
  upward(run);  // S2M, M2M
  if (lattice != nullptr) lattice->gather_multipoles(run);
  if (ghosts.after_upward) ghosts.after_upward();
  s2t(run, {"S2T", 0.15, 0.5}, ghosts.within_near_field);
  m2l(run);
  if (lattice != nullptr) lattice->add_far_images(run);
  s2l_and_m2t(run);
  downward(run);  // L2L, L2T
}

class TreeSum final : public MethodSum {
 public:
  TreeSum(const SumRequest& request, const GlobalCounts& global)
      : MethodSum(request, Method::tree, global), first_plan_(plan_for(request.tree.effort)) {}

  void build() override {
    const auto far_work = [&](const Layout& layout, std::span<double> work) {
      add_far_work(first_plan_, layout, work);
    };
    shape_ = distribution_->build(request_.points, global_, table_, rules(), far_work, layout_);
    processes().check_errors([&] { schedule_ = schedule_sum(first_plan_, table_, *layout_); });
  }

  void set_values(const ValueSets& values) override {
    reference_.reset();
    MethodSum::set_values(values);
  }

  void evaluate(const Effort& effort, std::span<double> result, double* indicators) override {
    std::optional<Evaluation> run;
    processes().check_errors([&] {
      const Plan& plan = plan_for(effort);
      if (&schedule_->plan != &plan) schedule_ = schedule_sum(plan, table_, *layout_);
      NearRun near = near_run();
      near.has_indicators = indicators != nullptr;
      near.floats = schedule_->floats;
      near.float_error = plan.forms.float_error;
      run.emplace(Evaluation{near, *schedule_}).prepare();
    });
    const auto passes = [&](const GhostExchanges& ghosts, double* own_indicators) {
      run_passes(*run, request_.tree.lattice, ghosts);
      if (own_indicators == nullptr) return;
      Stopwatch watch;
      write_indicators(*run, context().planner->box_errors(effort.order), own_indicators);
      run->timers.check_seconds += watch.lap();
    };
    distribution_->run(*run, {run->plan.multipole_stride(), run->slab_multipoles()}, passes, result,
                       indicators);
  }

  [[nodiscard]] SampledFields reference(const Samples& samples) override {
    SampledFields fields;
    processes().check_errors([&] {
      // The far fields are asked for before a sum, and a sum without any is checked by source.
      const bool shares_rounding =
          !samples.with_far_fields && !samples.by_source &&
          !(schedule_->plan.forms.sources_in_floats && table_.layers[0].s2t->single_precision);
      if (request_.tree.lattice == nullptr) {
        fields = Treecode::sum(near_run(), samples,
                               {least_opened_sources(first_plan_), nullptr, huge, shares_rounding});
        return;
      }
      const Plan& plan = plan_for(samples.effort);
      if (!reference_ || &reference_->plan() != &plan) {
        reference_.emplace(near_run(), plan, *request_.tree.lattice);
      }
      fields = reference_->sum(samples, shares_rounding);
    });
    return fields;
  }

  /// In open space a shallow tree has no far field.
  [[nodiscard]] bool is_exact() const override { return shape_.depth < tree().domain.top_level(); }

 private:
  [[nodiscard]] const Plan& plan_for(const Effort& effort) const {
    return context().planner->plan(effort);
  }

  /// Collective.
  [[nodiscard]] TreeRules rules() const {
    const TreeNeeds& needs = request_.tree;
    const TreeCosts& costs = first_plan_.costs;
    const Point period = context().boundary.periods();
    const Bounds cloud = bounds_of(request_.points, processes());
    const double occupancy = costs.occupancy(global_);
    const Refinement refinement{
        needs.leaf_size.value_or(std::round(tuning::leaf_over_occupancy * occupancy)),
        std::max(needs.least_edge, needs.near_range)};

    // An open root is the best leaf doubled, so that a uniform cloud does not fall between two
    // depths.
    const double share = refinement.leaf_size / tuning::leaf_over_occupancy / global_.largest();
    const bool fitted = largest(period) == 0 && !needs.leaf_size && needs.least_edge == 0 &&
                        share < tuning::largest_fitted_leaf;
    const double leaf_edge =
        fitted ? even_edge(cloud, share) : whole_box_edge(cloud, period, needs.near_range);

    // A small leaf size asks for the far field, on the W and X lists too.
    double direct_points = costs.direct_points(global_);
    if (needs.leaf_size) direct_points = std::min(direct_points, std::pow(*needs.leaf_size / 4, 2));
    const int span_up = first_plan_.span_up(global_.counts[0] > 0, global_.counts[1] > 0);
    return {fit_domain(cloud, period, std::max(refinement.min_edge, leaf_edge)),
            refinement,
            {direct_points, std::min(span_up, first_plan_.span_down) / 2},
            context().options.leaf_size.has_value(),
            costs.pair(global_),
            costs.box(global_.largest()),
            costs.point};
  }

  const Plan& first_plan_;  // that the tree suits
  std::unique_ptr<Schedule> schedule_;
  std::optional<ReferenceMultipoles> reference_;  // while the values stand
};

}  // namespace kafmm::detail
