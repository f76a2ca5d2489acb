// M2L without Fourier transforms, in floats. At low orders it is several times as fast.
//
// The matrix from a parent's children to those of a neighbour has a low rank. So each parent makes
// a short *outgoing field* for each of its 26 neighbours: its children's field at a few of their
// check points, from which that at the others is interpolated. Directions that are mirror images
// have mirrored matrices. In the siblings' symmetry blocks one product therefore serves all of
// them, and a Hadamard transform tells them apart.
//
// An outgoing field has 8 rows, one for each block s. A row has a segment for each of the 7 sets of
// axes along which a neighbour may be offset. That segment goes to the neighbour that lies below
// along the axes of s, and above along the others.
#pragma once

#include <array>
#include <cmath>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "kafmm/detail/fmm/m2l/block_products.hpp"
#include "kafmm/detail/fmm/m2l/direction_factors.hpp"
#include "kafmm/detail/fmm/operators/inverses.hpp"
#include "kafmm/detail/support/conversion.hpp"

namespace kafmm::detail {

class LowRankM2l {
 public:
  /// The multipoles or the check fields of a parent's children, or null.
  using Children = std::array<double*, 8>;

  /// A parent's outgoing field, in a unit of its own.
  struct Outgoing {
    float* numbers = nullptr;
    double unit = 0;
  };

  /// Those of a parent's neighbours, in the order of a `SiblingGroup`.
  using Incoming = std::array<const Outgoing*, 27>;

  /// For homogeneous kernels.
  LowRankM2l(const TreeKernels& kernels, const Discretization& grid) {
    const AnyKernel& kernel = *kernels.m2l;
    const Surface inner = grid.inner(kernels);
    const KernelSides sides = sides_of(kernel, 1);
    multipole_size_ = inner.density_size(kernel.source_dim);
    const double cutoff =
        tuning::low_rank_cutoff(grid.order, smallest(grid.shape), largest(inner.edges));
    for (std::size_t part = 0; part < sides.source.parts; ++part) {
      Part next{{inner, grid.shape, sides.source, part}, {inner, grid.shape, sides.target, part}};
      if (next.sources.size() > 0 && next.targets.size() > 0) parts_.push_back(std::move(next));
    }
    for (Part& part : parts_) {
      factor(part, kernel, grid.shape, cutoff);
      part.first = std::exchange(outgoing_size_, outgoing_size_ + 8 * part.row_stride());
    }
    zeros_.zeros(outgoing_size_);
  }

  static std::shared_ptr<const LowRankM2l> of(const TreeKernels& kernels,
                                              const Discretization& grid) {
    return cached<LowRankM2l>("planning M2L", grid.key(kernels),
                              [&] { return LowRankM2l(kernels, grid); });
  }

  [[nodiscard]] std::size_t outgoing_size() const { return outgoing_size_; }
  [[nodiscard]] std::size_t bytes() const {
    return sizeof(float) * (entries(true) + entries(false));
  }

  /// Of the matrices that `send` or `receive` applies to each parent.
  [[nodiscard]] std::size_t entries(bool sending) const {
    std::size_t count = 0;
    for (const Part& part : parts_) {
      count += 8 * part.ends[7] * (sending ? part.sources : part.targets).size();
    }
    return count;
  }

  /// Writes each parent's outgoing field, and its unit.
  void send(std::span<const Children> multipoles, Outgoing* fields, Buffer<float>& scratch) const {
    for (std::size_t p = 0; p < multipoles.size(); ++p) {
      Batch most(0.0);
      for (const double* multipole : multipoles[p]) {
        if (multipole != nullptr) most = largest_of(most, multipole, multipole_size_);
      }
      fields[p].unit = std::max(1e-300, largest_lane(most));
    }
    for (const Part& part : parts_) {
      const BlockProducts products(part.sending, multipoles.size(), scratch);
      for (std::size_t p = 0; p < multipoles.size(); ++p) {
        part.sources.to_blocks(multipoles[p], 1 / fields[p].unit, products.in(p));
      }
      products.multiply();
      for (std::size_t p = 0; p < multipoles.size(); ++p) {
        const ColumnsOf<float> rows{fields[p].numbers + part.first, part.row_stride()};
        // Each segment writes over the end of the last batch of the one before.
        for (unsigned axes = 1; axes < 8; ++axes) {
          const std::size_t begin = part.ends[axes - 1];
          hadamard_rows(axes, products.out(p).from(begin), rows.from(begin),
                        part.ends[axes] - begin);
        }
      }
    }
  }

