// The three reflections map a surface onto itself, and a tree kernel commutes with them. In a basis
// of densities that are even or odd under each, a matrix between surfaces falls into 8 blocks: 64
// times less work to factor, and 8 times less to apply. The orthogonal change to that basis is a
// Hadamard transform over the 8 mirror images of each point.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <vector>

#include "kafmm/detail/fmm/operators/densities.hpp"
#include "kafmm/detail/fmm/operators/surface.hpp"
#include "kafmm/detail/linalg/batched_product.hpp"
#include "kafmm/detail/tree/tree.hpp"

namespace kafmm::detail {

/// −1 if an odd number of the reflections `mirror` change the sign of something of this parity.
inline double mirror_sign(unsigned parity, unsigned mirror) {
  return std::popcount(parity & mirror) % 2 == 0 ? 1 : -1;
}

/// Along these axes, which are bits of the index.
template <Real T>
KAFMM_INLINE void hadamard(std::array<T, 8>& x, unsigned axes = 7) {
  KAFMM_UNROLL for (unsigned bit = 1; bit < 8; bit *= 2) {
    if ((axes & bit) == 0) continue;
    KAFMM_UNROLL for (unsigned g = 0; g < 8; ++g) {
      if ((g & bit) != 0) continue;
      const T sum = x[g] + x[g | bit];
      x[g | bit] = x[g] - x[g | bit];
      x[g] = sum;
    }
  }
}

/// The components on one side of a kernel. Those of different parts never meet in the kernel, so
/// each part has 8 blocks of its own.
struct Components {
  std::vector<unsigned> parity;
  std::vector<std::size_t> part;
  std::size_t parts = 1;
};

class SymmetryBlocks {
 public:
  static constexpr std::uint32_t no_row = ~std::uint32_t{0};

  /// One component at the 8 mirror images of one point.
  struct Orbit {
    Point position;  ///< Of the image 0.
    int component;
    unsigned fixed;                      ///< The reflections that leave the point where it is.
    double size;                         ///< The number of distinct images.
    std::array<std::uint32_t, 8> entry;  ///< Where each image is in its density.
    std::array<std::uint32_t, 8> row;    ///< Where each output of the transform is in a batch.
    double weight = 1;
  };

  /// For a box's surface or, given their `child_edges`, for the surfaces of its 8 children as one.
  SymmetryBlocks(const Surface& surface, const Components& components,
                 const Point& child_edges = {}) {
    find_orbits(surface, components.parity.size(), child_edges);
    for (std::size_t block = 0; block < 8 * components.parts; ++block) {
      block_begin_.push_back(rows_);
      for (Orbit& orbit : orbits_) {
        const unsigned output = block % 8 ^ components.parity[orbit.component];
        if (components.part[orbit.component] != block / 8 || (output & orbit.fixed) != 0) continue;
        orbit.row[output] = rows_++;
      }
    }
    block_begin_.push_back(rows_);
  }

  [[nodiscard]] const std::vector<Orbit>& orbits() const { return orbits_; }
  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t blocks() const { return block_begin_.size() - 1; }
  [[nodiscard]] std::uint32_t block_begin(std::size_t block) const { return block_begin_[block]; }

  /// Makes `to_blocks` and `add_from_blocks` multiply each component by its weight.
  void weigh(const std::vector<double>& weights) {
    for (Orbit& orbit : orbits_) orbit.weight = weights[orbit.component];
  }

  void to_blocks(const BatchDensities& boxes, BatchRow* batch) const {
    alignas(Batch) std::array<std::array<double, boxes_per_batch>, 8> images{};
    for (const Orbit& orbit : orbits_) {
      for (std::size_t b = 0; b < boxes.size(); ++b) {
        KAFMM_UNROLL for (unsigned g = 0; g < 8; ++g) {
          if (boxes[b][g] != nullptr) images[g][b] = boxes[b][g][orbit.entry[g]];
        }
      }
      const Batch norm(orbit.weight * std::sqrt(orbit.size) / 8);
      for (std::size_t b = 0; b * lanes < boxes.size(); ++b) {
        std::array<Batch, 8> x;
        KAFMM_UNROLL for (unsigned g = 0; g < 8; ++g) {
          x[g] = norm * Batch::load_aligned(&images[g][b * lanes]);
        }
        hadamard(x);
        KAFMM_UNROLL for (unsigned t = 0; t < 8; ++t) {
          if (orbit.row[t] != no_row) batch[orbit.row[t]][b] = x[t];
        }
      }
    }
  }

  /// Adds the batch to the densities.
  void add_from_blocks(const BatchRow* batch, const BatchDensities& boxes) const {
    alignas(Batch) std::array<std::array<double, boxes_per_batch>, 8> images;
    for (const Orbit& orbit : orbits_) {
      const Batch norm(orbit.weight / std::sqrt(orbit.size));
      for (std::size_t b = 0; b * lanes < boxes.size(); ++b) {
        std::array<Batch, 8> x;
        KAFMM_UNROLL for (unsigned t = 0; t < 8; ++t) {
          x[t] = orbit.row[t] != no_row ? norm * batch[orbit.row[t]][b] : Batch(0.0);
        }
        hadamard(x);
        KAFMM_UNROLL for (unsigned g = 0; g < 8; ++g) x[g].store_aligned(&images[g][b * lanes]);
      }
      for (std::size_t b = 0; b < boxes.size(); ++b) {
        KAFMM_UNROLL for (unsigned g = 0; g < 8; ++g) {
          if (boxes[b][g] == nullptr || (g & orbit.fixed) != 0) continue;
          boxes[b][g][orbit.entry[g]] += images[g][b];
        }
      }
    }
  }

 private:
  void find_orbits(const Surface& surface, std::size_t components, const Point& child_edges) {
    const Node& n = surface.order;
    const auto flat = [&](const Node& node) { return (node[0] * n[1] + node[1]) * n[2] + node[2]; };
    std::vector<std::uint32_t> index(static_cast<std::size_t>(flat({n[0], 0, 0})));
    for (std::uint32_t i = 0; i < surface.size(); ++i) index[flat(surface.nodes[i])] = i;
    const bool children = largest(child_edges) > 0;

    for (std::size_t c = 0; c < components; ++c) {
      for (const Node& node : surface.nodes) {
        Orbit orbit{surface.position(node), static_cast<int>(c), 0, 8, {}, {}};
        if (children) {
          orbit.position = surface.position(node) * 0.5 + times(child_offset(0), child_edges);
        } else if (largest(orbit.position) > 0) {
          continue;
        }
        for (unsigned g = 0; g < 8; ++g) {
          Node image = node;
          for (int a = 0; a < 3; ++a) image[a] = (g >> a & 1U) != 0 ? n[a] - 1 - node[a] : node[a];
          orbit.entry[g] = static_cast<std::uint32_t>(c * surface.stride()) + index[flat(image)];
          if (!children && image == node) orbit.fixed |= g;
        }
        orbit.size = 8 >> std::popcount(orbit.fixed);
        orbit.row.fill(no_row);
        orbits_.push_back(orbit);
      }
    }
  }

  std::vector<Orbit> orbits_;  // component by component, the same points in each
  std::vector<std::uint32_t> block_begin_;
  std::uint32_t rows_ = 0;
};

}  // namespace kafmm::detail
