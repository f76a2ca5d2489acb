// `SphereMobility`, with its boundary chosen at run time.
#pragma once

#include <memory>
#include <span>

#include "apps/solvers/any_solver.hpp"

namespace kafmm::apps {

class AnyMobility {
 public:
  virtual ~AnyMobility() = default;
  virtual void set_spheres(Doubles positions, Doubles radii) = 0;
  virtual void velocities(Doubles forces, std::span<double> result) = 0;
  [[nodiscard]] virtual const Statistics& statistics() const = 0;
};

/// On one process, or on all that a launcher started.
std::unique_ptr<AnyMobility> make_mobility(double viscosity, const Options& options,
                                           const Boundary& boundary, bool on_all_ranks = false);

}  // namespace kafmm::apps
