// Dense operators act on a batch of boxes at once: their densities lie side by side, one box in
// each SIMD lane. So the translations of a level are matrix products. The matrix is packed once,
// and not in each product as by Eigen, which takes 1.8 to 2.6 times as long on the operators'
// shapes.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "kafmm/detail/linalg/matrix.hpp"
#include "kafmm/detail/support/buffer.hpp"

namespace kafmm::detail {

inline constexpr std::size_t vectors_per_row = 3;
inline constexpr std::size_t boxes_per_batch = vectors_per_row * lanes;

/// One number for each box of a batch.
using BatchRow = std::array<Batch, vectors_per_row>;

/// Two arrays for a batch of boxes, between which a chain of products goes back and forth.
struct BatchBuffers {
  Buffer<BatchRow> a, b;
  Buffer<double> parents, child;  ///< For translations that store no matrix.
};

/// A matrix stored in strips of rows, each of which times a batch fills the registers.
class PackedMatrix {
 public:
  PackedMatrix() = default;

  explicit PackedMatrix(const Matrix& matrix)
      : rows_(static_cast<std::size_t>(matrix.rows())),
        columns_(static_cast<std::size_t>(matrix.cols())) {
    double* next = entries_.reserve(round_up(rows_, strip) * columns_ + read_ahead);
    for (std::size_t first = 0; first < rows_; first += strip) {
      for (std::size_t j = 0; j < columns_; ++j) {
        const double* column = matrix.data() + j * rows_;
        for (std::size_t i = first; i < first + strip; ++i) *next++ = i < rows_ ? column[i] : 0;
      }
    }
  }

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }

  /// Takes only the vectors that hold these first boxes.
  void multiply(const BatchRow* in, BatchRow* out, std::size_t boxes) const {
    if (boxes <= lanes) return multiply<1>(in, out);
    boxes <= 2 * lanes ? multiply<2>(in, out) : multiply<vectors_per_row>(in, out);
  }

  [[nodiscard]] Matrix unpacked() const {
    Matrix matrix(rows_, columns_);
    for (std::size_t j = 0; j < columns_; ++j) {
      for (std::size_t i = 0; i < rows_; ++i) {
        matrix.data()[j * rows_ + i] =
            entries_.data()[(i / strip * columns_ + j) * strip + i % strip];
      }
    }
    return matrix;
  }

  [[nodiscard]] Matrix times(const Matrix& right) const {
    const auto count = static_cast<std::size_t>(right.cols());
    Matrix product(rows_, count);
    Buffer<double> buffer;
    double* in = buffer.zeros((columns_ + rows_) * boxes_per_batch);
    double* out = in + columns_ * boxes_per_batch;
    for (std::size_t first = 0; first < count; first += boxes_per_batch) {
      const std::size_t width = std::min(boxes_per_batch, count - first);
      for (std::size_t j = 0; j < width; ++j) {
        for (std::size_t i = 0; i < columns_; ++i) {
          in[i * boxes_per_batch + j] = right.data()[(first + j) * columns_ + i];
        }
      }
      multiply(reinterpret_cast<const BatchRow*>(in), reinterpret_cast<BatchRow*>(out), width);
      for (std::size_t j = 0; j < width; ++j) {
        for (std::size_t i = 0; i < rows_; ++i) {
          product.data()[(first + j) * rows_ + i] = out[i * boxes_per_batch + j];
        }
      }
    }
    return product;
  }

 private:
  static constexpr std::size_t strip = vector_registers / 4;
  // At high orders a matrix comes from memory for each batch.
  static constexpr std::size_t read_ahead = 384;

  /// A single vector takes two strips at once, or each sum would wait for its last term.
  template <std::size_t Vectors>
  [[gnu::noinline]] void multiply(const BatchRow* in, BatchRow* out) const {
    constexpr std::size_t strips = Vectors == 1 ? 2 : 1;
    constexpr std::size_t height = strips * strip;
    for (std::size_t first = 0; first < rows_; first += height) {
      const double* entry = entries_.data() + first * columns_;
      const std::size_t next = first + strip < rows_ ? strip * columns_ : 0;
      std::array<std::array<Batch, Vectors>, height> sums;
      KAFMM_UNROLL for (std::size_t i = 0; i < height; ++i) {
        KAFMM_UNROLL for (std::size_t b = 0; b < Vectors; ++b) sums[i][b] = Batch(0.0);
      }
      for (std::size_t j = 0; j < columns_; ++j, entry += strip) {
        __builtin_prefetch(entry + read_ahead);
        if constexpr (strips > 1) __builtin_prefetch(entry + next + read_ahead);
        std::array<Batch, Vectors> x;
        KAFMM_UNROLL for (std::size_t b = 0; b < Vectors; ++b) x[b] = in_register(in[j][b]);
        KAFMM_UNROLL for (std::size_t i = 0; i < height; ++i) {
          KAFMM_UNROLL for (std::size_t b = 0; b < Vectors; ++b) {
            sums[i][b] = xsimd::fma(Batch(entry[i / strip * next + i % strip]), x[b], sums[i][b]);
          }
        }
      }
      KAFMM_UNROLL for (std::size_t i = 0; i < height; ++i) {
        if (first + i >= rows_) continue;
        KAFMM_UNROLL for (std::size_t b = 0; b < Vectors; ++b) out[first + i][b] = sums[i][b];
      }
    }
  }

  std::size_t rows_ = 0, columns_ = 0;
  Buffer<double> entries_;
};

struct BlockDiagonal {
  std::vector<PackedMatrix> blocks;

  /// `out` must have room for the rows of all blocks. The only batch of a level has all threads.
  void multiply(const BatchRow* in, BatchRow* out, std::size_t boxes) const {
    parallel_for(blocks.size(), [&](std::size_t index, auto) {
      std::size_t column = 0;
      std::size_t row = 0;
      for (const PackedMatrix& before : std::span(blocks).first(index)) {
        column += before.columns();
        row += before.rows();
      }
      blocks[index].multiply(in + column, out + row, boxes);
    });
  }

  [[nodiscard]] std::size_t entries() const {
    std::size_t count = 0;
    for (const PackedMatrix& block : blocks) count += block.rows() * block.columns();
    return count;
  }
};

}  // namespace kafmm::detail
