// The layers of each kind of solver, from the top down. `ControlledSum` stands above them all.
//
//   WallSum           with a wall: the image system
//   PeriodicSum       with periodic axes: wrapping, the background and the far images
//   RegularizedSum    for sources with a width: groups, each with the method that suits it
//   a method          DirectSum, TreeSum, or for wide sources Ewald's
//
// If the whole sum takes Ewald's method, `EwaldSum` stands in place of the periodic layer and all
// below it, under `WidthBands` for regularized sources.
//
// They follow from the solver's type, so a program compiles only those that it uses.
#pragma once

#include <concepts>
#include <memory>

#include "kafmm/detail/ewald/split/ewald_table.hpp"
#include "kafmm/detail/inner_tables/substitutes.hpp"
#include "kafmm/detail/periodic/periodic_table.hpp"
#include "kafmm/detail/solver/entry_points.hpp"
#include "kafmm/detail/wall/wall_table.hpp"

#ifndef KAFMM_COMPILED
#include "kafmm/detail/solver/definitions.hpp"
#endif

namespace kafmm::detail {

/// Each solver type has a `Kind`, which says where it runs and under which boundary.
struct OpenSpace {
  static constexpr bool periodic = false, wall = false;

  static Placement placement() { return {std::make_shared<ProcessGroup>()}; }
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
  if constexpr (HasWall) context.layers.push_back(&wall_layer);
  if constexpr (HasPeriods && HasWall) {
    const TreeFields fields =
        WallTree<WallKernels<decltype(first.s2t)::source_dim>::radii>::fields();
    context.periodic = std::make_shared<PeriodicTable>(PeriodicTable{fields});
  } else if constexpr (HasPeriods) {
    context.periodic = std::make_shared<PeriodicTable>(periodic_table(first, rest...));
    if constexpr (sizeof...(Rest) == 0 && BlobKernel<decltype(first.s2t)>) {
      context.wide = wide_sources_of<decltype(first.s2t)>();
    }
  }
  if constexpr (HasPeriods) context.layers.push_back(&periodic_layer);
  if constexpr ((HasReach<First> || ... || HasReach<Rest>)) {
    context.layers.push_back(&regularized_layer);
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
  Context context{options, boundary, placement};
  context.is_built_in = BuiltInTable<T>;
  if constexpr (HasWall) {
    constexpr bool radii = WallKernels<decltype(table.s2t)::source_dim>::radii;
    const bool is_loose = !HasPeriods && printed_rpy_serves(options, tuning::wall_rounding_growth);
    context.table =
        is_loose ? wall_table < radii && HasPeriods > (table.s2t) : wall_table<radii>(table.s2t);
  } else {
    context.table = compile_table(table);
    if constexpr (HasPeriods) context.ewald = ewald_table<T>(context.table);
  }
  if constexpr (T::dl_source_dim == 0) {
    add_layers<HasPeriods, HasWall>(context, table);
  } else {
    add_layers<HasPeriods, HasWall>(context, table.single_layer, table.double_layer);
  }
  context.layers.push_back(&method_layer);
  context.outputs = OutputChoice(output_groups(*context.table.layers[0].s2t));
  return context;
}

template <SolverKind Kind, Table T>
Context make_context(const T& table, const Options& options, const Boundary& boundary,
                     const Placement& placement) {
  const FloatMode mode = mode_of_call();
  return compile_context<Kind::periodic, Kind::wall>(table, options, boundary, placement);
}

}  // namespace kafmm::detail
