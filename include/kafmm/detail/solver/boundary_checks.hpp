// The checks of a boundary, and of the method that the options ask for under it.
#pragma once

#include "kafmm/detail/interface/context.hpp"

namespace kafmm::detail {

/// The same boundary, with the shortest basis of its cell. It throws unless that is valid.
inline Boundary checked_boundary(Boundary boundary) {
  if (boundary.wall && is_beyond(*boundary.wall, max_coordinate / 4)) {
    throw InputError(message("the wall is at z = ", *boundary.wall,
                             "; it must be finite, and at most ", max_coordinate / 4, " in size"));
  }
  if (boundary.wall && boundary.cell) {
    throw InputError(
        "a cell of three lattice vectors leaves no room for a wall; pass periods along x and y");
  }
  if (boundary.wall && is_beyond(boundary.periods()[2], 0)) {
    throw InputError(
        message("the period along z is ", boundary.periods()[2], "; above a wall it must be 0"));
  }
  if (boundary.cell) {
    const CellBasis basis = CellBasis::shortest_of(*boundary.cell);
    boundary.period = basis.lengths();
    boundary.cell = basis.edges;
    if (basis.is_rectangular()) {
      boundary.period = {basis.edges[0][0], basis.edges[1][1], basis.edges[2][2]};
      boundary.cell.reset();
    }
  }
  if (boundary.period) validate_periods(*boundary.period);
  return boundary;
}

inline void validate_method(const Context& context, const Boundary& boundary) {
  const Method method = context.options.method;
  if (method == Method::direct && boundary.period) {
    throw InputError("the direct sum has no periodic images; leave the method to the library");
  }
  if (method == Method::ewald && !(context.ewald && boundary.encloses())) {
    throw InputError(
        "Ewald's method serves the built-in tables with three periodic axes; leave the method to "
        "the library");
  }
  if (boundary.cell && !context.ewald) {
    throw InputError(
        "a skewed cell serves only the built-in tables; pass lattice vectors along x, y and z");
  }
  if (boundary.cell && context.forced_method() == Method::tree) {
    throw InputError(
        "a skewed cell is summed by Ewald's method; leave the method, the order and the leaf size "
        "to the library");
  }
}

}  // namespace kafmm::detail
