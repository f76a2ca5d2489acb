// The inverse of the mobility among the blobs of one body, alone in open space. It only
// preconditions, so that of a large body may be approximate.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "kafmm/detail/suspension/brownian/inverse_factor.hpp"

namespace kafmm::detail {

/// Inverts a positive matrix in place, by the method of Gauss and Jordan. Its size is a multiple of
/// `lanes`. Eigen's factorizations would be compiled by every program that includes kafmm.hpp.
inline void invert_positive(double* matrix, std::size_t size) {
  for (std::size_t k = 0; k < size; ++k) {
    double* pivot = matrix + k * size;
    const double inverse = 1 / std::exchange(pivot[k], 1);
    for (std::size_t j = 0; j < size; ++j) pivot[j] *= inverse;
    for (std::size_t i = 0; i < size; ++i) {
      double* row = matrix + i * size;
      if (i != k) add_batches(row, pivot, size, -std::exchange(row[k], 0));
    }
  }
}

inline std::vector<double> identity_matrix(std::size_t size) {
  std::vector<double> matrix(size * size);
  for (std::size_t k = 0; k < size; ++k) matrix[k * size + k] = 1;
  return matrix;
}

class BlockInverse {
 public:
  /// The vectors of `apply` have room for a multiple of this.
  static constexpr std::size_t tile = 8;

  BlockInverse(Doubles blobs, double radius) : size_(blobs.size()), drag_(root_of_drag(radius, 0)) {
    if (blobs.size() / 3 <= most_dense_blobs) {
      invert(blobs, radius);
      return;
    }
    for (std::uint32_t i = 0; i < blobs.size() / 3; ++i) {
      sites_.push_back({row_of<3>(blobs.data(), i), radius, i});
    }
    factor_.emplace(sites_, Boundary{}, 3, &pair_block<3>);
  }

  /// The bodies that `apply` takes at once, each in a lane.
  [[nodiscard]] std::size_t bodies() const { return factor_ ? 1 : lanes; }

  void apply(const Batch* x, Batch* y) const {
    if (factor_) return apply_sparse(x, y);
    const std::size_t stride = round_up(size_, tile);
    for (std::size_t i = 0; i < stride; i += tile) {
      Vec<Batch, tile> sums = zero_rows<tile>();
      for (std::size_t j = 0; j < size_; ++j) {
        KAFMM_UNROLL for (int k = 0; k < static_cast<int>(tile); ++k) {
          sums[k] += x[j] * dense_[(i + k) * stride + j];
        }
      }
      KAFMM_UNROLL for (int k = 0; k < static_cast<int>(tile); ++k) y[i + k] = copy_of(sums[k]);
    }
  }

 private:
  /// Beyond this the dense inverse would cost a good share of a product.
  static constexpr std::size_t most_dense_blobs = 300;
  /// Of the diagonal, added to it. It bounds the inverse where blobs coincide.
  static constexpr double regularization = 1e-8;

  void invert(Doubles blobs, double radius) {
    const std::size_t stride = round_up(size_, tile);
    dense_ = identity_matrix(stride);
    for_each_row(size_, [&](std::size_t row) {
      Point force{};
      force[static_cast<int>(row % 3)] = 1;
      for (std::size_t j = 0; j < size_ / 3; ++j) {
        const Point r = row_of<3>(blobs.data(), j) - row_of<3>(blobs.data(), row / 3);
        const Vec<double, 4> source = join(force, Vec<double, 1>{radius});
        set_row(&dense_[row * stride], j,
                length_of(r) < 2 * radius
                    ? overlap_motion<3>(r, radius, radius, force)
                    : faxen_motion<3>(evaluate_pair(kernels::RpyLaplacian{}, r, source), radius));
      }
      dense_[row * stride + row] *= 1 + regularization;
    });
    invert_positive(dense_.data(), stride);
  }

  void apply_sparse(const Batch* x, Batch* y) const {
    std::vector<double> vector(size_);
    std::vector<double> image(size_);
    const auto place = [&](std::size_t k) { return 3 * std::size_t{sites_[k / 3].origin} + k % 3; };
    for (std::size_t k = 0; k < size_; ++k) vector[k] = x[place(k)].data[0] * drag_;
    factor_->multiply(vector.data(), image.data());
    factor_->multiply_transposed(image.data(), vector.data());
    for (std::size_t k = 0; k < size_; ++k) y[place(k)] = Batch(vector[k] * drag_);
  }

  std::size_t size_;
  double drag_;  // the root of a lone blob's
  std::vector<double> dense_;
  std::vector<Site> sites_;  // in the order of the factor
  std::optional<InverseFactor> factor_;
};

}  // namespace kafmm::detail
