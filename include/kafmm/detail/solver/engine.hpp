// A solver for any table. It checks what the caller passes, and leaves the work to its layers.
#pragma once

#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "kafmm/detail/accuracy/controlled_sum.hpp"
#include "kafmm/detail/periodic/cell.hpp"
#include "kafmm/detail/tree/stored_points.hpp"

namespace kafmm::detail {

class Engine {
 public:
  /// Collective. Plans by way of a sum without points, whose spheres are `none` if it has any.
  explicit Engine(Context context, SphereSet* none = nullptr) {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    const std::shared_ptr<const ProcessGroup> group = context.processes;
    group->check_errors([&] {
      validate(context.options);
      validate_boundary(context.boundary);
      context_ = std::make_unique<Context>(std::move(context));
      context_->pool = std::make_shared<BlockPool>();
      statistics_.estimated_errors.reserve(context_->groups.size());
    });
    require_same_everywhere();
    Statistics planned;
    build_controlled<ControlledSum>({.context = *context_, .spheres = none})->describe(planned);
    statistics_.order = planned.order;
    statistics_.plan_seconds = watch.lap();
  }

  /// If it throws, the earlier points stay set.
  void set_points(const PointSets& points) {
    Stopwatch watch;
    const BlockPool::Use pool(context_->pool);
    StoredPoints copy;
    processes().check_errors([&] {
      validate(callers_layers(), points);
      copy = StoredPoints(points);
    });
    set_valid_points(copy.sets);
    points_ = std::move(copy);
    statistics_.set_points_seconds = watch.lap();
  }

  /// If it throws, `result` is untouched.
  void evaluate(const ValueSets& values, std::span<double> result) {
    Stopwatch watch;
    processes().check_errors([&] {
      if (!sum_) throw InputError("evaluate was called before set_points; set the points first");
      validate(callers_layers(), sizes_of(points_.sets), values, result.size());
    });
    evaluate_valid(values, result);
    statistics_.evaluate_seconds = watch.lap();
  }

  /// The same two for `SphereEngine`, which checks and keeps its own input.
  void set_valid_points(const PointSets& points, SphereSet* spheres = nullptr) {
    const FloatMode mode = mode_of_call();
    const BlockPool::Use pool(context_->pool);
    context_->pool->begin_step();
    sum_ = build_controlled<ControlledSum>(
        {.context = *context_, .points = points, .spheres = spheres});
    sum_->describe(statistics_);
  }
  void evaluate_valid(const ValueSets& values, std::span<double> result,
                      bool allows_single = true) {
    const FloatMode mode = mode_of_call();
    context_->allows_single = allows_single;
    const BlockPool::Use pool(context_->pool);
    StageTimers& timers = context_->workspace.timers;
    processes().check_errors([&] { timers.open(context_->options.progress); });
    const Traffic before = processes().traffic();
    evaluate_controlled(*sum_, values, result);
    statistics_.bytes_sent = processes().traffic().bytes - before.bytes;
    statistics_.messages_sent = processes().traffic().messages - before.messages;
    sum_->describe(statistics_);
    timers.write_stages(statistics_);
  }

  [[nodiscard]] const Context& context() const { return *context_; }
  [[nodiscard]] const ProcessGroup& processes() const { return *context_->processes; }
  [[nodiscard]] std::size_t target_count() const { return points_.sets[target_set].size() / 3; }
  [[nodiscard]] const Statistics& statistics() const { return statistics_; }

 private:
  /// Above a wall the second layer holds the images, which the caller does not pass.
  [[nodiscard]] std::span<const SourceKernels> callers_layers() const {
    const std::vector<SourceKernels>& layers = context_->table.layers;
    return {layers.data(), context_->boundary.wall ? 1 : layers.size()};
  }

  static void validate_boundary(const Boundary& boundary) {
    if (boundary.wall && is_beyond(*boundary.wall, max_coordinate / 4)) {
      throw InputError(message("the wall is at z = ", *boundary.wall,
                               "; it must be finite, and at most ", max_coordinate / 4,
                               " in size"));
    }
    if (boundary.wall && is_beyond(boundary.periods()[2], 0)) {
      throw InputError(
          message("the period along z is ", boundary.periods()[2], "; above a wall it must be 0"));
    }
    if (boundary.period) validate_periods(*boundary.period);
  }

  void require_same_everywhere() const {
    const Options& options = context_->options;
    const Boundary& boundary = context_->boundary;
    const AnyTable& table = context_->table;
    processes().require_same("the wall", std::array{boundary.wall.value_or(0)});
    processes().require_same("the tolerance", std::array{options.tolerance});
    processes().require_same("the order", std::array{1.0 * options.order.value_or(0)});
    processes().require_same("the leaf size", std::array{1.0 * options.leaf_size.value_or(0)});
    processes().require_same("a period", boundary.periods().elements);
    const double second = table.layers.size() > 1 ? table.layers[1].source_dim() : 0;
    processes().require_same("a dimension of the table",
                             std::array{1.0 * table.tree.m2m->source_dim, 1.0 * table.target_dim(),
                                        1.0 * table.layers[0].source_dim(), second});
  }

  std::unique_ptr<Context> context_;
  StoredPoints points_;
  std::shared_ptr<ControlledSum> sum_;
  Statistics statistics_;
};

}  // namespace kafmm::detail
