// A solver for any table. It checks what the caller passes, and leaves the work to a `Summation`.
#pragma once

#include <memory>
#include <span>
#include <utility>

#include "kafmm/engine/tree_sum.hpp"
#include "kafmm/engine/validation.hpp"
#include "kafmm/engine/wrappers.hpp"

namespace kafmm::detail {

class Engine {
 public:
  template <Table T>
  Engine(const T& table, const Options& options, Context context)
      : Engine(compile_table(table), wrapper_for(Equivalent<T>::of(table)), options,
               std::move(context)) {}

  Engine(AnyTable table, Wrapper wrapper, const Options& options, Context context)
      : wrapper_(wrapper) {
    Stopwatch watch;
    const Team& team = *context.team;
    team.together([&] {
      validate(options);
      if (context.lattice) context.lattice->validate();
    });
    team.require_same("the tolerance", std::array{options.tolerance});
    team.require_same("the order", std::array{1.0 * options.order.value_or(0)});
    team.require_same("the leaf size", std::array{1.0 * options.leaf_size.value_or(0)});
    team.require_same("a period", context.period().elements);
    team.together([&] {
      // NOLINTNEXTLINE(*-make-unique): it cannot make an aggregate in every compiler
      setup_.reset(new Setup{options, context, Plan(std::move(table), options, context.period())});
      if (context.lattice) context.lattice->prepare(setup_->plan);
    });
    const Plan& plan = setup_->plan;
    std::array<double, 2 + layer_count> sizes{static_cast<double>(plan.multipole_size()),
                                              static_cast<double>(plan.table.target_dim())};
    for (std::size_t layer = 0; layer < plan.table.layers.size(); ++layer) {
      sizes[2 + layer] = plan.table.layers[layer].source_dim();
    }
    team.require_same("a dimension of the table", sizes);
    statistics_.order = setup_->plan.grid.order;
    statistics_.plan_seconds = watch.lap();
  }

  /// Pairs closer than `near_range` are summed by S2T alone. If it throws, the earlier points stay
  /// set.
  void set_points(const PointSets& points, double near_range = 0) {
    Stopwatch watch;
    Setup& setup = *setup_;
    team().together([&] { validate(setup.plan.table, points); });
    if (near_range > 0) {
      near_range = whole_box_edge(team().bounds_of(points), setup.context.period(), near_range);
    }
    const SumFactory tree_sum = [&setup, near_range](const PointSets& sets, double min_edge) {
      return setup.context.team->make_tree_sum(setup, sets, std::max(min_edge, near_range));
    };
    SumFactory sum;
    team().together([&] { sum = wrapper_(setup, tree_sum); });
    Lattice* lattice = setup.context.lattice.get();
    sum_ = lattice != nullptr ? lattice->make_sum(setup, points, sum) : sum(points, 0);
    sizes_ = sizes_of(points);
    sum_->describe(statistics_);
    statistics_.set_points_seconds = watch.lap();
  }

  /// If it throws, `result` is untouched.
  void evaluate(const ValueSets& values, std::span<double> result) {
    Stopwatch watch;
    team().together([&] {
      require_points(sum_ != nullptr);
      validate(setup_->plan.table, sizes_, values, result.size());
    });
    evaluate_valid(values, result);
    statistics_.evaluate_seconds = watch.lap();
  }

  /// For an adaptor that has checked what its caller passed.
  void evaluate_valid(const ValueSets& values, std::span<double> result) {
    team().together([&] { setup_->workspace.ledger.open(setup_->options.progress); });
    sum_->evaluate(values, result);
    sum_->describe(statistics_);
    setup_->workspace.ledger.write_stages(statistics_);
  }

  [[nodiscard]] const Team& team() const { return *setup_->context.team; }
  [[nodiscard]] const SetSizes& sizes() const { return sizes_; }
  [[nodiscard]] const Statistics& statistics() const { return statistics_; }

 private:
  Wrapper wrapper_;
  std::unique_ptr<Setup> setup_;
  std::unique_ptr<Summation> sum_;
  SetSizes sizes_{};
  Statistics statistics_;
};

}  // namespace kafmm::detail
