// The layers of each kind of solver, from the top down. `ControlledSum` stands above them all.
//
//   SphereSum         for SphereMobility: Faxén's laws, size classes and overlaps
//   WallSum           with a wall: the image system
//   PeriodicSum       with periodic axes: wrapping, the background and the far images
//   RegularizedSum    for sources with a width: trees whose boxes are large enough for them
//   EwaldSum          which that builds for a group of wide sources, with three periodic axes
//   TreeSum           the FMM itself; over MPI, DistributedSum
//
// They follow from the solver's type, so a program compiles only those that it uses.
#pragma once

#include <concepts>
#include <memory>

#include "kafmm/detail/formulas/substitutes.hpp"
#include "kafmm/detail/passes/tree_sum.hpp"
#include "kafmm/detail/periodic/periodic_sum.hpp"
#include "kafmm/detail/regularized/regularized_sum.hpp"
#include "kafmm/detail/wall/wall_sum.hpp"
#include "kafmm/detail/wall/wall_table.hpp"

namespace kafmm::detail {

/// The processes that share a sum, and the lowest layer that goes with them.
struct Placement {
  std::shared_ptr<const ProcessGroup> processes;
  Layer tree_sum;
};

/// Each solver type has a `Kind`, which says where it runs and under which boundary.
struct OpenSpace {
  static constexpr bool periodic = false, wall = false;

  static Placement placement() { return {std::make_shared<ProcessGroup>(), &make_layer<TreeSum>}; }
};

template <class K>
concept SolverKind = std::derived_from<K, OpenSpace>;

template <SolverKind Inner>
struct PeriodicKind : Inner {
  static constexpr bool periodic = true;
};

template <SolverKind Inner>
struct WallKind : Inner {
  static constexpr bool wall = true;
};

template <class T>
concept HasReach = requires {
  decltype(T::s2m)::reach(1.0);
}
|| requires { decltype(T::s2t)::reach(1.0); };

/// Adds the layers for a boundary, and for the table's one or two sets of sources.
template <bool HasPeriods, bool HasWall, OneLayerTable First, OneLayerTable... Rest>
void add_layers(Context& context, const First& first, const Rest&... rest) {
  if constexpr (HasWall) context.layers.push_back(&make_layer<WallSum>);
  if constexpr (HasPeriods && HasWall) {
    const TreeFields fields = WallKernels<decltype(first.s2t)::source_dim>::Tree::fields();
    context.periodic = std::make_shared<PeriodicTable>(PeriodicTable{fields});
  } else if constexpr (HasPeriods) {
    context.periodic = std::make_shared<PeriodicTable>(periodic_table(first, rest...));
  }
  if constexpr (HasPeriods) context.layers.push_back(&make_layer<PeriodicSum>);
  if constexpr ((HasReach<First> || ... || HasReach<Rest>)) {
    context.layers.push_back(&make_layer<RegularizedSum>);
  }
}

/// Compiles all that depends on the table.
template <bool HasPeriods, bool HasWall, Table T>
Context compile_context(const T& printed, const Options& options, const Boundary& boundary,
                        const Placement& placement) {
  if constexpr (std::same_as<T, RPY> && !HasWall) {
    if (printed_rpy_serves(options)) {
      return compile_context<HasPeriods, HasWall>(RpyAsPrinted{}, options, boundary, placement);
    }
  }
  const auto table = substitute(printed);
  Context context{options, boundary, placement.processes, {}};
  if constexpr (HasWall) {
    context.table = wall_table(table.s2t);
  } else {
    context.table = compile_table(table);
  }
  if constexpr (T::dl_source_dim == 0) {
    add_layers<HasPeriods, HasWall>(context, table);
  } else {
    add_layers<HasPeriods, HasWall>(context, table.single_layer, table.double_layer);
  }
  context.layers.push_back(placement.tree_sum);
  context.groups = context.table.layers[0].s2t->groups;
  return context;
}

template <SolverKind Kind, Table T>
Context make_context(const T& table, const Options& options, const Boundary& boundary,
                     const Placement& placement) {
  const FloatMode mode = mode_of_call();
  return compile_context<Kind::periodic, Kind::wall>(table, options, boundary, placement);
}

}  // namespace kafmm::detail
