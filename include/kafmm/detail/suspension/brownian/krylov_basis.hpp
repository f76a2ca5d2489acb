// The vectors of Lanczos's method, of which each process holds its own rows.
//
// The first vectors are all kept, and each is made orthogonal to those before it: the error of a
// fast sum is far above rounding, and would soon bring back the eigenvectors that have converged.
// Later vectors follow the three-term recurrence alone, and take turns in three places.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "kafmm/detail/support/buffer.hpp"
#include "kafmm/detail/support/process_group.hpp"

namespace kafmm::detail {

/// Collective. Overwrites its second argument with a symmetric matrix times its first.
using Product = FunctionRef<Doubles, std::span<double>>;

/// All members but the constructor and `add` are collective.
class KrylovBasis {
 public:
  /// A step's new entries of the tridiagonal matrix.
  struct Step {
    double diagonal, beside;
    double above;  ///< The last step's `beside`, but for the error of the products.
  };

  /// The vectors 0 to `kept` stay.
  KrylovBasis(std::size_t size, std::size_t kept, const ProcessGroup& processes)
      : size_(size), padded_(round_up(size, lanes)), kept_(kept), processes_(processes) {}

  /// Makes vector 0, and returns the length of `x`.
  double start(Doubles x) {
    double* first = make_room(0);
    std::array unit{0.0};  // in which the squares neither overflow nor underflow
    for (const double number : x) unit[0] = std::max(unit[0], std::abs(number));
    processes_.max(unit);
    if (!is_normal(unit[0])) return 0;
    for_each_row(size_, [&](std::size_t i) { first[i] = x[i] / unit[0]; });
    return unit[0] * normalize(0);
  }

  /// Makes vector k + 1 from the vectors up to k.
  Step advance(std::size_t k, Product product) {
    double* next = make_room(k + 1);
    product({vector(k), size_}, {next, size_});
    const double above = k > 0 ? project_out(k - 1, k, k + 1) : 0;
    double diagonal = project_out(k, k + 1, k + 1);
    // A second pass is needed only if the first has removed most of the vector.
    for (int pass = 0; pass < 2 && k < kept_; ++pass) {
      diagonal += project_out(0, k + 1, k + 1);
      double removed = 0;
      for (const double share : shares_) removed += share * share;
      inner_products(k + 1, k + 2, k + 1);
      if (removed <= shares_[0]) break;
    }
    return {diagonal, normalize(k + 1), above};
  }

  /// Adds a multiple of vector k to `sum`.
  void add(std::size_t k, double factor, std::span<double> sum) {
    const double* v = vector(k);
    for_each_row(size_, [&](std::size_t i) { sum[i] += factor * v[i]; });
  }

 private:
  static constexpr std::size_t piece = tuning::points_per_task;

  [[nodiscard]] std::size_t place(std::size_t k) const {
    return k <= kept_ ? k : kept_ + 1 + (k - kept_ - 1) % 3;
  }
  [[nodiscard]] double* vector(std::size_t k) { return vectors_[place(k)].data(); }

  double* make_room(std::size_t k) {
    processes_.check_errors([&] {
      vectors_.resize(std::max(vectors_.size(), place(k) + 1));
      double* v = vectors_[place(k)].reserve(padded_);
      std::fill(v + size_, v + padded_, 0.0);
      shares_.reserve(vectors_.size());
      parts_.reserve(vectors_.size() * divide_up(padded_, piece));
    });
    return vector(k);
  }

  /// Sets `shares_` to those of vector k with the vectors from `first` to before `last`. The pieces
  /// are added in a fixed order, so the number of threads does not matter.
  void inner_products(std::size_t first, std::size_t last, std::size_t k) {
    const std::size_t count = last - first;
    const double* x = vector(k);
    parallel_ranges(padded_, piece, [&](std::size_t begin, std::size_t end) {
      for (std::size_t j = 0; j < count; ++j) {
        const double* v = vector(first + j);
        Batch sum(0.0);
        for (std::size_t i = begin; i < end; i += lanes) {
          sum += Batch::load_unaligned(x + i) * Batch::load_unaligned(v + i);
        }
        parts_.data()[begin / piece * count + j] = sum_of_lanes(sum);
      }
    });
    shares_.assign(count, 0);
    for (std::size_t i = 0; i < divide_up(padded_, piece) * count; ++i) {
      shares_[i % count] += parts_.data()[i];
    }
    processes_.sum(shares_);
  }

  /// Removes from vector k its shares of those vectors, and returns that of the last.
  double project_out(std::size_t first, std::size_t last, std::size_t k) {
    inner_products(first, last, k);
    double* x = vector(k);
    parallel_ranges(padded_, piece, [&](std::size_t begin, std::size_t end) {
      for (std::size_t j = first; j < last; ++j) {
        add_batches(x + begin, vector(j) + begin, end - begin, -shares_[j - first]);
      }
    });
    return shares_.back();
  }

  double normalize(std::size_t k) {
    inner_products(k, k + 1, k);
    const double length = std::sqrt(shares_[0]);
    const double factor = quotient_or(1, length, 1);
    double* v = vector(k);
    for_each_row(size_, [&](std::size_t i) { v[i] *= factor; });
    return length;
  }

  std::size_t size_, padded_, kept_;
  const ProcessGroup& processes_;
  std::vector<Buffer<double>> vectors_;
  std::vector<double> shares_;
  Buffer<double> parts_;  // of the shares, for each piece
};

}  // namespace kafmm::detail
