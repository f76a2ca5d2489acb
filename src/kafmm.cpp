// The engine, compiled once: the library kafmm::compiled.
#ifndef KAFMM_COMPILED
#error "Define KAFMM_COMPILED for this file, and for every file that includes kafmm beside it."
#endif

#include "kafmm/detail/check/table_check.hpp"
#include "kafmm/detail/solver/definitions.hpp"
#include "kafmm/detail/suspension/sphere_engine.hpp"

namespace kafmm::detail {

template WideSources wide_sources_of<kernels::RegularizedStokes>();
template WideSources wide_sources_of<kernels::RegularizedTorqueOmega>();
template std::unique_ptr<Summation> plain_layer<3>(const SumRequest&, SphereSet*);
template std::unique_ptr<Summation> plain_layer<6>(const SumRequest&, SphereSet*);

}  // namespace kafmm::detail
