// What the layers below the periodic one need to know of the lattice of images.
#pragma once

#include <memory>

#include "kafmm/detail/passes/plan.hpp"

namespace kafmm::detail {

class Summation;
struct SumRequest;

/// Collective. Builds one layer's summation, and through it those below.
using Layer = std::unique_ptr<Summation> (*)(const SumRequest&);

class Lattice {
 public:
  virtual ~Lattice() = default;

  /// Adds to each slab's check field the slabs and their images that do not touch it.
  virtual void add_far_images(const Domain& domain, const Plan& plan, const double* multipoles,
                              double* checks) const = 0;

  /// Gives a slab's multipole the exact net charge or force of these copies of its sources. A long
  /// cell would amplify an error in that by the square of its length.
  virtual void set_net(const std::array<Sources, layer_count>& sources, double copies,
                       const Surface& inner, double* multipole) const = 0;

  /// An S2T kernel that sums all images of a source wider than the cell, if the table has one.
  [[nodiscard]] virtual std::shared_ptr<const AnyNearKernel> all_images(double tolerance) const = 0;

  /// The layer that sums wide sources by Ewald's method, if the table and the cell have one.
  [[nodiscard]] virtual Layer ewald_layer() const = 0;
};

}  // namespace kafmm::detail
