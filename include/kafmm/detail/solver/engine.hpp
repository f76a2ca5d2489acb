// What one solver keeps for all its sums: the plans, the memory and the statistics. It takes input
// that has been checked.
#pragma once

#include <array>
#include <memory>
#include <span>
#include <utility>

#include "kafmm/detail/accuracy/controlled_sum.hpp"
#include "kafmm/detail/solver/boundary_checks.hpp"

namespace kafmm::detail {

/// Collective. Of the values with which a caller calibrates.
inline void require_nonzero_sum(Doubles result, const ProcessGroup& processes) {
  std::array any{first_beyond(result, 0) < result.size() ? 1.0 : 0.0,
                 static_cast<double>(result.size())};
  processes.max(any);
  if (any[0] > 0 || any[1] == 0) return;
  throw InputError(
      "the sum of the values to calibrate with is zero, and so shows no error; pass values like "
      "those that the operator will get, or random ones");
}

class Engine {
 public:
  /// Does not communicate. It throws unless the options and the boundary are valid.
  explicit Engine(Context context) : context_(std::move(context)) {
    validate(context_.options);
    context_.boundary = checked(context_.boundary);
    context_.workspace = std::make_shared<Workspace>();
    context_.outputs = OutputChoice(context_.outputs.all, context_.options.outputs);
    statistics_.estimated_errors.reserve(context_.outputs.chosen.size());
    statistics_.vanishes.reserve(context_.outputs.chosen.size());
  }
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  /// Collective, and called once. It refuses a bad table, and plans only what that takes.
  void start() {
    const FloatMode mode = mode_of_call();
    require_same_everywhere();
    const Options& options = context_.options;
    planning([&] {
      processes().check_errors([&] {
        context_.planner = planner_ = std::make_shared<Planner>(context_);
        if (context_.has_ewald() && !context_.boundary.encloses()) {
          context_.fft = std::make_shared<FftPlans>();
        }
        if (context_.is_built_in || options.order || options.method == Method::direct) return;
        require_convergence(*context_.planner, options.tolerance);
      });
    });
    statistics_.order = options.order.value_or(rough_order(options.tolerance));
  }

  /// Collective. The boundary that has this cell. It throws unless the engine can take that.
  [[nodiscard]] Boundary with_cell(const LatticeVectors& cell) const {
    const FloatMode mode = mode_of_call();
    Boundary boundary = context_.boundary;
    processes().check_errors([&] {
      if (!boundary.wall && !boundary.encloses()) {
        throw InputError("set_cell needs a solver that was made with three periodic axes");
      }
      boundary.cell = cell;
      boundary = checked(boundary);
    });
    require_same_everywhere(boundary);
    return boundary;
  }

  /// Takes such a boundary. No sum that was built before may be used again.
  void change_cell(const Boundary& boundary) {
    context_.boundary = boundary;
    planner_->forget_cell();
  }

  /// Collective. The points must outlive the sum, and so must the engine.
  [[nodiscard]] std::unique_ptr<ControlledSum> build(
      const PointSets& points, Doubles radii = {}, const BuildLayers& layers = &SumRequest::build) {
    const FloatMode mode = mode_of_call();
    const BlockPool::Use use(pool_);
    pool_->begin_step();
    std::unique_ptr<ControlledSum> sum;
    processes().check_errors([&] {
      sum = std::make_unique<ControlledSum>(SumRequest{context_, context_.layers, points, radii},
                                            layers);
    });
    planning([&] { sum->build(); });
    sum->describe(statistics_);
    statistics_.check_seconds = 0;
    return sum;
  }

  /// Collective. If it throws, `result` is untouched. With a calibration it checks nothing.
  void evaluate(ControlledSum& sum, const ValueSets& values, std::span<double> result,
                std::optional<std::int64_t> calibration = {},
                Precision precision = Precision::automatic) {
    run(sum, [&] {
      calibration ? sum.repeat(*calibration, values, result)
                  : sum.evaluate(values, result, fastest_kind(precision));
    });
  }

