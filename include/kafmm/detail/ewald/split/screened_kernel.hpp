// A kernel less its smooth part, behind one virtual call for the pairs of a target.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <memory>
#include <vector>

#include "kafmm/core/separation.hpp"
#include "kafmm/detail/formulas/terms.hpp"
#include "kafmm/detail/support/buffer.hpp"

namespace kafmm::detail {

/// For each m, the n from `first` to `last` whose radial functions (ewald/split/split.hpp) a
/// formula reads.
struct RadialRange {
  int first = 1, last = 0;

  [[nodiscard]] constexpr int size() const { return last + 1 - first; }
};
using RadialRanges = std::array<RadialRange, 4>;

/// The pairs of one target. The last batch is filled up with sources that have no values.
template <std::floating_point Number>
struct ScreenedPairs {
  ColumnsOf<const Number> separations, values;
  ColumnsOf<const Number> smooth;  ///< The smooth part of each radial function, by m and then n.
  std::size_t count;
  double radius;  ///< Of a target that is a sphere.
};

/// The radial functions of a batch of pairs.
template <AnyBatch T, RadialRanges Ranges>
struct Radials {
  Separation<T> r;
  ColumnsOf<const typename T::value_type> columns;

  template <int M, int N>
  [[nodiscard]] KAFMM_INLINE T smooth() const {
    static_assert(N >= Ranges[M].first && N <= Ranges[M].last, "The kernel must list it.");
    int column = N - Ranges[M].first;
    KAFMM_UNROLL for (int m = 0; m < M; ++m) column += Ranges[m].size();
    return T::load_aligned(columns[column]);
  }

  /// It is 0 at r = 0, where the rest is so minus the smooth part.
  template <int M, int N>
  [[nodiscard]] KAFMM_INLINE T whole() const {
    double factor = M == 0 ? over_8pi : over_4pi;
    KAFMM_UNROLL for (int k = 1; k < M + N; ++k) factor *= 1 - 2 * k;
    return inverse_power<2 * (M + N) - 1>(r) * T(factor);
  }

  template <int M, int N>
  [[nodiscard]] KAFMM_INLINE T rest() const {
    if constexpr (M >= 2) {
      return negative(smooth<M, N>());
    } else {
      return whole<M, N>() - smooth<M, N>();
    }
  }
};

template <class K>
concept ScreenedFormula = requires {
  { K::radials } -> std::convertible_to<RadialRanges>;
  K::source_dim + K::target_dim;
};

class AnyScreenedKernel {
 public:
  int source_dim = 0, target_dim = 0, flops = 0;
  RadialRanges radials{};
  bool has_width = false;  ///< Its radial functions are those of r² plus its last value squared.

  virtual ~AnyScreenedKernel() = default;

  /// Adds the field of the pairs to `sums`, and unless `squares` is null their squares to it.
  virtual void add(const ScreenedPairs<double>& pairs, double* sums, double* squares) const = 0;
  virtual void add(const ScreenedPairs<float>& pairs, double* sums, double* squares) const = 0;
};

template <ScreenedFormula K>
class ScreenedKernel final : public AnyScreenedKernel {
 public:
  ScreenedKernel() {
    source_dim = K::source_dim;
    target_dim = K::target_dim;
    flops = K::flops;
    radials = K::radials;
    has_width = requires { K::has_width; };
  }

  void add(const ScreenedPairs<double>& pairs, double* sums, double* squares) const override {
    squares != nullptr ? sum<true>(pairs, sums, squares) : sum<false>(pairs, sums, squares);
  }

  void add(const ScreenedPairs<float>& pairs, double* sums, double* squares) const override {
    sum<false>(pairs, sums, squares);
  }

 private:
  template <bool WithSquares, std::floating_point Number>
  [[gnu::flatten]] static void sum(const ScreenedPairs<Number>& pairs, double* sums,
                                   double* squares) {
    using T = BatchOf<Number>;
    Vec<T, K::target_dim> total = zeros<T>();
    Vec<T, K::target_dim> total_squares = zeros<T>();
    for (std::size_t j = 0; j < pairs.count; j += T::size) {
      const Radials<T, K::radials> g{Separation<T>(load<3>(pairs.separations.from(j))),
                                     pairs.smooth.from(j)};
      const Vec<T, K::source_dim> values = load<K::source_dim>(pairs.values.from(j));
      Vec<T, K::target_dim> field;
      if constexpr (requires { K::moves_spheres; }) {
        field = K{}(g, values, pairs.radius, pairs.count - j, sums, squares);
      } else {
        field = K{}(g, values);
      }
      total += field;
      if constexpr (WithSquares) {
        KAFMM_UNROLL for (int c = 0; c < K::target_dim; ++c) {
          total_squares[c] += field[c] * field[c];
        }
      }
    }
    KAFMM_UNROLL for (int c = 0; c < K::target_dim; ++c) {
      sums[c] += static_cast<double>(sum_of_lanes(total[c]));
      if constexpr (WithSquares) squares[c] += sum_of_lanes(total_squares[c]);
    }
  }

  template <AnyBatch T>
  KAFMM_INLINE static Vec<T, K::target_dim> zeros() {
    Vec<T, K::target_dim> all;
    KAFMM_UNROLL for (int c = 0; c < K::target_dim; ++c) all[c] = T(0.0);
    return all;
  }

  template <int Count, std::floating_point Number>
  KAFMM_INLINE static Vec<BatchOf<Number>, Count> load(ColumnsOf<const Number> columns) {
    Vec<BatchOf<Number>, Count> rows;
    KAFMM_UNROLL for (int c = 0; c < Count; ++c) {
      rows[c] = BatchOf<Number>::load_aligned(columns[c]);
    }
    return rows;
  }
};

}  // namespace kafmm::detail
