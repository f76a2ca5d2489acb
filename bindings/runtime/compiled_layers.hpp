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

}  // namespace kafmm::detail
