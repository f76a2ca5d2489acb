// The fast multipole method on one tree: the sequence of passes, and the layer that runs it on one
// process.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "kafmm/detail/passes/across_levels.hpp"
#include "kafmm/detail/passes/downward.hpp"
#include "kafmm/detail/passes/m2l.hpp"
#include "kafmm/detail/passes/near_field.hpp"
#include "kafmm/detail/passes/summation.hpp"
#include "kafmm/detail/passes/transfer.hpp"
#include "kafmm/detail/passes/treecode.hpp"
#include "kafmm/detail/passes/upward.hpp"
#include "kafmm/detail/tree/build.hpp"

namespace kafmm::detail {

/// Where a sum over MPI communicates between the passes.
struct GhostExchanges {
  std::function<void()> after_upward{}, within_near_field{};
};

inline void run_passes(const Evaluation& run, const Lattice* lattice,
                       const GhostExchanges& ghosts = {}) {
  const bool far_field = run.plan.cutoff == 0;
  far_field ? upward(run) : clear_multipoles(run);  // S2M, M2M
  if (far_field && lattice != nullptr) lattice->gather_multipoles(run);
  if (ghosts.after_upward) ghosts.after_upward();
  s2t(run, ghosts.within_near_field);
  if (!far_field) return;
  m2l(run);
  if (lattice != nullptr) lattice->add_far_images(run);
  s2l_and_m2t(run);
  downward(run);  // L2L, L2T
}

/// The root box, and the rules that shape the tree below it.
struct TreeRules {
  Domain domain;
  Refinement refinement;
  DirectRule direct;

  /// Collective.
  TreeRules(const SumRequest& request, const GlobalCounts& global) {
    const Plan& plan = *request.plan;
    const Context& context = request.context;
    const Point period = request.lattice != nullptr ? context.boundary.periods() : Point{};
    const Bounds cloud = bounds_of(request.points, *context.processes);
    const bool periodic = largest(period) > 0;
    refinement = {plan.costs.leaf_size(global, periodic),
                  std::max(request.min_edge, request.near_range)};
    // An open root is the best leaf doubled, so that a uniform cloud does not fall between two
    // depths.
    const double share = refinement.leaf_size / tuning::leaf_over_occupancy /
                         std::max(1.0, largest_magnitude(global.counts));
    const bool fitted = !periodic && !context.options.leaf_size && request.min_edge == 0 &&
                        share < tuning::largest_fitted_leaf;
    const double leaf_edge =
        fitted ? even_edge(cloud, share) : whole_box_edge(cloud, period, request.near_range);
    domain = fit_domain(cloud, period, std::max(refinement.min_edge, leaf_edge));
    const int span_up = plan.span_up(global.counts[0] > 0, global.counts[1] > 0);
    direct = {plan.costs.direct_points(global), std::min(span_up, plan.span_down) / 2};
    if (request.fewest_leaves) refinement.leaf_size = huge;
    if (!context.options.leaf_size || request.fewest_leaves) return;
    // A small leaf size asks for the far field, on the W and X lists too.
    refinement.leaf_size = *context.options.leaf_size;
    direct.points = std::min(direct.points, std::pow(refinement.leaf_size / 4, 2));
  }
};

class TreeSum : public Summation {
 public:
  using Summation::Summation;

  void build() override {
    const TreeRules rules(request_, counts_of(request_.points));
    layout_.emplace(build_tree(rules.domain, request_.points, rules.refinement), rules.direct);
    schedule_for(request_.plan);
    keep_shape(rules);
  }

  void set_values(const ValueSets& values) override {
    processes().check_errors([&] { sort_values(plan().table, tree(), values, values_); });
    reference_.reset();
  }

  void evaluate(const std::shared_ptr<const Plan>& plan, std::span<double> result) override {
    schedule_for(plan);
    const Evaluation run{*layout_, *schedule_, values_, context().workspace};
    prepare(run);
    if (request_.lattice != nullptr) prepare_slabs(run);
    run_passes(run, request_.lattice);
    store(run, result);
  }

  [[nodiscard]] SampledFields sample(const Samples& samples) override {
    SampledFields fields;
    processes().check_errors([&] {
      Workspace& work = context().workspace;
      work.threads.resize(std::max(work.threads.size(), thread_count()));
      StageTimers timers;  // The reference stays out of the statistics.
      const bool periodic = request_.lattice != nullptr;
      const std::span<const SingleLevel> single(single_.data(),
                                                samples.single ? single_.size() : 0);
      if (std::exchange(reference_is_single_, samples.single) != samples.single) reference_.reset();
      const bool stale = periodic && !(reference_ && reference_->serves(*samples.plan));
      if (stale) {
        reference_ = std::make_unique<Schedule>(with_near_kernel(samples.plan), tree(),
                                                Treecode::least_sources(*samples.plan), single);
      }
      const Evaluation run{
          *layout_, periodic ? *reference_ : *schedule_, values_, work, reference_multipoles_,
          timers};
      const bool far_field = periodic && run.plan.cutoff == 0;
      if (stale && far_field) {
        timers.open({});
        run.multipoles.reserve(layout_->multipole_count * run.plan.multipole_size());
        upward(run);
        request_.lattice->make_locals(run, reference_locals_);
      }
      fields = Treecode::sum(run, samples, single);
      if (far_field) request_.lattice->add_locals(run, reference_locals_, samples, fields);
    });
    return fields;
  }

  void describe(Statistics& statistics) const override {
    statistics.order = schedule_->plan->grid.order;
    statistics.leaf_size = leaf_size_;
    statistics.depth = depth_;
    statistics.boxes = boxes_;
    statistics.leaves = leaves_;
  }

  [[nodiscard]] const Tree& tree() const override { return layout_->tree; }

 protected:
  /// Keeps the schedule if it serves this plan.
  void schedule_for(const std::shared_ptr<const Plan>& plan) {
    if (schedule_ && schedule_->serves(*plan)) return;
    schedule_ = std::make_unique<Schedule>(with_near_kernel(plan), tree(), layout_->lists.v);
  }

  [[nodiscard]] std::shared_ptr<const Plan> with_near_kernel(
      const std::shared_ptr<const Plan>& plan) const {
    if (!request_.near_kernel) return plan;
    const auto copy = std::make_shared<Plan>(*plan);
    copy->table.layers[0].s2t = request_.near_kernel;
    return copy;
  }

  /// Ends `build`.
  void keep_shape(const TreeRules& rules) {
    single_ = schedule_->single;
    leaf_size_ = static_cast<int>(std::min<double>(rules.refinement.leaf_size, max_points));
    depth_ = tree().depth();
    boxes_ = tree().boxes.size();
    const auto own_leaves = [&](std::size_t b) {
      return tree().boxes[b].leaf && !tree().boxes[b].ghost ? 1 : 0;
    };
    leaves_ = output_offsets(boxes_, tuning::boxes_per_task, own_leaves).back();
  }

  std::optional<Layout> layout_;
  std::unique_ptr<Schedule> schedule_;
  SortedValues values_;
  std::unique_ptr<Schedule> reference_;  // of the treecode's multipoles, while the values stand
  bool reference_is_single_ = false;
  std::vector<SingleLevel> single_;  // of the plan that the tree was built for
  Buffer<double> reference_multipoles_, reference_locals_;
  int leaf_size_ = 0, depth_ = 0;
  std::size_t boxes_ = 0, leaves_ = 0;
};

}  // namespace kafmm::detail
