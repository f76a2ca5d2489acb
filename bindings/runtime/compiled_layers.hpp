// The layers that the run-time library has compiled. A source file that includes this header and
// links that library compiles only the pair loops of its own tables.
#pragma once

#include "kafmm/kafmm.hpp"

// layers.cpp defines this as empty, and so instantiates the templates.
#ifndef KAFMM_EXTERN
#define KAFMM_EXTERN extern
#endif

namespace kafmm::detail {

KAFMM_EXTERN template std::shared_ptr<ControlledSum> build_controlled(const SumRequest&);
KAFMM_EXTERN template void evaluate_controlled(ControlledSum&, const ValueSets&, std::span<double>);
KAFMM_EXTERN template std::unique_ptr<Summation> make_layer<SphereSum<3>>(const SumRequest&);
KAFMM_EXTERN template std::unique_ptr<Summation> make_layer<SphereSum<6>>(const SumRequest&);
KAFMM_EXTERN template std::unique_ptr<Summation> make_layer<WallSum>(const SumRequest&);
KAFMM_EXTERN template std::unique_ptr<Summation> make_layer<PeriodicSum>(const SumRequest&);
KAFMM_EXTERN template std::unique_ptr<Summation> make_layer<RegularizedSum>(const SumRequest&);
KAFMM_EXTERN template std::unique_ptr<Summation> make_layer<TreeSum>(const SumRequest&);
KAFMM_EXTERN template std::vector<std::string> check_formulas(Formulas, const char*);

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
KAFMM_TABLE(false, false, LapPGrad);
KAFMM_TABLE(true, false, LapPGrad);
KAFMM_TABLE(false, false, PVel);

}  // namespace kafmm::detail
