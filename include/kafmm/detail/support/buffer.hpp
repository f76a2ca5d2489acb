// Storage for the hot loops: aligned, not initialized, and kept from call to call, because fresh
// pages cost more than most passes over them.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <memory>
#include <new>
#include <type_traits>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "kafmm/core/simd.hpp"
#include "kafmm/detail/support/floating_point.hpp"
#include "kafmm/detail/support/parallel.hpp"

namespace kafmm::detail {

inline constexpr std::size_t cache_line = 64;

template <PlainData T>
class Buffer {
 public:
  /// Room for `count` elements, whose values are unspecified.
  T* reserve(std::size_t count) {
    if (!data_ || count > capacity_) {
      data_.reset();
      const std::size_t bytes = count * sizeof(T);
      const std::align_val_t alignment{bytes < huge_page ? cache_line : huge_page};
      data_ = {static_cast<T*>(::operator new(bytes, alignment)), Release{alignment}};
      capacity_ = count;
#ifdef MADV_HUGEPAGE
      if (bytes >= huge_page) madvise(data_.get(), bytes, MADV_HUGEPAGE);
#endif
    }
    return data_.get();
  }

  T* zeros(std::size_t count) {
    std::fill_n(reserve(count), count, T(0.0));
    return data();
  }

  [[nodiscard]] T* data() { return data_.get(); }
  [[nodiscard]] const T* data() const { return data_.get(); }
  [[nodiscard]] std::size_t bytes() const { return capacity_ * sizeof(T); }

 private:
  static constexpr std::size_t huge_page = std::size_t{1} << 21;

  struct Release {
    std::align_val_t alignment;
    void operator()(T* data) const { ::operator delete(data, alignment); }
  };

  std::unique_ptr<T, Release> data_{nullptr, Release{}};
  std::size_t capacity_ = 0;
};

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
  operator ColumnsOf<const double>() const { return {data, stride}; }
};

using Columns = ColumnsOf<double>;
using ConstColumns = ColumnsOf<const double>;

/// Columns that end in zeros, so that a whole batch may be read or written from any row.
class ColumnStore {
 public:
  /// The values of the rows are unspecified.
  Columns resize(std::size_t rows, int columns) {
    // An odd number of cache lines keeps the columns out of one another's cache sets.
    const std::size_t stride = (divide_up(rows + lanes, 8) | 1U) * 8;
    const Columns all{buffer_.reserve(stride * static_cast<std::size_t>(columns)), stride};
    stride_ = stride;
    for (int c = 0; c < columns; ++c) std::fill(all[c] + rows, all[c] + stride, 0.0);
    return all;
  }

  Columns zeros(std::size_t rows, int columns) {
    const Columns all = resize(rows, columns);
    for (int c = 0; c < columns; ++c) std::fill_n(all[c], rows, 0.0);
    return all;
  }

  [[nodiscard]] Columns view() { return {buffer_.data(), stride_}; }
  [[nodiscard]] ConstColumns view() const { return {buffer_.data(), stride_}; }

 private:
  Buffer<double> buffer_;
  std::size_t stride_ = 0;
};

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
