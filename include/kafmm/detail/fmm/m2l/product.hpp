// The inner loop of M2L: for one batch of frequencies and one sibling product, the sum over the 26
// directions of kernel × source. A register tile is a few target parents that share each load of
// the kernel, and whose sums stay in registers throughout.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "kafmm/detail/fmm/m2l/channels.hpp"
#include "kafmm/detail/fmm/m2l/line_transform.hpp"

namespace kafmm::detail {

/// Enough that no multiplication waits for the one before it on the same sum.
inline constexpr std::size_t tile_parents = vector_registers >= 32 ? 4 : 6;

/// A direction in which at least one parent of a register tile has a neighbour. It holds offsets in
/// bytes, so that the loop needs no arithmetic for its addresses.
struct TileStep {
  std::uint32_t direction;
  std::array<std::uint32_t, tile_parents> source;  ///< The source at 0 is all zeros.
};

struct RegisterTiles {
  std::vector<TileStep> steps;
  std::vector<std::size_t> ends;  ///< Where each register tile's steps end.
};

/// Keeps the sum in one register. GCC would add its terms again for each address in the loop.
template <AnyBatch B>
KAFMM_INLINE const ComplexOf<B>* as_base(const ComplexOf<B>* address) {
  __asm__("" : "+r"(address));
  return address;
}

template <AnyBatch B>
KAFMM_INLINE const ComplexOf<B>& at_offset(const ComplexOf<B>* first, std::uint32_t bytes) {
  return *reinterpret_cast<const ComplexOf<B>*>(reinterpret_cast<const char*>(first) + bytes);
}

/// One band's sums for a register tile. With a single row each sum is kept in two parts, so that no
/// multiplication waits for the one before it.
template <std::size_t Rows, AnyBatch B>
class BandSums {
 public:
  KAFMM_INLINE BandSums() {
    KAFMM_UNROLL for (std::size_t i = 0; i < count * parts; ++i) {
      re_[i] = B(0.0);
      im_[i] = B(0.0);
    }
  }

  KAFMM_INLINE void add(std::size_t g, const std::array<ComplexOf<B>, Rows>& k,
                        const ComplexOf<B>& x) {
    const B x_re = in_register(x.re);
    KAFMM_UNROLL for (std::size_t i = 0, s = g * Rows; i < Rows; ++i, ++s) {
      re_[s] = xsimd::fma(k[i].re, x_re, re_[s]);
      im_[s] = xsimd::fma(k[i].im, x_re, im_[s]);
    }
    const B x_im = in_register(x.im);
    KAFMM_UNROLL for (std::size_t i = 0, s = g * Rows + (parts - 1) * count; i < Rows; ++i, ++s) {
      re_[s] = minus_product(re_[s], k[i].im, x_im);
      im_[s] = xsimd::fma(k[i].re, x_im, im_[s]);
    }
  }

  [[nodiscard]] KAFMM_INLINE ComplexOf<B> sum(std::size_t g, std::size_t row) const {
    const std::size_t s = g * Rows + row;
    if constexpr (parts == 2) return {re_[s] + re_[s + count], im_[s] + im_[s + count]};
    return {re_[s], im_[s]};
  }

 private:
  static constexpr std::size_t count = tile_parents * Rows;
  static constexpr std::size_t parts = Rows == 1 && vector_registers >= 32 ? 2 : 1;
  std::array<B, count * parts> re_, im_;
};

template <std::size_t Rows, AnyBatch B>
[[gnu::noinline]] void multiply_band(const Channels& channels, const Channels::Band& band,
                                     const RegisterTiles& tiles, const ComplexOf<B>* kernel,
                                     const ComplexOf<B>* sources, ComplexOf<B>* targets) {
  const std::size_t target_dim = channels.target_dim;
  const std::span<const Channels::Term> terms = band.terms;
  targets += band.first_row;
  for (std::size_t begin = 0; const std::size_t end : tiles.ends) {
    const std::span<const TileStep> steps(tiles.steps.data() + begin, end - begin);
    BandSums<Rows, B> sums;
    for (const Channels::Term& term : terms) {
      std::array<const ComplexOf<B>*, Rows> entries{};
      KAFMM_UNROLL for (std::size_t i = 0; i < Rows; ++i) {
        entries[i] = as_base(kernel + 27 * term.channel[i]);
      }
      const ComplexOf<B>* column = as_base(sources + term.column);
      for (const TileStep& step : steps) {
        std::array<ComplexOf<B>, Rows> k;
        KAFMM_UNROLL for (std::size_t i = 0; i < Rows; ++i) {
          const ComplexOf<B>& entry = at_offset(entries[i], step.direction);
          k[i] = {in_register(entry.re), in_register(entry.im)};
        }
        KAFMM_UNROLL for (std::size_t g = 0; g < tile_parents; ++g) {
          sums.add(g, k, at_offset(column, step.source[g]));
        }
      }
    }
    KAFMM_UNROLL for (std::size_t g = 0; g < tile_parents; ++g, targets += target_dim) {
      KAFMM_UNROLL for (std::size_t i = 0; i < Rows; ++i) targets[i] = sums.sum(g, i);
    }
    begin = end;
  }
}

/// `kernel` is by channel and direction; `sources` and `targets` are by parent and component.
template <AnyBatch B>
void multiply_tiles(const Channels& channels, const RegisterTiles& tiles,
                    const ComplexOf<B>* kernel, const ComplexOf<B>* sources,
                    ComplexOf<B>* targets) {
  constexpr std::array by_rows{&multiply_band<1, B>,
                               &multiply_band<std::min<std::size_t>(2, max_band_rows), B>,
                               &multiply_band<max_band_rows, B>};
  for (const Channels::Band& band : channels.bands) {
    by_rows[band.rows - 1](channels, band, tiles, kernel, sources, targets);
  }
}

}  // namespace kafmm::detail
