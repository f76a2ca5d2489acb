// The inner loop of M2L: for one batch of frequencies and one sibling product, the sum over the 26
// directions of kernel × source. A squad of target parents shares each load of the kernel, and
// their sums stay in registers throughout.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "kafmm/operators/channels.hpp"
#include "kafmm/operators/plane_transform.hpp"

namespace kafmm::detail {

inline constexpr std::size_t squad_size = 4;

/// A direction in which at least one parent of a squad has a neighbour. It holds offsets in bytes,
/// so that the loop needs no arithmetic for its addresses.
struct SquadStep {
  std::uint32_t direction;
  std::array<std::uint32_t, squad_size> source;  ///< The source at 0 is all zeros.
};

KAFMM_INLINE const ComplexBatch& at_offset(const ComplexBatch* first, std::uint32_t bytes) {
  return *reinterpret_cast<const ComplexBatch*>(reinterpret_cast<const char*>(first) + bytes);
}

template <std::size_t Rows>
KAFMM_INLINE void multiply_band(const Channels& channels, const Channels::Band& band,
                                std::span<const SquadStep> steps, const ComplexBatch* kernel,
                                const ComplexBatch* sources, ComplexBatch* targets) {
  std::array<std::array<ComplexBatch, Rows>, squad_size> sums;
  KAFMM_UNROLL for (std::size_t g = 0; g < squad_size; ++g) {
    KAFMM_UNROLL for (std::size_t i = 0; i < Rows; ++i) sums[g][i] = {Batch(0.0), Batch(0.0)};
  }
  for (const Channels::Term& term : band.terms) {
    std::array<const ComplexBatch*, Rows> entries{};
    KAFMM_UNROLL for (std::size_t i = 0; i < Rows; ++i) entries[i] = kernel + 27 * term.channel[i];
    const ComplexBatch* column = sources + term.column;
    for (const SquadStep& step : steps) {
      std::array<ComplexBatch, Rows> k;
      KAFMM_UNROLL for (std::size_t i = 0; i < Rows; ++i) {
        k[i] = at_offset(entries[i], step.direction);
      }
      KAFMM_UNROLL for (std::size_t g = 0; g < squad_size; ++g) {
        const ComplexBatch& x = at_offset(column, step.source[g]);
        KAFMM_UNROLL for (std::size_t i = 0; i < Rows; ++i) {
          sums[g][i].re = xsimd::fma(k[i].re, x.re, sums[g][i].re);
          sums[g][i].im = xsimd::fma(k[i].im, x.re, sums[g][i].im);
        }
        KAFMM_UNROLL for (std::size_t i = 0; i < Rows; ++i) {
          sums[g][i].re = minus_product(sums[g][i].re, k[i].im, x.im);
          sums[g][i].im = xsimd::fma(k[i].re, x.im, sums[g][i].im);
        }
      }
    }
  }
  KAFMM_UNROLL for (std::size_t g = 0; g < squad_size; ++g) {
    KAFMM_UNROLL for (std::size_t i = 0; i < Rows; ++i) {
      targets[g * channels.target_dim + band.first_row + i] = sums[g][i];
    }
  }
}

/// `kernel` is by channel and direction; `sources` and the squad's `targets` are by parent and
/// component.
[[gnu::noinline]] inline void multiply_squad(const Channels& channels,
                                             std::span<const SquadStep> steps,
                                             const ComplexBatch* kernel,
                                             const ComplexBatch* sources, ComplexBatch* targets) {
  for (const Channels::Band& band : channels.bands) {
    if (band.rows == 1) {
      multiply_band<1>(channels, band, steps, kernel, sources, targets);
    } else if constexpr (max_band_rows == 3) {
      if (band.rows == 2)
        multiply_band<max_band_rows - 1>(channels, band, steps, kernel, sources, targets);
      if (band.rows == 3)
        multiply_band<max_band_rows>(channels, band, steps, kernel, sources, targets);
    }
  }
}

}  // namespace kafmm::detail
