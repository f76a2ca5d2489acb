// The pair loop: targets fill the lanes and stay in registers, and each source is broadcast.
//
// The way from a difference through 1/r to a sum is longer than a processor looks ahead. So 1/r is
// taken a few sources early, beside the formula of the current one.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "kafmm/detail/formulas/terms.hpp"
#include "kafmm/detail/support/buffer.hpp"
#include "kafmm/detail/support/tuning.hpp"

namespace kafmm::detail {

struct Sources {
  ConstColumns positions, values;
  std::size_t count;
};

/// Both columns are used up to the end of the last batch.
struct Targets {
  ConstColumns positions;
  Columns results;
  std::size_t count;
};

/// Even a few targets make several tiles for each thread.
inline std::size_t tile_size_for(std::size_t targets) {
  const std::size_t share = round_up(targets / (4 * thread_count()), 2 * lanes);
  return std::clamp(share, 2 * lanes, tuning::tile_size);
}

template <int N>
KAFMM_INLINE Vec<Batch, N> load_rows(ConstColumns columns, std::size_t row) {
  Vec<Batch, N> rows;
  KAFMM_UNROLL for (int c = 0; c < N; ++c) rows[c] = Batch::load_unaligned(columns[c] + row);
  return rows;
}

template <int N>
KAFMM_INLINE Vec<Batch, N> broadcast_row(ConstColumns columns, std::size_t row) {
  Vec<Batch, N> copies;
  KAFMM_UNROLL for (int c = 0; c < N; ++c) copies[c] = Batch(columns[c][row]);
  return copies;
}

template <int N>
KAFMM_INLINE Vec<Batch, N> zero_rows() {
  Vec<Batch, N> zeros;
  KAFMM_UNROLL for (int c = 0; c < N; ++c) zeros[c] = Batch(0.0);
  return zeros;
}

template <int N>
KAFMM_INLINE void add_rows(Columns columns, std::size_t row, const Vec<Batch, N>& rows,
                           double factor) {
  KAFMM_UNROLL for (int c = 0; c < N; ++c) {
    double* to = columns[c] + row;
    xsimd::fma(rows[c], Batch(factor), Batch::load_unaligned(to)).store_unaligned(to);
  }
}

KAFMM_INLINE Batch inverse_length(const Vec<Batch, 3>& r) { return Separation<Batch>(r).inverse; }

/// The separation r, with an inverse that is known already.
KAFMM_INLINE Separation<Batch> with_inverse(const Vec<Batch, 3>& r, const Batch& inverse) {
  Separation<Batch> separation(r);
  separation.inverse = inverse;
  return separation;
}

/// Sums all sources at `Width` batches of targets, from `row` on.
template <int Width, Kernel K>
KAFMM_INLINE void sum_at_batches(const K& kernel, const Sources sources, const Targets targets,
                                 std::size_t row) {
  std::array<Vec<Batch, 3>, Width> x;
  std::array<Vec<Batch, K::target_dim>, Width> sums;
  KAFMM_UNROLL for (std::size_t w = 0; w < Width; ++w) {
    x[w] = load_rows<3>(targets.positions, row + w * lanes);
    sums[w] = zero_rows<K::target_dim>();
  }
  constexpr std::size_t ahead = 4;
  std::array<std::array<Batch, Width>, ahead> inverses;
  const auto look_ahead = [&](std::size_t j) KAFMM_LAMBDA {
    const auto y = broadcast_row<3>(sources.positions, std::min(j, sources.count - 1));
    KAFMM_UNROLL for (std::size_t w = 0; w < Width; ++w) {
      inverses[j % ahead][w] = inverse_length(x[w] - y);
    }
  };
  for (std::size_t j = 0; j < std::min(ahead, sources.count); ++j) look_ahead(j);
  for (std::size_t j = 0; j < sources.count; ++j) {
    const auto y = broadcast_row<3>(sources.positions, j);
    const auto value = broadcast_row<K::source_dim>(sources.values, j);
    KAFMM_UNROLL for (std::size_t w = 0; w < Width; ++w) {
      sums[w] += kernel(with_inverse(x[w] - y, inverses[j % ahead][w]), value);
    }
    look_ahead(j + ahead);
  }
  KAFMM_UNROLL for (std::size_t w = 0; w < Width; ++w) {
    add_rows(targets.results, row + w * lanes, sums[w], scale_of<K>());
  }
}

/// Adds the field of the sources to the targets' results.
template <Kernel K>
[[gnu::flatten, gnu::noinline]] void pair_loop(const K kernel, const Sources& sources,
                                               const Targets& targets) {
  // A second batch hides latency, if both fit the registers beside the formula's temporaries.
  constexpr bool two_fit = 2 * (3 + K::target_dim) + K::source_dim + 10 <= vector_registers;
  for (std::size_t first = 0; first < sources.count; first += tuning::source_block) {
    const Sources block{sources.positions.from(first), sources.values.from(first),
                        std::min(tuning::source_block, sources.count - first)};
    std::size_t row = 0;
    if constexpr (two_fit) {
      for (; row + lanes < targets.count; row += 2 * lanes) {
        sum_at_batches<2>(kernel, block, targets, row);
      }
    }
    for (; row < targets.count; row += lanes) sum_at_batches<1>(kernel, block, targets, row);
  }
}

}  // namespace kafmm::detail
