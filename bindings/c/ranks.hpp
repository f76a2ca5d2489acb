// The processes of a handle. libkafmm has one_process.cpp, and libkafmm_mpi has mpi_ranks.cpp.
#pragma once

#include <kafmm.h>

#include <memory>

#include "bindings/runtime/runtime.hpp"
#include "kafmm/detail/support/function_ref.hpp"

namespace kafmm::c {

/// This base class is a single process.
class Ranks {
 public:
  virtual ~Ranks() = default;

  /// Runs a step that does not communicate. If it throws on any rank, this throws on all.
  virtual void check_errors(detail::FunctionRef<> step) const { step(); }

  [[nodiscard]] virtual std::unique_ptr<runtime::AnySolver> make_solver(
      const runtime::TableInfo& table, const Options& options,
      const runtime::Boundary& boundary) const {
    return runtime::make_solver(table, options, boundary);
  }

  [[nodiscard]] virtual std::unique_ptr<runtime::AnyMobility> make_mobility(
      double viscosity, const Options& options, const runtime::Boundary& boundary) const {
    return runtime::make_mobility(viscosity, options, boundary);
  }

  [[nodiscard]] virtual std::unique_ptr<runtime::AnyBodies> make_bodies(
      std::span<const BodyShape> shapes, double viscosity, const Options& options,
      const runtime::Boundary& boundary) const {
    return runtime::make_bodies(shapes, viscosity, options, boundary);
  }
};

/// Collective. The ranks of a communicator, given by its Fortran handle.
std::unique_ptr<Ranks> ranks_of(std::int64_t communicator);

}  // namespace kafmm::c
