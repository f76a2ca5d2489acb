// The inner surfaces of eight siblings, as mirror images of the first one's. Sibling g is that
// image under the reflections g, whose bits are the axes. With its points in the mirrored order,
// and the sign of its odd components changed, a kernel's symmetries just permute the siblings.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "kafmm/detail/fmm/operators/block_matrix.hpp"

namespace kafmm::detail {

template <std::floating_point Number>
using EightRows = std::array<Number*, 8>;

/// The Hadamard transform along some axes, of eight rows times their factors. It works on whole
/// batches.
template <std::floating_point Number>
[[gnu::noinline]] void hadamard_rows(unsigned axes, const EightRows<const Number>& from,
                                     const std::array<Number, 8>& factors, ColumnsOf<Number> to,
                                     std::size_t count) {
  using B = BatchOf<Number>;
  for (std::size_t i = 0; i < count; i += B::size) {
    std::array<B, 8> x;
    KAFMM_UNROLL for (unsigned g = 0; g < 8; ++g) {
      x[g] = B::load_unaligned(from[g] + i) * B(factors[g]);
    }
    hadamard(x, axes);
    KAFMM_UNROLL for (unsigned g = 0; g < 8; ++g) x[g].store_unaligned(to[g] + i);
  }
}

/// Likewise, of rows that lie evenly apart.
template <std::floating_point Number>
void hadamard_rows(unsigned axes, ColumnsOf<Number> from, ColumnsOf<Number> to, std::size_t count) {
  hadamard_rows<Number>(axes,
                        {from[0], from[1], from[2], from[3], from[4], from[5], from[6], from[7]},
                        {1, 1, 1, 1, 1, 1, 1, 1}, to, count);
}

/// For one part of a kernel's components, on its source or its target side.
class SiblingSurfaces {
 public:
  struct Component {
    int index;
    unsigned parity;
  };

  std::vector<Component> components;
  std::vector<Point>
      points;  ///< The first sibling's, relative to the parent and in a sibling's units.

  SiblingSurfaces(const Surface& inner, const Point& shape, const Components& all, std::size_t part)
      : stride_(inner.stride()) {
    for (std::size_t c = 0; c < all.part.size(); ++c) {
      if (all.part[c] == part) components.push_back({static_cast<int>(c), all.parity[c]});
    }
    const SymmetryBlocks scalar(inner, {{0}, {0}}, shape * 0.5);
    for (const SymmetryBlocks::Orbit& orbit : scalar.orbits()) {
      points.push_back(orbit.position * 2.0);
      for (unsigned g = 0; g < 8; ++g) places_[g].push_back(orbit.entry[g]);
    }
  }

  /// The numbers of one sibling, by component and then by point.
  [[nodiscard]] std::size_t size() const { return components.size() * points.size(); }

  /// From the siblings' densities, with null for zeros, to their 8 symmetry blocks.
  void to_blocks(const std::array<double*, 8>& densities, double factor,
                 ColumnsOf<float> blocks) const {
    for (unsigned g = 0; g < 8; ++g) {
      float* next = blocks[g];
      if (densities[g] == nullptr) next = std::fill_n(next, size(), 0.0F);
      for (std::size_t c = 0; c < components.size() && densities[g] != nullptr; ++c) {
        const double* density = densities[g] + components[c].index * stride_;
        const double scale = factor * mirror_sign(components[c].parity, g);
        for (const std::uint32_t i : places_[g]) *next++ = static_cast<float>(scale * density[i]);
      }
      FloatBatch(0.0F).store_unaligned(next);
    }
    hadamard_rows(7, blocks, blocks, size());
  }

  /// The transpose of that, which adds to the fields and overwrites the blocks.
  void add_from_blocks(ColumnsOf<float> blocks, double factor,
                       const std::array<double*, 8>& fields) const {
    hadamard_rows(7, blocks, blocks, size());
    for (unsigned g = 0; g < 8; ++g) {
      const float* next = blocks[g];
      for (std::size_t c = 0; c < components.size() && fields[g] != nullptr; ++c) {
        double* field = fields[g] + components[c].index * stride_;
        const double scale = factor * mirror_sign(components[c].parity, g);
        for (const std::uint32_t i : places_[g]) field[i] += scale * *next++;
      }
    }
  }

 private:
  std::size_t stride_;
  std::array<std::vector<std::uint32_t>, 8> places_;  // of each sibling's points in its density
};

}  // namespace kafmm::detail
