// The plans of one solver, and what the probe says of each order. Each is made at its first use.
// The probe sees two boxes and no point of the caller's, so it only proposes orders.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <vector>

#include "kafmm/detail/fmm/plan/plan.hpp"
#include "kafmm/detail/fmm/plan/probe.hpp"
#include "kafmm/detail/pairs/degrees.hpp"
#include "kafmm/detail/support/limits.hpp"
#include "kafmm/detail/tuning/estimator.hpp"

namespace kafmm::detail {

class Planner {
 public:
  /// Throws unless the tree kernels are what they declare. It builds no operator.
  explicit Planner(const Context& context)
      : context_(context), table_(context.table), polynomials_(PolynomialKernels::of(table_)) {
    grid_.shape = box_shape(context.boundary.periods());
    // A kernel with a length of its own is calibrated well within it, where it is not screened.
    if (!table_.tree.homogeneous()) grid_.size = power_law_size(*table_.tree.m2l) / 32;
    for (const FarPath& path : table_.probed) decays_.push_back(detail::decays(*path.s2t, false));
    require_declared_structure(*table_.tree.m2m, "M2M", grid_.size);
    require_declared_structure(*table_.tree.m2l, "M2L", grid_.size);
    require_declared_structure(*table_.tree.l2l, "L2L", grid_.size);
  }

  /// After the context has got another cell.
  void forget_cell() {
    grid_.shape = box_shape(context_.boundary.periods());
    box_errors_ = {};
    plans_ = {};
  }

  /// For each output of a layer, the n for which it goes as 1/rⁿ.
  [[nodiscard]] const std::vector<std::vector<int>>& decays() const { return decays_; }

  /// For a box with many sources, and each layer.
  [[nodiscard]] const BoxErrors& box_errors(int order, bool thin = false) const {
    BoxErrors& errors = box_errors_[order][thin ? 1 : 0];
    if (errors.empty()) errors = probe(grid_of(order, thin), {.sources = 16});
    return errors;
  }

  /// The largest of these.
  [[nodiscard]] double box_error(int order) const { return worst_of(box_errors(order)); }

  /// The error at which the far field of one source stands, at a fixed order.
  [[nodiscard]] double source_error(int order, int span = 0) const {
    const double distance = span == 0 ? 2 : std::ldexp(2.5, span);
    return worst_of(probe(grid_of(order), {.distance = distance}));
  }

  /// They need neither the probe nor an operator.
  [[nodiscard]] const TreeCosts& costs(const Effort& effort) const {
    return kept(effort).plan->costs;
  }

  [[nodiscard]] const Forms& forms(const Effort& effort) const { return kept(effort).plan->forms; }

  [[nodiscard]] const Plan& plan(const Effort& effort) const {
    Kept& found = kept(effort);
    if (found.has_spans) return *found.plan;
    for (std::size_t layer = 0; layer < table_.layers.size(); ++layer) {
      if (source_derivatives(table_, table_.layers[layer]) <= 0) continue;
      found.plan->spans_up[layer] = span(effort.order);
    }
    if (target_derivatives(table_) > 0) found.plan->span_down = span(effort.order);
    found.has_spans = true;
    return *found.plan;
  }

 private:
  struct Kept {
    std::unique_ptr<Plan> plan;
    bool has_spans = false;
  };

  static double worst_of(const BoxErrors& errors) {
    double worst = 0;
    for (const std::vector<double>& layer : errors) {
      worst = std::max(worst, largest_magnitude(layer));
    }
    return worst;
  }

  [[nodiscard]] Discretization grid_of(int order, bool thin = false) const {
    assert(order >= min_order && order <= max_order);
    return {grid_.shape, grid_.size, order, thin};
  }

  [[nodiscard]] Kept& kept(const Effort& effort) const {
    const Discretization grid = grid_of(effort.order, effort.kind == Effort::thin);
    Kept& found = plans_[effort.order][effort.kind];
    if (found.plan) return found;
    found.plan = std::make_unique<Plan>(table_, grid,
                                        choose_forms(context_, grid, effort.kind, polynomials_));
    return found;
  }

  [[nodiscard]] BoxErrors probe(const Discretization& grid, const ProbePlacement& placement) const {
    struct Probed {
      BoxErrors errors;
      [[nodiscard]] static std::size_t bytes() { return 0; }
    };
    CacheKey key = grid.key(table_.tree);
    key << placement;
    table_.l2t->identify(key, grid.size);
    for (const FarPath& path : table_.probed) {
      path.s2m->identify(key, grid.size);
      path.s2t->identify(key, grid.size);
    }
    const auto run = [&] { return Probed{Probe(table_, grid, placement).errors()}; };
    return cached<Probed>("planning the order", key, run)->errors;
  }

  /// The equivalent sources of a dipole have a small spurious net charge. Its field decays more
  /// slowly than the dipole's, so the relative error grows with each M2M; that of a gradient grows
  /// likewise with each L2L. Returns the levels over which it stays near the error of one M2L.
  [[nodiscard]] int span(int order) const {
    const double allowed =
        source_error(order) * (context_.options.order ? 1 : tuning::checked_span_growth);
    int span = order <= tuning::highest_order_for_spans ? tuning::least_span : 0;
    for (const int longer : {1, 2, 3, 4, 5, 7, 10}) {
      if (longer <= span) continue;
      if (!(source_error(order, longer) <= allowed)) break;
      span = longer;
    }
    return span;
  }

  const Context& context_;
  const AnyTable& table_;
  PolynomialKernels polynomials_;
  Discretization grid_;
  std::vector<std::vector<int>> decays_;
  // By order, and then by the kind of effort.
  mutable std::array<std::array<BoxErrors, 2>, max_order + 1> box_errors_;
  mutable std::array<std::array<Kept, Effort::thin + 1>, max_order + 1> plans_;
};

}  // namespace kafmm::detail
