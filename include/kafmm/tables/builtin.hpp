// The tables of Yan and Blackwell, "Kernel Aggregated Fast Multipole Method". The arguments of
// each `SimpleTable` are the kernels within the tree, from sources into it, from it to targets,
// and from sources to targets. docs/tables.md has the formulas.
#pragma once

#include "kafmm/kernels/double_layer.hpp"
#include "kafmm/kernels/laplace.hpp"
#include "kafmm/kernels/pvel.hpp"
#include "kafmm/kernels/regularized.hpp"
#include "kafmm/kernels/rpy.hpp"
#include "kafmm/kernels/stokes.hpp"
#include "kafmm/tables/kernel_table.hpp"

namespace kafmm {
namespace detail {

/// Tree sources and `Double` sources, whose fields at the targets are `Output` and `DoubleOutput`.
template <Kernel Tree, Kernel Output, Kernel Double, Kernel DoubleOutput>
using LayeredTable = TwoLayerTable<SimpleTable<Tree, Tree, Output, Output>,
                                   SimpleTable<Tree, Double, Output, DoubleOutput>>;

}  // namespace detail

/// Charges q and dipoles d → φ, ∇φ.
using LapPGrad = detail::LayeredTable<kernels::Laplace, kernels::LaplaceGrad,
                                      kernels::LaplaceDipole, kernels::LaplaceDipoleGrad>;

/// Charges q and dipoles d → φ, ∇φ, ∇∇φ.
using LapPGradGrad = detail::LayeredTable<kernels::Laplace, kernels::LaplaceGradGrad,
                                          kernels::LaplaceDipole, kernels::LaplaceDipoleGradGrad>;

/// Quadrupoles Q → φ, ∇φ, ∇∇φ.
using LapQPGradGrad = SimpleTable<kernels::Laplace, kernels::LaplaceQuadrupole,
                                  kernels::LaplaceGradGrad, kernels::LaplaceQuadrupoleGradGrad>;

/// Forces f → u.
using Stokeslet = SimpleTable<kernels::Stokes>;

/// Forces on spheres f, b → u, ∇²u.
using RPY =
    SimpleTable<kernels::Stokes, kernels::Rpy, kernels::StokesLaplacian, kernels::RpyLaplacian>;

/// Regularized forces f, ε → u.
using StokesRegVel = SimpleTable<kernels::Stokes, kernels::RegularizedStokes>;

/// Regularized forces and torques f, t, ε → u, ω.
using StokesRegVelOmega = SimpleTable<kernels::Stokes, kernels::RegularizedTorque,
                                      kernels::StokesOmega, kernels::RegularizedTorqueOmega>;

/// Forces and sinks f, q, and double layers D → p, u.
using PVel = detail::LayeredTable<kernels::StokesPVel, kernels::StokesPVel,
                                  kernels::StokesDoubleLayer, kernels::StokesDoubleLayer>;

/// Forces and sinks f, q, and double layers D → p, u, ∇p, ∇u.
using PVelGrad = detail::LayeredTable<kernels::StokesPVel, kernels::StokesPVelGrad,
                                      kernels::StokesDoubleLayer, kernels::StokesDoubleLayerGrad>;

/// Forces and sinks f, q, and double layers D → p, u, ∇²u.
using PVelLaplacian =
    detail::LayeredTable<kernels::StokesPVel, kernels::StokesPVelLaplacian,
                         kernels::StokesDoubleLayer, kernels::StokesDoubleLayerLaplacian>;

/// Forces and sinks f, q, and double layers D → σ.
using Traction =
    detail::LayeredTable<kernels::StokesPVel, kernels::StokesTraction, kernels::StokesDoubleLayer,
                         kernels::StokesDoubleLayerTraction>;

}  // namespace kafmm
