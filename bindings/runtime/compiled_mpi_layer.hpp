// As compiled_layers.hpp, with the layer that mpi_runtime.cpp has compiled.
#pragma once

#include "bindings/runtime/compiled_layers.hpp"
#include "kafmm/mpi.hpp"

namespace kafmm::detail {

extern template std::unique_ptr<Summation> make_layer<DistributedSum>(const SumRequest&);

}  // namespace kafmm::detail
