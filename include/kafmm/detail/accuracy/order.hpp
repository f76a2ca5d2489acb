// The choice of order: the lowest whose probe meets the tolerance. So a user's own table is
// calibrated as the built-in ones are, and one that cannot be summed is refused.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "kafmm/detail/accuracy/probe.hpp"
#include "kafmm/detail/pairs/degrees.hpp"
#include "kafmm/detail/passes/plan.hpp"
#include "kafmm/detail/support/limits.hpp"

namespace kafmm::detail {

inline double probed_error(const AnyTable& table, const Discretization& grid,
                           const ProbePlacement& placement) {
  struct Probed {
    double error;
    [[nodiscard]] static std::size_t bytes() { return sizeof(double); }
  };
  CacheKey key = grid.key(table.tree);
  key << placement;
  table.l2t->identify(key, grid.size);
  for (const FarPath& path : table.probed) {
    path.s2m->identify(key, grid.size);
    path.s2t->identify(key, grid.size);
  }
  return cached<Probed>(key, [&] { return Probed{Probe(table, grid, placement).error()}; })->error;
}

/// The error of a multipole that was passed up `span` levels, or a local expansion down.
inline double error_over_span(const AnyTable& table, const Discretization& grid, int span) {
  return tuning::uniform_margin * probed_error(table, grid, {.distance = std::ldexp(2.5, span)});
}

/// The tolerance that an order meets.
inline double tolerance_of(const AnyTable& table, const Discretization& grid) {
  const int span = grid.order <= tuning::highest_order_for_spans ? tuning::wanted_span : 0;
  const double nearest = std::max(
      tuning::uniform_margin * probed_error(table, grid, {}),
      tuning::crowded_margin * probed_error(table, grid, {.source_spread = 2, .target_spread = 2}));
  const double in_clouds =
      std::max(tuning::low_order_margin(grid.order) * nearest, error_over_span(table, grid, span));
  if (grid.order > tuning::highest_order_for_corners) return in_clouds;
  return std::max(in_clouds,
                  tuning::corner_margin * probed_error(table, grid, {.source_spread = 1e9}));
}

/// Errors fall geometrically with the order, so each probe tells where to try next. Cheap orders
/// are tried in steps too short to pass the best. An expensive one is aimed at with the rate
/// measured so far, and is even, so that tables and tolerances share it.
inline int next_order(int order, double digits_missing, double measured_rate) {
  const int step = std::max(1, static_cast<int>(digits_missing / tuning::most_digits_an_order));
  if (order < tuning::highest_cheap_order - 1) {
    return std::min(order + step, tuning::highest_cheap_order - 1);
  }
  const double rate = std::clamp(measured_rate, 0.4, 0.8);
  const int aim = order + static_cast<int>(std::ceil(digits_missing / rate));
  return std::min(max_order, aim <= tuning::highest_cheap_order ? aim : aim + aim % 2);
}

/// Raises the order until its probes meet the tolerance, or gain no digit in four orders.
inline int order_by_probes(const AnyTable& table, Discretization grid, double tolerance) {
  const double wanted = tolerance * table.tolerance_share;
  constexpr int first_order = 3;
  grid.order = first_order;
  const double first_error = tolerance_of(table, grid);
  double error = first_error;
  // Single orders converge unevenly, so progress is judged from the last order that gained a digit.
  std::pair milestone{grid.order, error};
  while (error > wanted && is_finite(error) && grid.order < max_order &&
         grid.order - milestone.first < 4) {
    const double rate = std::log10(first_error / error) / std::max(1, grid.order - first_order);
    grid.order = next_order(grid.order, std::log10(error / wanted), rate);
    error = tolerance_of(table, grid);
    if (error < milestone.second / 10) milestone = {grid.order, error};
  }
  if (error <= wanted) return grid.order;
  // Round-off has used up the margins. The probe itself is still harder than any usual cloud.
  error = probed_error(table, grid, {});
  if (error <= tolerance) return grid.order;
  throw KernelError(message(
      "the far field of this table has an error of ", error, " at order ", grid.order,
      " and converges no further, so it cannot meet the tolerance ", tolerance,
      "; choose a looser one, or check that the table's kernels solve one elliptic equation"));
}

/// The probes see two boxes, and not the round-off that a flow in a box that is no cube gathers
/// from all images of the cell. There the order has a floor.
inline int choose_order(const AnyTable& table, const Discretization& grid, double tolerance) {
  const bool non_cubic_flow = smallest(grid.shape) < 1 && table.tree.m2l->source_dim > 1;
  if (!non_cubic_flow) return order_by_probes(table, grid, tolerance);
  if (tolerance < tuning::least_non_cubic_flow_tolerance) {
    throw KernelError(message("a Stokes flow cannot meet the tolerance ", tolerance,
                              " with periods that are not related by powers of two; choose ",
                              tuning::least_non_cubic_flow_tolerance, " or more"));
  }
  return std::max(order_by_probes(table, grid, tolerance),
                  tuning::least_non_cubic_flow_order(tolerance));
}

/// A source that decays faster than the tree kernel leaves a trace of the slower field in its
/// multipole, which grows beside the true field from level to level; so does a derivative on the
/// way down. Returns the number of levels that the tolerance has room for.
inline int choose_span(const AnyTable& table, const Discretization& grid, double tolerance) {
  int span = 0;
  for (const int longer : {1, 2, 3, 4, 5, 7, 10}) {
    if (!(error_over_span(table, grid, longer) <= tolerance)) break;
    span = longer;
  }
  return span;
}

/// The plan for the options' order, or else for their tolerance.
inline std::shared_ptr<const Plan> make_plan(const AnyTable& table, const Options& options,
                                             const Point& period) {
  Discretization grid{.shape = box_shape(period)};
  // A kernel with a length of its own is calibrated well within it, where it is not screened.
  if (!table.tree.homogeneous()) grid.size = power_law_size(*table.tree.m2l) / 32;
  require_declared_structure(*table.tree.m2m, "M2M", grid.size);
  require_declared_structure(*table.tree.m2l, "M2L", grid.size);
  require_declared_structure(*table.tree.l2l, "L2L", grid.size);
  const double wanted = options.leaf_size
                            ? tuning::tolerance_for_leaves(options.tolerance, *options.leaf_size)
                            : options.tolerance;
  grid.order = options.order ? *options.order : choose_order(table, grid, wanted);
  auto plan = std::make_shared<Plan>(table, grid);
  plan->tolerance =
      options.order ? tolerance_of(table, grid) : options.tolerance * table.tolerance_share;
  if (source_derivatives(table) > 0) plan->span_up = choose_span(table, grid, plan->tolerance);
  if (target_derivatives(table) > 0) plan->span_down = choose_span(table, grid, plan->tolerance);
  return plan;
}

}  // namespace kafmm::detail