  /// Adds to the check fields of each parent's children what its neighbours have sent.
  void receive(std::span<const Incoming> incoming, const Children* checks,
               Buffer<float>& scratch) const {
    for (const Part& part : parts_) {
      const BlockProducts products(part.receiving, incoming.size(), scratch);
      for (std::size_t p = 0; p < incoming.size(); ++p) collect(part, incoming[p], products.in(p));
      products.multiply();
      for (std::size_t p = 0; p < incoming.size(); ++p) {
        part.targets.add_from_blocks(products.out(p), part.unit * unit_of(incoming[p]), checks[p]);
      }
    }
  }

 private:
  /// The components that meet one another in the kernel.
  struct Part {
    SiblingSurfaces sources, targets;
    FloatBlocks sending{}, receiving{};
    std::array<std::size_t, 8> ends{};  // of the segments, by their axes
    std::size_t first = 0;              // within an outgoing field
    double unit = 0;                    // of the kernel's entries

    [[nodiscard]] std::size_t row_stride() const { return ends[7] + FloatBatch::size; }
  };

  static void factor(Part& part, const AnyKernel& kernel, const Point& shape, double cutoff) {
    const std::vector<double> entries = kernel.matrix(AnyKernel::generic_direction);
    for (const SiblingSurfaces::Component& to : part.targets.components) {
      for (const SiblingSurfaces::Component& from : part.sources.components) {
        part.unit =
            std::max(part.unit, std::abs(entries[to.index * kernel.source_dim + from.index]));
      }
    }
    const double row_norm = std::sqrt(static_cast<double>(part.sources.points.size()));
    std::array<std::optional<DirectionFactors>, 8> all;
    parallel_for(7, [&](std::size_t i, auto) {
      const unsigned axes = std::array{7U, 6U, 5U, 3U, 4U, 2U, 1U}[i];  // the longest first
      all[axes].emplace(kernel, part.sources, part.targets, shape, axes, part.unit,
                        cutoff * row_norm);
    });
    for (unsigned axes = 1; axes < 8; ++axes) {
      part.ends[axes] = part.ends[axes - 1] + all[axes]->rank;
    }
    parallel_for(8, [&](std::size_t s, auto) {
      FloatMatrix& sending = part.sending[s] = {part.ends[7], part.sources.size()};
      FloatMatrix& receiving = part.receiving[s] = {part.targets.size(), part.ends[7]};
      for (unsigned axes = 1; axes < 8; ++axes) {
        const std::size_t begin = part.ends[axes - 1];
        const std::vector<float> sent = std::move(all[axes]->sending[s]);
        const std::vector<float> received = std::move(all[axes]->receiving[s]);
        const float* next = sent.data();
        for (std::size_t j = 0; j < sending.columns(); ++j) {
          for (std::size_t k = begin; k < part.ends[axes]; ++k) sending(k, j) = *next++;
        }
        next = received.data();
        for (std::size_t i = 0; i < receiving.rows(); ++i) {
          for (std::size_t k = begin; k < part.ends[axes]; ++k) receiving(i, k) = *next++;
        }
      }
    });
  }

  static double unit_of(const Incoming& incoming) {
    double unit = 1e-300;
    for (const Outgoing* field : incoming) {
      unit = field != nullptr ? std::max(unit, field->unit) : unit;
    }
    return unit;
  }

  /// Takes from each neighbour the segments that are meant for this parent.
  void collect(const Part& part, const Incoming& incoming, ColumnsOf<float> rows) const {
    const double per_unit = 1 / unit_of(incoming);
    for (unsigned axes = 1; axes < 8; ++axes) {
      const std::size_t begin = part.ends[axes - 1];
      EightRows<const float> segments{};
      std::array<float, 8> factors{};
      for (unsigned s = 0; s < 8; ++s) {
        const auto step = [&](unsigned bit) {
          return (axes & bit) == 0 ? 1 : (s & bit) == 0 ? 2 : 0;
        };
        const Outgoing* from = incoming[9 * step(1) + 3 * step(2) + step(4)];
        segments[s] = from != nullptr ? from->numbers + part.first + s * part.row_stride() + begin
                                      : zeros_.data();
        factors[s] = from != nullptr ? static_cast<float>(from->unit * per_unit) : 0;
      }
      hadamard_rows(axes, segments, factors, rows.from(begin), part.ends[axes] - begin);
    }
  }

  std::vector<Part> parts_;
  std::size_t multipole_size_ = 0, outgoing_size_ = 0;
  Buffer<float> zeros_;
};

}  // namespace kafmm::detail
