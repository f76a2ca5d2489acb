// M2L between two sets of 8 siblings, in 27 products for each frequency in place of 64.
//
// Along one axis two children meet two, through a kernel T that depends on their offset alone:
//
//   y₀ = T₀ x₀ + T₋₁ x₁ = m₀ + m₁      m₀ = T₀ (x₀ + x₁)
//   y₁ = T₁ x₀ + T₀ x₁  = m₀ + m₂      m₁ = (T₋₁ − T₀) x₁,  m₂ = (T₁ − T₀) x₀
//
// Three axes nest. The sums of x are formed once for each source parent, and those of m once for
// each target parent, so they cost little beside the 26 neighbours' products.
// Product (a, b, c), along x, y and z, has the index 9a + 3b + c.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>

#include "kafmm/core/simd.hpp"

namespace kafmm::detail {

inline constexpr std::size_t sibling_products = 27;

/// From the children, `in_stride` apart by octant, to the 27 right-hand factors.
template <AnyBatch B>
KAFMM_INLINE void spread_siblings(const B* in, std::size_t in_stride, B* out,
                                  std::size_t out_stride) {
  const auto three = [](const B& x0, const B& x1) KAFMM_LAMBDA {
    return std::array{x0 + x1, x1, x0};
  };
  std::array<std::array<B, 3>, 4> x;
  KAFMM_UNROLL for (std::size_t yz = 0; yz < 4; ++yz) {
    x[yz] = three(in[2 * yz * in_stride], in[(2 * yz + 1) * in_stride]);
  }
  KAFMM_UNROLL for (std::size_t a = 0; a < 3; ++a) {
    const auto low = three(x[0][a], x[1][a]);
    const auto high = three(x[2][a], x[3][a]);
    KAFMM_UNROLL for (std::size_t b = 0; b < 3; ++b) {
      const auto z = three(low[b], high[b]);
      KAFMM_UNROLL for (std::size_t c = 0; c < 3; ++c) out[(9 * a + 3 * b + c) * out_stride] = z[c];
    }
  }
}

/// From the 27 products to the children.
template <AnyBatch B>
KAFMM_INLINE void collect_siblings(const B* in, std::size_t in_stride, B* out,
                                   std::size_t out_stride) {
  KAFMM_UNROLL for (std::size_t z = 0; z < 2; ++z) {
    std::array<B, 9> m;
    KAFMM_UNROLL for (std::size_t ab = 0; ab < 9; ++ab) {
      m[ab] = in[3 * ab * in_stride] + in[(3 * ab + 1 + z) * in_stride];
    }
    KAFMM_UNROLL for (std::size_t y = 0; y < 2; ++y) {
      const B shared = m[0] + m[1 + y];
      KAFMM_UNROLL for (std::size_t x = 0; x < 2; ++x) {
        out[(4 * z + 2 * y + x) * out_stride] = shared + (m[3 * (x + 1)] + m[3 * (x + 1) + 1 + y]);
      }
    }
  }
}

/// The left-hand factors along one axis. `t` holds T at the offsets −3 to 3, target − source;
/// `put(d, m, value)` takes factor m for the source parent at d − 1.
template <AnyBatch B, std::invocable<std::size_t, std::size_t, B> Put>
KAFMM_INLINE void kernel_factors(const B* t, std::size_t stride, const Put& put) {
  KAFMM_UNROLL for (std::size_t d = 0; d < 3; ++d) {
    const B middle = t[(5 - 2 * d) * stride];
    put(d, 0, middle);
    put(d, 1, t[(4 - 2 * d) * stride] - middle);
    put(d, 2, t[(6 - 2 * d) * stride] - middle);
  }
}

/// From T at the 7³ offsets, z fastest, to `out[product * product_stride + direction * stride]`.
template <AnyBatch B>
void spread_kernel(const B* t, B* out, std::size_t stride, std::size_t product_stride) {
  for (std::size_t dx = 0; dx < 3; ++dx) {
    std::array<std::array<B, 49>, 3> planes;
    for (std::size_t yz = 0; yz < 49; ++yz) {
      kernel_factors(t + yz, 49, [&](std::size_t d, std::size_t a, const B& value) KAFMM_LAMBDA {
        if (d == dx) planes[a][yz] = value;
      });
    }
    for (std::size_t a = 0; a < 3; ++a) {
      std::array<std::array<B, 7>, 9> lines;
      for (std::size_t z = 0; z < 7; ++z) {
        kernel_factors(&planes[a][z], 7,
                       [&](std::size_t dy, std::size_t b, const B& value)
                           KAFMM_LAMBDA { lines[3 * dy + b][z] = value; });
      }
      for (std::size_t line = 0; line < 9; ++line) {
        B* first =
            out + (9 * a + 3 * (line % 3)) * product_stride + (9 * dx + 3 * (line / 3)) * stride;
        kernel_factors(lines[line].data(), 1,
                       [&](std::size_t dz, std::size_t c, const B& value)
                           KAFMM_LAMBDA { first[c * product_stride + dz * stride] = value; });
      }
    }
  }
}

}  // namespace kafmm::detail
