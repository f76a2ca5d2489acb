// Householder QR with column pivoting. Unlike Eigen's, it stops at the numerical rank, and compiles
// in no time.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "kafmm/core/simd.hpp"

KAFMM_BEGIN_SHUFFLES
namespace kafmm::detail {

[[gnu::noinline]] inline double dot(const double* a, const double* b, Eigen::Index count) {
  constexpr auto width = static_cast<Eigen::Index>(lanes);
  Batch even(0.0);
  Batch odd(0.0);
  Eigen::Index i = 0;
  for (; i + 2 * width <= count; i += 2 * width) {
    even = xsimd::fma(Batch::load_unaligned(a + i), Batch::load_unaligned(b + i), even);
    odd =
        xsimd::fma(Batch::load_unaligned(a + i + width), Batch::load_unaligned(b + i + width), odd);
  }
  double rest = 0;
  for (; i < count; ++i) rest += a[i] * b[i];
  return xsimd::hadd(even + odd) + rest;
}

/// `a -= factor * b`
[[gnu::noinline]] inline void subtract(double* a, double factor, const double* b,
                                       Eigen::Index count) {
  constexpr auto width = static_cast<Eigen::Index>(lanes);
  Eigen::Index i = 0;
  for (; i + width <= count; i += width) {
    minus_product(Batch::load_unaligned(a + i), Batch(factor), Batch::load_unaligned(b + i))
        .store_unaligned(a + i);
  }
  for (; i < count; ++i) a[i] -= factor * b[i];
}

/// A[:, order] ≈ Q R, with as many columns in Q as there are pivots above a floor.
struct PivotedQr {
  Eigen::MatrixXd q, r;
  std::vector<Eigen::Index> order;

  PivotedQr(Eigen::MatrixXd a, double floor) : order(static_cast<std::size_t>(a.cols())) {
    const Eigen::Index m = a.rows();
    const Eigen::Index n = a.cols();
    std::iota(order.begin(), order.end(), 0);
    std::vector<double> norms;  // squared, of what is left of each column
    std::vector<double> diagonal;
    for (Eigen::Index j = 0; j < n; ++j) norms.push_back(dot(&a(0, j), &a(0, j), m));

    for (Eigen::Index k = 0; k < std::min(m, n); ++k) {
      const Eigen::Index pivot = std::max_element(norms.begin() + k, norms.end()) - norms.begin();
      if (!(norms[pivot] > floor * floor)) break;
      if (pivot != k) std::swap_ranges(&a(0, k), &a(0, k) + m, &a(0, pivot));
      std::swap(order[k], order[pivot]);
      diagonal.push_back(make_reflection(&a(k, k), m - k, std::sqrt(norms[pivot])));
      for (Eigen::Index j = k + 1; j < n; ++j) {
        reflect(&a(k, k), &a(k, j), m - k);
        norms[j] = dot(&a(k, j) + 1, &a(k, j) + 1, m - k - 1);
      }
    }

    const auto rank = static_cast<Eigen::Index>(diagonal.size());
    r.setZero(rank, n);
    for (Eigen::Index j = 0; j < n; ++j) {
      std::copy_n(&a(0, j), std::min(j, rank), r.data() + j * rank);
      if (j < rank) r(j, j) = diagonal[j];
    }
    q.setZero(m, rank);
    constexpr Eigen::Index group = 16;
    for (Eigen::Index first = 0; first < rank; first += group) {
      const Eigen::Index end = std::min(rank, first + group);
      for (Eigen::Index j = first; j < end; ++j) q(j, j) = 1;
      for (Eigen::Index k = end - 1; k >= 0; --k) {
        for (Eigen::Index j = std::max(k, first); j < end; ++j) reflect(&a(k, k), &q(k, j), m - k);
      }
    }
  }

 private:
  /// Replaces x by the v for which I − v vᵀ takes x to a multiple of e₀, and returns that multiple.
  static double make_reflection(double* x, Eigen::Index count, double norm) {
    const double image = x[0] > 0 ? -norm : norm;
    x[0] -= image;
    const double scale = 1 / (std::sqrt(norm) * std::sqrt(std::abs(x[0])));
    for (Eigen::Index i = 0; i < count; ++i) x[i] *= scale;
    return image;
  }

  static void reflect(const double* v, double* x, Eigen::Index count) {
    subtract(x, dot(v, x, count), v, count);
  }
};

}  // namespace kafmm::detail
KAFMM_END_SHUFFLES
