// The pair loop: targets fill the lanes and stay in registers, and each source is broadcast.
//
// The way from a difference through 1/r to a sum is longer than a processor looks ahead. So 1/r is
// taken a few sources early, beside the formula of the current one.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "kafmm/detail/support/buffer.hpp"
#include "kafmm/detail/support/point.hpp"
#include "kafmm/detail/tuning/machine.hpp"
#include "kafmm/kernels/kernel.hpp"

namespace kafmm::detail {

template <std::floating_point Number>
struct SourcesOf {
  ColumnsOf<const Number> positions, values;
  std::size_t count;
};

/// Both columns are used up to the end of the last batch.
template <std::floating_point Number>
struct TargetsOf {
  ColumnsOf<const Number> positions;
  ColumnsOf<Number> results;
  std::size_t count;
};

using Sources = SourcesOf<double>;
using Targets = TargetsOf<double>;

/// Even a few targets make several tiles for each thread.
inline std::size_t tile_size_for(std::size_t targets, std::size_t threads = thread_count()) {
  const std::size_t share = round_up(targets / (4 * threads), 2 * lanes);
  return std::clamp(share, 2 * lanes, tuning::tile_size);
}

template <int N, std::floating_point Number>
KAFMM_INLINE auto load_rows(ColumnsOf<Number> columns, std::size_t row) {
  using B = BatchOf<std::remove_const_t<Number>>;
  Vec<B, N> rows;
  KAFMM_UNROLL for (int c = 0; c < N; ++c) rows[c] = B::load_unaligned(columns[c] + row);
  return rows;
}

template <int N, std::floating_point Number>
KAFMM_INLINE auto broadcast_row(ColumnsOf<Number> columns, std::size_t row) {
  using B = BatchOf<std::remove_const_t<Number>>;
  Vec<B, N> copies;
  KAFMM_UNROLL for (int c = 0; c < N; ++c) copies[c] = B(columns[c][row]);
  return copies;
}

template <int N, std::floating_point Number = double>
KAFMM_INLINE Vec<BatchOf<Number>, N> zero_rows() {
  Vec<BatchOf<Number>, N> zeros;
  KAFMM_UNROLL for (int c = 0; c < N; ++c) zeros[c] = BatchOf<Number>(0.0);
  return zeros;
}

template <int N, std::floating_point Number>
KAFMM_INLINE void add_rows(ColumnsOf<Number> columns, std::size_t row,
                           const Vec<BatchOf<Number>, N>& rows, Number factor) {
  KAFMM_UNROLL for (int c = 0; c < N; ++c) {
    Number* to = columns[c] + row;
    xsimd::fma(rows[c], BatchOf<Number>(factor), BatchOf<Number>::load_unaligned(to))
        .store_unaligned(to);
  }
}

template <AnyBatch B>
KAFMM_INLINE B squared_length(const Vec<B, 3>& r) {
  return dot(r, r);
}

/// 1/|r| from |r|², which needs no guard against a negative number.
template <AnyBatch B>
KAFMM_INLINE B inverse_from(const B& squared) {
  if constexpr (std::same_as<B, Batch> && lanes < 8) return divided_inverse_sqrt(squared);
  return inverse_sqrt(squared);
}

/// The separation r, with an inverse that is known already.
template <AnyBatch B>
KAFMM_INLINE Separation<B> with_inverse(const Vec<B, 3>& r, const B& inverse) {
  Separation<B> separation(r);
  separation.inverse = inverse;
  return separation;
}

/// A loop in single precision leaves the kernel's scale, which may be out of its range, to the
/// caller.
template <Kernel K, std::floating_point Number>
constexpr Number loop_scale() {
  return static_cast<Number>(std::same_as<Number, double> ? scale_of<K>() : 1);
}

/// Sums all sources at `Width` batches of targets, from `row` on.
template <int Width, Kernel K, std::floating_point Number>
KAFMM_INLINE void sum_at_batches(const K& kernel, const SourcesOf<Number> sources,
                                 const TargetsOf<Number> targets, std::size_t row) {
  std::array<Vec<BatchOf<Number>, 3>, Width> x;
  std::array<Vec<BatchOf<Number>, K::target_dim>, Width> sums;
  KAFMM_UNROLL for (std::size_t w = 0; w < Width; ++w) {
    x[w] = load_rows<3>(targets.positions, row + w * lanes_of<Number>);
    sums[w] = zero_rows<K::target_dim, Number>();
  }
  constexpr std::size_t ahead = 4;
  std::array<std::array<BatchOf<Number>, Width>, ahead> inverses;
  const auto look_ahead = [&](std::size_t j) KAFMM_LAMBDA {
    const auto y = broadcast_row<3>(sources.positions, std::min(j, sources.count - 1));
    KAFMM_UNROLL for (std::size_t w = 0; w < Width; ++w) {
      inverses[j % ahead][w] = inverse_from(squared_length(x[w] - y));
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
    add_rows(targets.results, row + w * lanes_of<Number>, sums[w], loop_scale<K, Number>());
  }
}

/// Adds the field of the sources to the targets' results.
template <Kernel K, std::floating_point Number>
KAFMM_PAIR_LOOP void pair_loop(const K kernel, const SourcesOf<Number>& sources,
                               const TargetsOf<Number>& targets) {
  // A second batch hides latency, if both fit the registers beside the formula's temporaries. In
  // floats it pays even if they do not, since the two share the loads of a source.
  constexpr bool two_fit = std::same_as<Number, float> ||
                           2 * (3 + K::target_dim) + K::source_dim + 10 <= vector_registers;
  constexpr std::size_t most =
      std::same_as<Number, float> ? tuning::float_source_block : tuning::source_block;
  const std::size_t share = divide_up(sources.count, sources.count / most + 1);
  for (std::size_t first = 0; first < sources.count; first += share) {
    const SourcesOf<Number> block{sources.positions.from(first), sources.values.from(first),
                                  std::min(share, sources.count - first)};
    std::size_t row = 0;
    if constexpr (two_fit) {
      for (; row + lanes_of<Number> < targets.count; row += 2 * lanes_of<Number>) {
        sum_at_batches<2>(kernel, block, targets, row);
      }
    }
    for (; row < targets.count; row += lanes_of<Number>) {
      sum_at_batches<1>(kernel, block, targets, row);
    }
  }
}

}  // namespace kafmm::detail
