// What the tree needs of the lattice of images of a periodic cell.
#pragma once

#include "kafmm/detail/fmm/passes/evaluation.hpp"
#include "kafmm/detail/interface/samples.hpp"

namespace kafmm::detail {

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
};

}  // namespace kafmm::detail
