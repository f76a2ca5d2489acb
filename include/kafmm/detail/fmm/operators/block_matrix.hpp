// The matrix of a tree kernel between two surfaces, in symmetry blocks.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "kafmm/detail/fmm/operators/symmetry_blocks.hpp"
#include "kafmm/detail/pairs/power_law.hpp"
#include "kafmm/detail/support/message.hpp"

namespace kafmm::detail {

inline Point mirrored(Point p, unsigned mirror) {
  for (int a = 0; a < 3; ++a) p[a] *= mirror_sign(1U << a, mirror);
  return p;
}

/// Refuses a tree kernel that lacks the symmetries or the degrees that it declares.
inline void require_declared_structure(const AnyKernel& kernel, const char* translation,
                                       double size) {
  const Point r = AnyKernel::generic_direction * size;
  const std::vector<double> here = kernel.matrix(r);
  const auto agrees = [&](const Point& other, const auto& factor) {
    const std::vector<double> there = kernel.matrix(other);
    for (std::size_t k = 0; k < here.size(); ++k) {
      const double expected = here[k] * factor(k / kernel.source_dim, k % kernel.source_dim);
      if (!(std::abs(there[k] - expected) <= 1e-12 * largest_magnitude(there))) return false;
    }
    return true;
  };
  for (const unsigned mirror : {1U, 2U, 4U}) {
    if (agrees(mirrored(r, mirror), [&](std::size_t i, std::size_t j) {
          return mirror_sign(kernel.target_parity[i] ^ kernel.source_parity[j], mirror);
        })) {
      continue;
    }
    throw KernelError(message("the ", translation, " kernel is not symmetric under reflection of ",
                              "xyz"[mirror / 2],
                              " as declared; a tree kernel must be, with "
                              "source_parity and target_parity naming the components that change "
                              "sign"));
  }
  if (kernel.source_degrees.empty() || kernel.target_degrees.empty()) return;
  if (!agrees(r * 2.0, [&](std::size_t i, std::size_t j) {
        return std::exp2(-kernel.target_degrees[i] - kernel.source_degrees[j]);
      })) {
    throw KernelError(message("the ", translation,
                              " kernel does not scale as its source_degrees and "
                              "target_degrees say; correct them, or leave them out"));
  }
}

struct KernelSides {
  Components source, target;
};

/// The parts are the connected sets of the kernel's non-zero entries.
inline KernelSides sides_of(const AnyKernel& kernel, double size) {
  const auto sources = static_cast<std::size_t>(kernel.source_dim);
  const std::vector<double> entries =
      kernel.matrix(AnyKernel::generic_direction * power_law_size(kernel, size));
  std::vector<std::size_t> part(sources + kernel.target_dim);
  std::iota(part.begin(), part.end(), 0);
  for (std::size_t k = 0; k < entries.size(); ++k) {
    if (entries[k] == 0) continue;
    const auto [keep, drop] = std::minmax({part[k % sources], part[sources + k / sources]});
    std::replace(part.begin(), part.end(), drop, keep);
  }
  std::size_t parts = 0;
  for (std::size_t i = 0; i < part.size(); ++i) part[i] = part[i] == i ? parts++ : part[part[i]];
  const auto middle = part.begin() + kernel.source_dim;
  return {{kernel.source_parity, {part.begin(), middle}, parts},
          {kernel.target_parity, {middle, part.end()}, parts}};
}

/// The blocks of the kernel's matrix, for a box whose longest edge is `size`. A block is known
/// from one image of each target, so only an eighth of the matrix is evaluated.
inline std::vector<Matrix> block_matrix(const AnyKernel& kernel, const SymmetryBlocks& sources,
                                        const SymmetryBlocks& targets, double size) {
  const KernelSides sides = sides_of(kernel, size);
  std::vector<Matrix> blocks(targets.blocks());
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    blocks[b].resize(targets.block_begin(b + 1) - targets.block_begin(b),
                     sources.block_begin(b + 1) - sources.block_begin(b));
  }
  const std::size_t count = targets.orbits().size() / kernel.target_dim;
  ColumnStore positions;
  positions.resize(count, 3);
  for (std::size_t i = 0; i < count; ++i) {
    for (int a = 0; a < 3; ++a) positions.view()[a][i] = targets.orbits()[i].position[a] * size;
  }

  parallel_ranges(sources.orbits().size(), 16, [&](std::size_t begin, std::size_t end) {
    std::array<ColumnStore, 8> fields;
    for (const SymmetryBlocks::Orbit& source :
         std::span(sources.orbits()).subspan(begin, end - begin)) {
      for (unsigned g = 0; g < 8; ++g) {
        kernel.add_unit(mirrored(source.position, g) * size, source.component,
                        {positions.view(), fields[g].zeros(count, kernel.target_dim), count});
      }
      const std::size_t part = sides.source.part[source.component];
      for (std::size_t k = 0; k < targets.orbits().size(); ++k) {
        const SymmetryBlocks::Orbit& target = targets.orbits()[k];
        if (sides.target.part[target.component] != part) continue;
        std::array<double, 8> x{};
        const std::size_t i = k - target.component * count;
        for (unsigned g = 0; g < 8; ++g) x[g] = fields[g].view()[target.component][i];
        hadamard(x);
        const double norm = std::sqrt(source.size * target.size) / 8;
        for (unsigned s = 0; s < 8; ++s) {
          const unsigned output = s ^ kernel.source_parity[source.component];
          const std::uint32_t row = target.row[s ^ kernel.target_parity[target.component]];
          if (row == SymmetryBlocks::no_row || source.row[output] == SymmetryBlocks::no_row) {
            continue;
          }
          const std::size_t b = 8 * part + s;
          blocks[b](row - targets.block_begin(b), source.row[output] - sources.block_begin(b)) =
              std::abs(x[output]) > least_entry ? norm * x[output] : 0;
        }
      }
    }
  });
  return blocks;
}

}  // namespace kafmm::detail
