// Householder QR with column pivoting. It stops at the numerical rank. Eigen's is about as fast,
// but with it every program would compile for 10 s longer, which is a quarter.
//
// A column is brought up to date when it might be the next pivot, and otherwise once for a group of
// reflections, which stay in cache meanwhile. Norms only fall, so an old norm bounds the true one.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "kafmm/detail/linalg/batched_product.hpp"
#include "kafmm/detail/linalg/reflections.hpp"

namespace kafmm::detail {

/// A[:, order] ≈ Q R, with as many columns in Q as there are pivots above a floor.
class PivotedQr {
 public:
  Matrix r;
  std::vector<Eigen::Index> order;

  PivotedQr(Matrix a, double floor)
      : rows_(static_cast<std::size_t>(a.rows())),
        reflections_(rows_, static_cast<std::size_t>(std::min(a.rows(), a.cols()))) {
    const auto most = static_cast<std::size_t>(std::min(a.rows(), a.cols()));
    Buffer<double> storage;
    double* next = storage.zeros(reflections_.stride() * static_cast<std::size_t>(a.cols()));
    std::vector<Column> columns;
    for (Eigen::Index j = 0; j < a.cols(); ++j, next += reflections_.stride()) {
      std::copy_n(&a(0, j), rows_, next);
      columns.push_back({j, next, std::sqrt(dot(next, next, rows_))});
    }
    a.resize(0, 0);

    while (reflections_.size() < most) {
      const std::size_t k = reflections_.size();
      Column& best = *std::ranges::max_element(std::span(columns).subspan(k), {}, &Column::norm);
      const double bound = best.norm;
      if (!(bound > floor)) break;
      best.update(reflections_);
      if (best.norm < least_pivot_share * bound || best.norm <= floor) continue;
      reflections_.clear_below_diagonal(best.entries, best.norm);
      std::swap(best, columns[k]);
      if ((k + 1) % group != 0) continue;
      for (std::size_t j = k + 1; j < columns.size(); ++j) columns[j].update(reflections_);
    }

    const std::size_t rank = reflections_.size();
    r.resize(static_cast<Eigen::Index>(rank), static_cast<Eigen::Index>(columns.size()));
    for (std::size_t j = 0; j < columns.size(); ++j) {
      if (j >= rank) columns[j].update(reflections_);
      std::copy_n(columns[j].entries, rank, r.data() + j * rank);
      order.push_back(columns[j].index);
    }
  }

  /// It reflects the identity, by a group of reflections at a time.
  [[nodiscard]] Matrix q() const {
    const std::size_t rank = reflections_.size();
    Buffer<double> storage;
    double* zeros = storage.zeros(reflections_.stride() * rank);
    const auto column = [&](std::size_t j) { return zeros + j * reflections_.stride(); };
    for (std::size_t j = 0; j < rank; ++j) column(j)[j] = 1;
    for (std::size_t end = round_up(rank, group); end > 0; end -= group) {
      for (std::size_t j = end - group; j < rank; ++j) {
        reflections_.apply(end - group, std::min(end, j + 1), true, column(j));
      }
    }
    Matrix q(static_cast<Eigen::Index>(rows_), static_cast<Eigen::Index>(rank));
    for (std::size_t j = 0; j < rank; ++j) std::copy_n(column(j), rows_, q.data() + j * rows_);
    return q;
  }

 private:
  /// Of the largest norm that any column may have.
  static constexpr double least_pivot_share = 0.7;

  static constexpr std::size_t group = 16;

  struct Column {
    Eigen::Index index;
    double* entries;
    double norm;  // of the rows from `reflected` on
    std::size_t reflected = 0;

    void update(const Reflections& reflections) {
      const std::size_t k = reflections.size();
      reflections.apply(std::exchange(reflected, k), k, false, entries);
      norm = std::sqrt(dot(entries + k, entries + k, reflections.stride() - k));
    }
  };

  std::size_t rows_;
  Reflections reflections_;
};

}  // namespace kafmm::detail