  /// Collective. Checks the sum of these values, and returns the calibration for it.
  std::int64_t calibrate(ControlledSum& sum, const ValueSets& values, std::span<double> result,
                         Precision precision) {
    processes().require_same("the precision", std::array{1.0 * static_cast<int>(precision)});
    std::int64_t calibration = 0;
    run(sum, [&] { calibration = sum.calibrate(values, result, fastest_kind(precision)); });
    return calibration;
  }

  [[nodiscard]] const Context& context() const { return context_; }
  [[nodiscard]] const ProcessGroup& processes() const { return context_.processes(); }
  [[nodiscard]] const std::shared_ptr<BlockPool>& pool() const { return pool_; }
  [[nodiscard]] Statistics& statistics() { return statistics_; }
  [[nodiscard]] const Statistics& statistics() const { return statistics_; }

 private:
  static Effort::Kind fastest_kind(Precision precision) {
    return precision == Precision::doubles ? Effort::precise : Effort::fast;
  }

  /// Runs one evaluation of the sum, and takes its statistics.
  void run(const ControlledSum& sum, FunctionRef<> evaluation) {
    const FloatMode mode = mode_of_call();
    const BlockPool::Use use(pool_);
    StageTimers& timers = context_.workspace->timers;
    processes().check_errors([&] { timers.open(context_.options.progress); });
    const auto report = [&](std::string_view stage) { timers.report_planning(stage); };
    const PlanningWatch watch(statistics_.plan_seconds, report);
    const Traffic before = processes().traffic();
    evaluation();
    statistics_.bytes_sent = processes().traffic().bytes - before.bytes;
    statistics_.messages_sent = processes().traffic().messages - before.messages;
    sum.describe(statistics_);
    timers.write_stages(statistics_);
  }

  /// Runs a step outside an evaluation, and shows the progress of what it plans.
  void planning(FunctionRef<> step) {
    const auto report = [&](std::string_view stage) {
      if (context_.options.progress) context_.options.progress({stage, 0});
    };
    const PlanningWatch watch(statistics_.plan_seconds, report);
    step();
  }

  [[nodiscard]] Boundary checked(const Boundary& boundary) const {
    const Boundary valid = checked_boundary(boundary);
    validate_method(context_, valid);
    return valid;
  }

  void require_same_everywhere(const Boundary& boundary) const {
    processes().require_same("the wall", std::array{boundary.wall.value_or(0)});
    processes().require_same("a period", boundary.periods().elements);
    for (const Point& edge : boundary.cell.value_or(LatticeVectors{})) {
      processes().require_same("the cell", edge.elements);
    }
  }

  void require_same_everywhere() const {
    const Options& options = context_.options;
    const AnyTable& table = context_.table;
    require_same_everywhere(context_.boundary);
    processes().require_same("the tolerance", std::array{options.tolerance});
    processes().require_same("the order", std::array{1.0 * options.order.value_or(0)});
    processes().require_same("the leaf size", std::array{1.0 * options.leaf_size.value_or(0)});
    processes().require_same("the method", std::array{1.0 * static_cast<int>(options.method)});
    processes().require_same("expected_sums", std::array{expected_sums(options)});
    double chosen = 0;
    for (const OutputGroup& group : context_.outputs.chosen) chosen += std::exp2(group.index);
    processes().require_same("the choice of outputs",
                             std::array{options.outputs.empty() ? 0 : chosen});
    const double second = table.layers.size() > 1 ? table.layers[1].source_dim() : 0;
    processes().require_same("a dimension of the table",
                             std::array{1.0 * table.tree.m2m->source_dim, 1.0 * table.target_dim(),
                                        1.0 * table.layers[0].source_dim(), second});
  }

  Context context_;
  std::shared_ptr<Planner> planner_;
  std::shared_ptr<BlockPool> pool_ = std::make_shared<BlockPool>();
  Statistics statistics_;
};

}  // namespace kafmm::detail
