// The products of low-rank M2L for a batch of parents, in the 8 symmetry blocks.
#pragma once

#include <algorithm>
#include <array>

#include "kafmm/detail/linalg/float_matrix.hpp"

namespace kafmm::detail {

using FloatBlocks = std::array<FloatMatrix, 8>;

/// The vectors of some parents in each block, before and after its matrix.
class BlockProducts {
 public:
  BlockProducts(const FloatBlocks& blocks, std::size_t parents, Buffer<float>& scratch)
      : blocks_(blocks),
        count_(round_up(parents, FloatMatrix::tile)),
        in_size_(padded(blocks[0].columns())),
        out_size_(padded(blocks[0].rows())),
        in_(scratch.reserve(8 * (count_ + 1) * (in_size_ + out_size_))),
        out_(in_ + 8 * (count_ + 1) * in_size_) {
    for (unsigned s = 0; s < 8; ++s) std::fill(in(parents)[s], in(count_)[s], 0.0F);
  }

  [[nodiscard]] ColumnsOf<float> in(std::size_t parent) const {
    return {in_ + parent * in_size_, (count_ + 1) * in_size_};
  }
  [[nodiscard]] ColumnsOf<float> out(std::size_t parent) const {
    return {out_ + parent * out_size_, (count_ + 1) * out_size_};
  }

  /// The only batch of a small tree has all threads.
  void multiply() const {
    parallel_for(8, [&](std::size_t s, auto) {
      const FloatMode mode;
      blocks_[s].multiply({in(0)[s], in_size_}, {out(0)[s], out_size_}, count_);
    });
  }

 private:
  /// Odd multiples keep the vectors out of one another's cache sets.
  static std::size_t padded(std::size_t size) {
    return (divide_up(size + FloatBatch::size, FloatMatrix::strip) | 1U) * FloatMatrix::strip;
  }

  const FloatBlocks& blocks_;
  std::size_t count_, in_size_, out_size_;
  float *in_, *out_;
};

}  // namespace kafmm::detail
