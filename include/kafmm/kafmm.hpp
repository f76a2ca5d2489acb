// kafmm, the kernel aggregated fast multipole method: everything but MPI, which is in mpi.hpp,
// and the operator for Eigen's solvers, which is in engine/eigen_operator.hpp.
#pragma once

#include "kafmm/boundary/periodic.hpp"
#include "kafmm/boundary/wall.hpp"
#include "kafmm/core/version.hpp"
#include "kafmm/engine/check_table.hpp"
#include "kafmm/engine/direct_sum.hpp"
#include "kafmm/engine/fmm.hpp"
#include "kafmm/particles/rigid_bodies.hpp"
#include "kafmm/particles/sphere_mobility.hpp"
#include "kafmm/tables/builtin.hpp"
