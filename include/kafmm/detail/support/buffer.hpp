// Storage for the hot loops: aligned, not initialized, and kept from call to call.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <memory>
#include <type_traits>
#include <vector>

#include "kafmm/core/simd.hpp"
#include "kafmm/detail/primitives/floating_point.hpp"
#include "kafmm/detail/support/block_pool.hpp"
#include "kafmm/detail/support/parallel.hpp"

namespace kafmm::detail {

template <PlainData T>
class Buffer {
 public:
  /// Room for `count` elements, whose values are unspecified.
  T* reserve(std::size_t count) {
    if (!data_ || count > capacity_) {
      data_.reset();
      data_ = BlockPool::allocate(count * sizeof(T));
      capacity_ = count;
    }
    return data();
  }

  T* zeros(std::size_t count) {
    std::fill_n(reserve(count), count, T(0.0));
    return data();
  }

  [[nodiscard]] T* data() { return static_cast<T*>(data_.get()); }
  [[nodiscard]] const T* data() const { return static_cast<const T*>(data_.get()); }
  [[nodiscard]] std::size_t bytes() const { return capacity_ * sizeof(T); }

 private:
  BlockPool::Owner data_{nullptr, BlockPool::Release{}};
  std::size_t capacity_ = 0;
};

/// One for each of many things. Unlike those of a `std::vector<bool>`, threads may write them.
using Flags = std::vector<char>;

template <PlainData T>
struct LeaveUnset : std::allocator<T> {
  template <PlainData Element>
  static void construct(Element* /*place*/) {}
};

/// Its `resize` leaves the new elements without values, so that all threads can write them.
template <PlainData T>
using UnsetVector = std::vector<T, LeaveUnset<T>>;

/// A view of points or values, component by component: `columns[c][i]`.
template <std::floating_point Number>
struct ColumnsOf {
  Number* data = nullptr;
  std::size_t stride = 0;

  template <std::integral Index>
  KAFMM_INLINE Number* operator[](Index column) const {
    return data + static_cast<std::size_t>(column) * stride;
  }
  [[nodiscard]] ColumnsOf from(std::size_t row) const { return {data + row, stride}; }
  // NOLINTNEXTLINE(*-explicit-constructor): as from double* to const double*
  operator ColumnsOf<const Number>() const { return {data, stride}; }
};

using Columns = ColumnsOf<double>;
using ConstColumns = ColumnsOf<const double>;

/// Columns that end in zeros, so that a whole batch may be read or written from any row.
template <std::floating_point Number>
class ColumnStoreOf {
 public:
  using Columns = ColumnsOf<Number>;

  /// The values of the rows are unspecified.
  Columns resize(std::size_t rows, int columns) {
    const Columns all = reserve(rows, columns);
    // A call of memset would take longer than these few stores.
    const BatchOf<Number> zero = in_register(BatchOf<Number>(0.0));
    for (int c = 0; c < columns; ++c) {
      zero.store_unaligned(all[c] + rows);
      for (std::size_t i = round_up(rows, zero.size); i < all.stride; i += zero.size) {
        zero.store_aligned(all[c] + i);
      }
    }
    return all;
  }

  Columns zeros(std::size_t rows, int columns) {
    const Columns all = reserve(rows, columns);
    std::fill(all[0], all[columns], Number{});
    return all;
  }

  [[nodiscard]] Columns view() { return {buffer_.data(), stride_}; }
  [[nodiscard]] ColumnsOf<const Number> view() const { return {buffer_.data(), stride_}; }

 private:
  Columns reserve(std::size_t rows, int columns) {
    // An odd number of cache lines keeps the columns out of one another's cache sets.
    constexpr std::size_t line = cache_line / sizeof(Number);
    const std::size_t stride = (divide_up(rows + lanes_of<Number>, line) | 1U) * line;
    const Columns all{buffer_.reserve(stride * static_cast<std::size_t>(columns)), stride};
    stride_ = stride;
    return all;
  }

  Buffer<Number> buffer_;
  std::size_t stride_ = 0;
};

using ColumnStore = ColumnStoreOf<double>;

/// Asks for the cache lines of `count` elements, which the loop will need soon.
template <PlainData T>
KAFMM_INLINE void prefetch(const T* first, std::size_t count = 1) {
  const char* bytes = reinterpret_cast<const char*>(first);
  for (std::size_t i = 0; i < count * sizeof(T); i += cache_line) {
    __builtin_prefetch(bytes + i, 0, 2);
  }
}

/// `to += factor * from`, over `count` numbers rounded up to whole batches.
KAFMM_INLINE void add_batches(double* to, const double* from, std::size_t count,
                              double factor = 1) {
  for (std::size_t i = 0; i < count; i += lanes) {
    xsimd::fma(Batch::load_unaligned(from + i), Batch(factor), Batch::load_unaligned(to + i))
        .store_unaligned(to + i);
  }
}

/// `to = from + shift`, over `count` numbers rounded up to whole batches.
KAFMM_INLINE void copy_batches(double* to, const double* from, std::size_t count,
                               double shift = 0) {
  for (std::size_t i = 0; i < count; i += lanes) {
    (Batch::load_unaligned(from + i) + Batch(shift)).store_unaligned(to + i);
  }
}

}  // namespace kafmm::detail
