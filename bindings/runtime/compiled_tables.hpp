// The tables that the run-time library has compiled. A source file that includes this header and
// links that library compiles only the pair loops of its own tables.
#pragma once

#include "kafmm/kafmm.hpp"

namespace kafmm::detail {

// The tables that the tests and examples name. solvers.cpp has all, and defines this as empty.
#ifndef KAFMM_EXTERN_TABLE
#define KAFMM_EXTERN_TABLE extern
#endif
#define KAFMM_TABLE(has_periods, has_wall, T)                                 \
  KAFMM_EXTERN_TABLE template Context compile_context<has_periods, has_wall>( \
      const T&, const Options&, const Boundary&, const Placement&)
#define KAFMM_SPHERES(Kind, width)                                      \
  KAFMM_EXTERN_TABLE template Context make_sphere_context<Kind, width>( \
      const Options&, const Boundary&, const Placement&)
#define KAFMM_DRIFT(Kind)                                                                       \
  KAFMM_EXTERN_TABLE template Context make_drift_context<Kind>(const Options&, const Boundary&, \
                                                               const Placement&)
#define KAFMM_WITH_ALL_BOUNDARIES(T, width)      \
  KAFMM_TABLE(false, false, T);                  \
  KAFMM_TABLE(true, false, T);                   \
  KAFMM_TABLE(false, true, T);                   \
  KAFMM_TABLE(true, true, T);                    \
  KAFMM_SPHERES(OpenSpace, width);               \
  KAFMM_SPHERES(PeriodicKind<OpenSpace>, width); \
  KAFMM_SPHERES(WallKind<OpenSpace>, width);     \
  KAFMM_SPHERES(WallKind<PeriodicKind<OpenSpace>>, width)

KAFMM_WITH_ALL_BOUNDARIES(Stokeslet, 3);
KAFMM_WITH_ALL_BOUNDARIES(RPY, 6);
KAFMM_DRIFT(WallKind<OpenSpace>);
KAFMM_DRIFT(WallKind<PeriodicKind<OpenSpace>>);
KAFMM_TABLE(false, false, LapPGrad);
KAFMM_TABLE(true, false, LapPGrad);
KAFMM_TABLE(false, false, PVel);

// Likewise for suspensions.cpp.
#ifndef KAFMM_EXTERN_DIPOLES
#define KAFMM_EXTERN_DIPOLES extern
#endif
#define KAFMM_DIPOLES(Kind)                                                                        \
  KAFMM_EXTERN_DIPOLES template Context make_dipole_context<Kind>(const Options&, const Boundary&, \
                                                                  const Placement&)

KAFMM_DIPOLES(OpenSpace);
KAFMM_DIPOLES(PeriodicKind<OpenSpace>);
KAFMM_DIPOLES(WallKind<OpenSpace>);
KAFMM_DIPOLES(WallKind<PeriodicKind<OpenSpace>>);
KAFMM_EXTERN_DIPOLES template std::unique_ptr<Summation> sphere_layer<DipoleLoads>(
    const SumRequest&, SphereSet*);

}  // namespace kafmm::detail
