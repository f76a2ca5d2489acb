// What the layers below the periodic one need to know of the lattice of images.
#pragma once

#include <memory>

#include "kafmm/detail/passes/samples.hpp"
#include "kafmm/detail/passes/workspace.hpp"

namespace kafmm::detail {

class Summation;
struct SumRequest;

/// Collective. Builds one layer's summation, and through it those below.
using Layer = std::unique_ptr<Summation> (*)(const SumRequest&);

class Lattice {
 public:
  virtual ~Lattice() = default;

  /// After the upward pass, writes the `slab_multipoles` of this process's sources.
  virtual void gather_multipoles(const Evaluation& run) const = 0;

  /// From those, adds to each slab's check field the slabs and their images that do not touch it.
  virtual void add_far_images(const Evaluation& run) const = 0;

  /// The same for the treecode: makes the slabs' local expansions, and adds them at the samples.
  virtual void make_locals(const Evaluation& run, Buffer<double>& locals) const = 0;
  virtual void add_locals(const Evaluation& run, Buffer<double>& locals, const Samples& samples,
                          SampledFields& fields) const = 0;

  /// An S2T kernel that sums all images of a source wider than the cell, if the table has one.
  [[nodiscard]] virtual std::shared_ptr<const AnyNearKernel> all_images(double tolerance) const = 0;

  /// The layer that sums wide sources by Ewald's method, if the table and the cell have one.
  [[nodiscard]] virtual Layer ewald_layer() const = 0;
};

}  // namespace kafmm::detail
