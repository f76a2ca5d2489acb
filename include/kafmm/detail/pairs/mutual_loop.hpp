// The pair loop for points that are both sources and targets. Each pair is visited once for both
// ends, which share the distance, its inverse and whatever else the compiler finds common to the
// formula at r and at −r.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "kafmm/detail/pairs/pair_loop.hpp"

namespace kafmm::detail {

/// Points that are both sources and targets.
template <std::floating_point Number>
struct PointBlock {
  ColumnsOf<const Number> positions, values;
  ColumnsOf<Number> results;
  std::size_t count;
};

/// The `many` fill the lanes, so their values must be zero up to the end of the last batch. Each
/// of the `few` has a batch of partial sums in L1, which is added up once at the end. Its |r|² is
/// taken two batches early and its 1/r one, so that a step of the loop has three short chains of
/// operations in place of a long one.
template <Kernel K, std::floating_point Number>
KAFMM_PAIR_LOOP void mutual_loop(const K kernel, const PointBlock<Number> few,
                                 const PointBlock<Number> many) {
  using B = BatchOf<Number>;
  using Sum = Vec<B, K::target_dim>;
  constexpr std::size_t most =
      std::max<std::size_t>(1, tuning::mutual_sum_bytes / (sizeof(Sum) + 2 * sizeof(B)));
  // Apart, so that the compiler drops the last two for a formula that does not use 1/r.
  std::array<Sum, most> partial;
  std::array<B, most> inverses;
  std::array<B, most> squares;
  const std::size_t block = divide_up(few.count, divide_up(few.count, most));
  const auto positions_at = [&](std::size_t row) KAFMM_LAMBDA {
    return load_rows<3>(many.positions, row < many.count ? row : 0);
  };

  for (std::size_t first = 0; first < few.count; first += block) {
    const std::size_t count = std::min(block, few.count - first);
    for (std::size_t j = 0; j < count; ++j) {
      const auto y = broadcast_row<3>(few.positions, first + j);
      partial[j] = zero_rows<K::target_dim, Number>();
      inverses[j] = inverse_from(squared_length(positions_at(0) - y));
      squares[j] = squared_length(positions_at(B::size) - y);
    }
    for (std::size_t row = 0; row < many.count; row += B::size) {
      const auto x = positions_at(row);
      const auto ahead = positions_at(row + 2 * B::size);
      const auto values = load_rows<K::source_dim>(many.values, row);
      Sum sum = zero_rows<K::target_dim, Number>();
      for (std::size_t j = 0; j < count; ++j) {
        const auto y = broadcast_row<3>(few.positions, first + j);
        const Separation<B> r = with_inverse(x - y, inverses[j]);
        inverses[j] = inverse_from(squares[j]);
        squares[j] = squared_length(ahead - y);
        sum += kernel(r, broadcast_row<K::source_dim>(few.values, first + j));
        partial[j] += kernel(r.reversed(), values);
      }
      add_rows(many.results, row, sum, loop_scale<K, Number>());
    }
    for (std::size_t j = 0; j < count; ++j) {
      KAFMM_UNROLL for (int c = 0; c < K::target_dim; ++c) {
        few.results[c][first + j] += loop_scale<K, Number>() * sum_of_lanes(partial[j][c]);
      }
    }
  }
}

}  // namespace kafmm::detail
