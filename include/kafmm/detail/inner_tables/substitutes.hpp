// The engine runs some built-in tables on other tree kernels, which give the same sum with more
// digits (tree_forms.hpp). A user's table, also one derived from a built-in one, runs as written.
#pragma once

#include <concepts>

#include "kafmm/core/options.hpp"
#include "kafmm/detail/inner_tables/tree_forms.hpp"
#include "kafmm/detail/tuning/accuracy.hpp"
#include "kafmm/tables/builtin.hpp"

namespace kafmm::detail {

/// At loose tolerances the printed tree kernel has digits enough, and is cheaper.
struct RpyAsPrinted : RPY {};

template <class T>
concept BuiltInTable =
    OneOf<T, LapPGrad, LapPGradGrad, LapQPGradGrad, Stokeslet, RPY, RpyAsPrinted, StokesRegVel,
          StokesRegVelOmega, PVel, PVelGrad, PVelLaplacian, Traction>;

/// For a sum whose errors are this many times those of an ordinary one.
inline bool printed_rpy_serves(const Options& options, double growth = 1) {
  return !options.order && options.tolerance >= growth * tuning::rpy_without_pressure_from;
}

template <Table T>
auto substitute(const T& table) {
  using kernels::Stokes;
  if constexpr (std::same_as<T, RPY>) {
    return SimpleTable<StokesPressure, RpyPressure, kernels::StokesLaplacian,
                       kernels::RpyLaplacian>{};
  } else if constexpr (std::same_as<T, StokesRegVel>) {
    return SimpleTable<Stokes, BlobFlow, Stokes, kernels::RegularizedStokes>{};
  } else if constexpr (std::same_as<T, StokesRegVelOmega>) {
    return SimpleTable<Stokes, SpinningBlobFlow, kernels::StokesOmega,
                       kernels::RegularizedTorqueOmega>{};
  } else if constexpr (OneOf<T, PVel, PVelGrad, PVelLaplacian>) {
    // These have an output to which a sink adds nothing.
    return LayeredTable<ForceAndSink, decltype(table.single_layer.s2t), StressletAndSink,
                        decltype(table.double_layer.s2t)>{};
  } else {
    return table;
  }
}

}  // namespace kafmm::detail
