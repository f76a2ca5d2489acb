// From a boundary that is chosen at run time to the engine's, and to its kind of solver.
#pragma once

#include <concepts>

#include "bindings/runtime/runtime.hpp"
#include "kafmm/detail/solver/interface.hpp"

namespace kafmm::runtime {

inline detail::LatticeVectors vectors_of(const Cell& cell) {
  return {detail::row_of<3>(cell.data(), 0), detail::row_of<3>(cell.data(), 1),
          detail::row_of<3>(cell.data(), 2)};
}

/// Calls `visit` with the kind of solver that has this boundary.
template <std::invocable<detail::OpenSpace> Visitor>
std::invoke_result_t<Visitor, detail::OpenSpace> visit_kind(const detail::Boundary& boundary,
                                                            Visitor visit) {
  if (!boundary.wall) {
    return boundary.period ? visit(detail::PeriodicKind<detail::OpenSpace>{})
                           : visit(detail::OpenSpace{});
  }
  return boundary.period ? visit(detail::WallKind<detail::PeriodicKind<detail::OpenSpace>>{})
                         : visit(detail::WallKind<detail::OpenSpace>{});
}

inline detail::Boundary for_engine(const Boundary& boundary) {
  detail::Boundary result{.wall = boundary.wall};
  if (boundary.periodic_axes() > 0) result.period = detail::point_of(boundary.period);
  if (boundary.cell) result.cell = vectors_of(*boundary.cell);
  return result;
}

}  // namespace kafmm::runtime
