// Between arrays of doubles and batches of either precision.
#pragma once

#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <utility>

#include "kafmm/detail/support/buffer.hpp"

namespace kafmm::detail {

/// As many floats as a `Batch` has doubles.
using HalfBatch = VectorOf<float, lanes>::type;

KAFMM_INLINE void store_floats(float* to, const Batch& x) {
  const auto half = __builtin_convertvector(x.data, HalfBatch);
  std::memcpy(to, &half, sizeof(half));
}

KAFMM_INLINE Batch load_floats(const float* from) {
  HalfBatch half;
  std::memcpy(&half, from, sizeof(half));
  // GCC 12 would convert in two parts.
#if defined(__AVX512F__)
  return _mm512_maskz_cvtps_pd(0xFF, half);
#elif defined(__AVX__)
  return _mm256_cvtps_pd(half);
#else
  return {__builtin_convertvector(half, decltype(Batch::data))};
#endif
}

KAFMM_INLINE FloatBatch as_floats(const Batch& low, const Batch& high) {
  const std::array halves{__builtin_convertvector(low.data, HalfBatch),
                          __builtin_convertvector(high.data, HalfBatch)};
#if defined(__clang__) || __GNUC__ >= 12
  return [&]<std::size_t... Lane>(std::index_sequence<Lane...>) KAFMM_LAMBDA {
    return FloatBatch{__builtin_shufflevector(halves[0], halves[1], Lane...)};
  }
  (std::make_index_sequence<FloatBatch::size>{});
#else
  return FloatBatch::load_unaligned(reinterpret_cast<const float*>(&halves));
#endif
}

/// A batch of these doubles, times `factor`.
template <AnyBatch B>
KAFMM_INLINE B load_scaled(const double* from, double factor) {
  const Batch low = Batch::load_unaligned(from) * Batch(factor);
  if constexpr (std::same_as<B, Batch>) {
    return low;
  } else {
    return as_floats(low, Batch::load_unaligned(from + lanes) * Batch(factor));
  }
}

/// `to += factor * from`, over `count` numbers rounded up to whole batches of doubles.
KAFMM_INLINE void add_batches(double* to, const float* from, std::size_t count, double factor) {
  for (std::size_t i = 0; i < count; i += lanes) {
    xsimd::fma(load_floats(from + i), Batch(factor), Batch::load_unaligned(to + i))
        .store_unaligned(to + i);
  }
}

/// `to = factor * from`, likewise.
KAFMM_INLINE void scale_batches(float* to, const double* from, std::size_t count, double factor) {
  for (std::size_t i = 0; i < count; i += lanes) {
    store_floats(to + i, Batch::load_unaligned(from + i) * Batch(factor));
  }
}

/// Ones in the first lanes, as many as `count` if there are so many, and zeros in the others.
KAFMM_INLINE Batch first_lanes(std::size_t count) {
  static constexpr auto ones_then_zeros = [] {
    std::array<double, 2 * lanes> mask{};
    std::fill_n(mask.begin(), lanes, 1.0);
    return mask;
  }();
  return Batch::load_unaligned(&ones_then_zeros[lanes - std::min(lanes, count)]);
}

/// The lane-wise largest magnitude of `most` and of `count` numbers. It reads a whole last batch.
KAFMM_INLINE Batch largest_of(Batch most, const double* numbers, std::size_t count) {
  for (std::size_t i = 0; i < count; i += lanes) {
    const Batch x = Batch::load_unaligned(numbers + i) * first_lanes(count - i);
    most = greater(absolute(x), most);
  }
  return most;
}

/// The index below `count` with the largest key, or 0 if none is positive. `keys(i)` gives those of
/// a batch from i on.
template <std::invocable<std::size_t> Keys>
KAFMM_INLINE std::size_t place_of_largest_key(std::size_t count, const Keys& keys) {
  Batch most(0.0);
  Batch firsts(0.0);
  for (std::size_t i = 0; i < count; i += lanes) {
    const Batch key = keys(i) * first_lanes(count - i);
    firsts = xsimd::select(key > most, Batch(static_cast<double>(i)), firsts);
    most = greater(key, most);
  }
  std::size_t best = 0;
  KAFMM_UNROLL for (std::size_t lane = 1; lane < lanes; ++lane) {
    best = most.data[lane] > most.data[best] ? lane : best;
  }
  return static_cast<std::size_t>(firsts.data[best]) + best;
}

/// That of the largest magnitude. It reads a whole last batch.
inline std::size_t place_of_largest(const double* numbers, std::size_t count) {
  return place_of_largest_key(count, [&](std::size_t i) KAFMM_LAMBDA {
    const Batch x = Batch::load_unaligned(numbers + i);
    return absolute(x);
  });
}

/// Of numbers that are not negative.
KAFMM_INLINE double least_lane(const FloatBatch& x) {
  // As integers they have the same order, and compilers reduce those by halves.
  std::array<std::int32_t, FloatBatch::size> bits;
  std::memcpy(bits.data(), &x, sizeof(bits));
  std::int32_t least = bits[0];
  for (const std::int32_t lane : bits) least = std::min(least, lane);
  return static_cast<double>(std::bit_cast<float>(least));
}

KAFMM_INLINE double largest_lane(const Batch& x) {
  double most = x.data[0];
  KAFMM_UNROLL for (std::size_t i = 1; i < lanes; ++i) most = std::max<double>(most, x.data[i]);
  return most;
}

/// One step of a transposition: lanes and rows exchange this bit of their index.
template <std::size_t Bit, AnyBatch B, std::size_t... Lane>
KAFMM_INLINE void exchange_lanes(B& a, B& b, std::index_sequence<Lane...> /*all*/) {
#ifdef __clang__
#define KAFMM_SHUFFLE(index) __builtin_shufflevector(a.data, b.data, (index)...)
#else
  using Indices = decltype(a.data < b.data);
#define KAFMM_SHUFFLE(index) __builtin_shuffle(a.data, b.data, Indices{(index)...})
#endif
  const B low{KAFMM_SHUFFLE((Lane & Bit) != 0 ? B::size + Lane - Bit : Lane)};
  b = B{KAFMM_SHUFFLE((Lane & Bit) != 0 ? B::size + Lane : Lane + Bit)};
  a = low;
#undef KAFMM_SHUFFLE
}

template <AnyBatch B>
using Square = std::array<B, B::size>;

template <std::size_t Bit = 1, AnyBatch B>
KAFMM_INLINE void transpose(Square<B>& rows) {
  KAFMM_UNROLL for (std::size_t i = 0; i < B::size; ++i) {
    if ((i & Bit) != 0) continue;
    exchange_lanes<Bit>(rows[i], rows[i | Bit], std::make_index_sequence<B::size>{});
  }
  if constexpr (2 * Bit < B::size) transpose<2 * Bit, B>(rows);
}

/// Lane i of the result is the sum of the lanes of row i.
template <std::size_t Bit = 1, AnyBatch B>
KAFMM_INLINE Batch sums_of_lanes(std::array<B, lanes>& rows) {
  KAFMM_UNROLL for (std::size_t i = 0; i < lanes; i += 2 * Bit) {
    exchange_lanes<Bit>(rows[i], rows[i + Bit], std::make_index_sequence<B::size>{});
    rows[i] += rows[i + Bit];
  }
  if constexpr (2 * Bit < lanes) {
    return sums_of_lanes<2 * Bit, B>(rows);
  } else if constexpr (std::same_as<B, Batch>) {
    return copy_of(rows[0]);
  } else {
    B other = copy_of(rows[0]);
    exchange_lanes<lanes>(rows[0], other, std::make_index_sequence<B::size>{});
    const B sums = rows[0] + other;
    return load_floats(reinterpret_cast<const float*>(&sums));
  }
}

/// Puts one array in each lane: `out[i]` gets number i of each, times `factor`. The count is a
/// multiple of `lanes`, and `out` has room for a multiple of its own batch's size.
template <AnyBatch B>
void to_lanes(const std::array<const double*, B::size>& arrays, std::size_t count, double factor,
              B* out) {
  for (std::size_t i = 0; i < count; i += B::size) {
    Square<B> square;
    KAFMM_UNROLL for (std::size_t lane = 0; lane < B::size; ++lane) {
      const Batch low = Batch::load_unaligned(arrays[lane] + i) * Batch(factor);
      if constexpr (std::same_as<B, Batch>) {
        square[lane] = low;
      } else {
        const std::size_t next = std::min(i + lanes, count - lanes);
        square[lane] = as_floats(low, Batch::load_unaligned(arrays[lane] + next) * Batch(factor));
      }
    }
    transpose<1, B>(square);
    KAFMM_UNROLL for (std::size_t k = 0; k < B::size; ++k) out[i + k] = square[k];
  }
}

/// The reverse: adds each lane, times `factor`, to its array unless that is null. It leaves `in`
/// transposed.
template <AnyBatch B>
void add_from_lanes(B* in, std::size_t count, double factor,
                    const std::array<double*, B::size>& arrays) {
  for (std::size_t i = 0; i < count; i += B::size) {
    Square<B> square;
    KAFMM_UNROLL for (std::size_t k = 0; k < B::size; ++k) square[k] = in[i + k];
    transpose<1, B>(square);
    KAFMM_UNROLL for (std::size_t k = 0; k < B::size; ++k) in[i + k] = square[k];
  }
  for (std::size_t lane = 0; lane < B::size; ++lane) {
    for (std::size_t i = 0; i < count && arrays[lane] != nullptr; i += lanes) {
      const B& row = in[i / B::size * B::size + lane];
      add_batches(arrays[lane] + i,
                  reinterpret_cast<const typename B::value_type*>(&row) + i % B::size, lanes,
                  factor);
    }
  }
}

}  // namespace kafmm::detail
