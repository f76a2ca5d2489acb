// The bodies of entry_points.hpp.
#pragma once

#include <memory>
#include <vector>

#include "kafmm/detail/direct/direct_sum.hpp"
#include "kafmm/detail/ewald/two_axes/blob_sum.hpp"
#include "kafmm/detail/ewald/two_axes/blob_waves.hpp"
#include "kafmm/detail/fmm/tree_sum.hpp"
#include "kafmm/detail/periodic/periodic_sum.hpp"
#include "kafmm/detail/regularized/regularized_sum.hpp"
#include "kafmm/detail/regularized/width_bands.hpp"
#include "kafmm/detail/solver/table_solver.hpp"
#include "kafmm/detail/wall/wall_sum.hpp"

namespace kafmm::detail {

/// With three periodic axes.
inline std::unique_ptr<Summation> ewald_sum(const SumRequest& request) {
  if (request.context.ewald->has_widths) return make_summation<WidthBands>(request);
  return make_summation<EwaldSum>(request);
}

// NOLINTBEGIN(misc-definitions-in-headers): inline, or else read by src/kafmm.cpp alone
KAFMM_ENGINE std::unique_ptr<AnySolver> make_solver(Context context, SameMarch /*march*/) {
  const Placement placement = context.placement;
  std::unique_ptr<TableSolver> solver;
  placement.processes->check_errors(
      [&] { solver = std::make_unique<TableSolver>(std::move(context)); });
  solver->start();
  return solver;
}

KAFMM_ENGINE std::vector<double> sum_directly(const AnyTable& table, const PointSets& points,
                                              const ValueSets& values, SameMarch /*march*/) {
  validate(table.layers, points);
  std::vector<double> result(sizes_of(points)[target_set] * table.target_dim());
  validate(table.layers, sizes_of(points), values);
  Context context;
  context.placement.processes = std::make_shared<ProcessGroup>();
  context.table = table;
  context.workspace = std::make_shared<Workspace>();
  context.workspace->timers.open({});
  DirectSum sum({context, {}, points}, counts_of(points, ProcessGroup()));
  sum.build();
  sum.set_values(values);
  sum.evaluate({}, result, nullptr);
  return result;
}

KAFMM_ENGINE std::unique_ptr<Summation> wall_layer(const SumRequest& request) {
  return make_summation<WallSum>(request);
}

KAFMM_ENGINE std::unique_ptr<Summation> periodic_layer(const SumRequest& request) {
  if (request.method == Method::ewald) return ewald_sum(request);
  return make_summation<PeriodicSum>(request);
}

KAFMM_ENGINE std::unique_ptr<Summation> regularized_layer(const SumRequest& request) {
  return make_summation<RegularizedSum>(request);
}

/// The layers above may have cut a sum into parts, of which a small one is fastest pair by pair.
KAFMM_ENGINE std::unique_ptr<Summation> method_layer(const SumRequest& request) {
  const ProcessGroup& processes = request.context.processes();
  const GlobalCounts global = counts_of(request.points, processes);
  Method method = request.method;
  if (method == Method::automatic) {
    processes.check_errors(
        [&] { method = CostModel(request.context, global).cheapest(request.tree.effort, 0); });
  }
  if (method == Method::direct) return make_summation<DirectSum>(request, global);
  if (method == Method::ewald && request.context.boundary.encloses()) return ewald_sum(request);
  if (method == Method::ewald) return make_summation<BlobSum>(request, global);
  return make_summation<TreeSum>(request, global);
}
// NOLINTEND(misc-definitions-in-headers)

template <BlobKernel K>
WideSources wide_sources_of() {
  return {[](const Point& period, double tolerance) -> std::shared_ptr<const AnyNearKernel> {
            return std::make_shared<BlobImages<K>>(period, tolerance);
          },
          [](const Context& context, double height, double cutoff,
             double error) -> std::unique_ptr<EwaldSplit> {
            return std::make_unique<BlobWaves<K>>(context, height, cutoff, error);
          }};
}

}  // namespace kafmm::detail
