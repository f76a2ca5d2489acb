// The SIMD batch of the inner loops, and the operations on it that xsimd does not give at full
// speed or under one name in all its versions.
#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstring>
#include <xsimd/xsimd.hpp>

#include "kafmm/detail/primitives/floating_point.hpp"

#if XSIMD_VERSION_MAJOR < 8
#error "kafmm needs xsimd 8 or later; put the headers of a newer one first on the include path."
#endif

// A formula is fast only if it dissolves into the pair loop, at -O2 as well.
#define KAFMM_INLINE [[gnu::always_inline]] inline
#define KAFMM_LAMBDA __attribute__((always_inline))
#define KAFMM_UNROLL _Pragma("GCC unroll 32")

// On x86, GCC leaves instructions in the order of the source. A processor with 16 vector registers
// does not look ahead through a whole formula, and gains a tenth if its chains are interleaved.
#if __GNUC__ >= 12 && !defined(__clang__) && defined(__AVX__) && !defined(__AVX512F__)
#define KAFMM_PAIR_LOOP \
  [[gnu::flatten, gnu::noinline, gnu::optimize("schedule-insns", "sched-pressure")]]
#else
#define KAFMM_PAIR_LOOP [[gnu::flatten, gnu::noinline]]
#endif

// GCC 12 mistakes the undefined operands within its own AVX-512 intrinsics for the caller's bugs.
#if defined(__GNUC__) && !defined(__clang__)
#define KAFMM_BEGIN_SHUFFLES                                                                 \
  _Pragma("GCC diagnostic push") _Pragma("GCC diagnostic ignored \"-Wmaybe-uninitialized\"") \
      _Pragma("GCC diagnostic ignored \"-Wuninitialized\"")
#define KAFMM_END_SHUFFLES _Pragma("GCC diagnostic pop")
#else
#define KAFMM_BEGIN_SHUFFLES
#define KAFMM_END_SHUFFLES
#endif

namespace kafmm::detail {

/// As many numbers as the widest vector of the build holds.
template <std::floating_point Number>
using BatchOf = xsimd::batch<Number>;
using Batch = BatchOf<double>;
using FloatBatch = BatchOf<float>;

template <class T>
concept AnyBatch = std::same_as<T, Batch> || std::same_as<T, FloatBatch>;

template <std::floating_point Number>
inline constexpr std::size_t lanes_of = BatchOf<Number>::size;
inline constexpr std::size_t lanes = lanes_of<double>;
inline constexpr int vector_registers = lanes >= 8 || XSIMD_WITH_NEON64 ? 32 : 16;

// xsimd's own minus is 0 − x, which the compiler may not fold into the next multiplication.
template <AnyBatch B>
KAFMM_INLINE B negative(const B& x) {
  return {-x.data};
}
KAFMM_INLINE double negative(double x) { return -x; }

/// A copy of the register. GCC takes a copy of the batch for one of memory if it is part of a large
/// struct, and then leaves dead stores in a pair loop, which can double its time.
template <AnyBatch B>
KAFMM_INLINE B copy_of(const B& x) {
  return {x.data};
}
KAFMM_INLINE constexpr double copy_of(double x) { return x; }

/// Keeps a value in a register, where GCC would load it again for each instruction that uses it.
/// Like `as_computed`, it also keeps -ffast-math from regrouping the operations around it.
template <AnyBatch B>
KAFMM_INLINE B in_register(B x) {
#if defined(__AVX__)
  __asm__("" : "+v"(x.data));
#elif defined(__SSE2__)
  __asm__("" : "+x"(x.data));
#elif defined(__aarch64__)
  __asm__("" : "+w"(x.data));
#else
  x = as_computed(x);
#endif
  return x;
}

/// c − a b, in one instruction; xsimd's `fnma` takes two on AVX-512.
template <AnyBatch B>
KAFMM_INLINE B minus_product(const B& c, const B& a, const B& b) {
  return {c.data - a.data * b.data};
}

// On AVX-512, xsimd's `min` and `max` draw a false warning from GCC 12.
template <AnyBatch B>
KAFMM_INLINE B lesser(const B& a, const B& b) {
  return {a.data < b.data ? a.data : b.data};
}
KAFMM_INLINE double lesser(double a, double b) { return a < b ? a : b; }

template <AnyBatch B>
KAFMM_INLINE B greater(const B& a, const B& b) {
  return {a.data > b.data ? a.data : b.data};
}
KAFMM_INLINE double greater(double a, double b) { return a > b ? a : b; }

template <AnyBatch B>
KAFMM_INLINE B absolute(const B& x) {
  return greater(x, negative(x));
}

// On AVX-512, xsimd's `sqrt` draws that false warning too.
KAFMM_INLINE Batch square_root(const Batch& x) {
#ifdef __AVX512F__
  return _mm512_maskz_sqrt_pd(0xFF, x);
#else
  return xsimd::sqrt(x);
#endif
}
KAFMM_INLINE double square_root(double x) { return std::sqrt(x); }

/// 1/√x for x > 0, and 0 at x = 0, where the processor has no estimate to start from. The root
/// waits for no test of x.
template <AnyBatch B>
KAFMM_INLINE B divided_inverse_sqrt(const B& x) {
  return xsimd::sqrt(x) / xsimd::select(x == B(0.0), B(1.0), x);
}

/// The compiler's own vector type. Its operations draw none of the false warnings that GCC 12 has
/// for AVX-512 intrinsics, which no pragma can silence in a precompiled header.
template <std::floating_point Number, std::size_t Count>
struct VectorOf {
  // NOLINTNEXTLINE(modernize-use-using): an alias would drop the attribute
  typedef Number type __attribute__((vector_size(Count * sizeof(Number))));
};

template <std::floating_point Number, std::size_t Count>
KAFMM_INLINE Number sum_of_halves(const typename VectorOf<Number, Count>::type& x) {
  if constexpr (Count == 2) {
    return x[0] + x[1];
  } else if constexpr (Count == 4) {  // GCC would take a half of floats through memory.
    return (x[0] + x[2]) + (x[1] + x[3]);
  } else {
    typename VectorOf<Number, Count / 2>::type low;
    typename VectorOf<Number, Count / 2>::type high;
    std::memcpy(&low, &x, sizeof(low));
    std::memcpy(&high, reinterpret_cast<const char*>(&x) + sizeof(low), sizeof(high));
    return sum_of_halves<Number, Count / 2>(low + high);
  }
}

template <AnyBatch B>
KAFMM_INLINE typename B::value_type sum_of_lanes(const B& x) {
  return sum_of_halves<typename B::value_type, B::size>(x.data);
}

}  // namespace kafmm::detail
