// What each wave of regularized sources adds to the same wave of their field's smooth part.
//
// With g = exp(−|r|²t²), the transforms of r g and r rᵀ g are −i k/(2t²) and I/(2t²) − k kᵀ/(4t⁴)
// times that of g, which is a product of one factor for each axis.
#pragma once

#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "kafmm/detail/ewald/two_axes/blob_split.hpp"
#include "kafmm/detail/ewald/two_axes/wave_grid.hpp"

namespace kafmm::detail {

template <BlobKernel K>
class BlobResponse {
 public:
  static constexpr int components = K::target_dim;

  /// `period` is the grid's. It leaves out the waves along the `open` axis alone.
  BlobResponse(const BlobSplit& split, const WaveGrid& grid, const Point& period, int open)
      : split_(split), grid_(grid), period_(period), open_(open) {
    // A wider Gaussian has no wave but its mean.
    const double least = std::numbers::pi / largest(period) / std::sqrt(split.digits + 12);
    for (double j = -1; split.node(j) > least; --j) nodes_.push_back(split.node(j));
    for (int a = 0; a < 3; ++a) {
      const Columns factors = factors_[a].resize(grid.waves(a), static_cast<int>(nodes_.size()));
      for (std::size_t i = 0; i < grid.waves(a); ++i) {
        const double per_window = 1 / std::pow(grid.window_transform(a, i), 2);
        for (std::size_t j = 0; j < nodes_.size(); ++j) {
          const double exponent = std::pow(grid.wavenumber(a, i) / (2 * nodes_[j]), 2);
          factors[j][i] = exponent < split.digits + 12 ? std::exp(-exponent) * per_window : 0;
        }
      }
    }
  }

  /// Adds to the waves of the field those of sources that all have this ε.
  void add(double epsilon, const double* sources, double* field) const {
    std::vector<Terms> terms;
    for (const double t : nodes_) terms.push_back(transformed(t, epsilon));
    parallel_for(grid_.waves(0), [&](std::size_t x, auto) {
      ColumnStore store;
      for (std::size_t y = 0; y < grid_.waves(1); ++y) {
        const Columns sums = store.zeros(grid_.waves(2), term_count);
        for (std::size_t j = 0; j < nodes_.size(); ++j) {
          const double factor = factors_[0].view()[j][x] * factors_[1].view()[j][y];
          for (int k = 0; k < term_count && factor > 0; ++k) {
            add_batches(sums[k], factors_[2].view()[j], grid_.waves(2), factor * terms[j][k]);
          }
        }
        for (int k = 0; k < term_count; ++k) std::fill_n(sums[k], left_out(x, y), 0.0);
        const std::size_t row = (x * grid_.waves(1) + y) * grid_.stride();
        add_row({grid_.wavenumber(0, x), grid_.wavenumber(1, y), 0}, sums,
                {sources + row, grid_.size()}, {field + row, grid_.size()});
      }
    });
  }

 private:
  /// The factors of f and k (k·f) in u; of −i t × k in u and −i f × k in ω; and of t and k (k·t)
  /// in ω.
  static constexpr int term_count = components == 3 ? 2 : 5;
  using Terms = Vec<double, 5>;

  /// The number of first waves in a row.
  [[nodiscard]] std::size_t left_out(std::size_t x, std::size_t y) const {
    if (open_ == 2) return x + y == 0 ? grid_.waves(2) : 0;
    return (open_ == 0 && y == 0) || (open_ == 1 && x == 0) ? 1 : 0;
  }

  [[nodiscard]] Terms transformed(double t, double epsilon) const {
    const double ee = epsilon * epsilon;
    const BlobTerms<double> terms(gaussian_weights(t, split_.step(), ee), ee);
    const double h = 1 / (2 * t * t);
    const double mean = K::scale * std::pow(std::numbers::pi, 1.5) /
                        ((t * period_[0]) * (t * period_[1]) * (t * period_[2]));
    return Terms{terms.across + terms.along * h, -terms.along * h * h, terms.arm * h,
                 terms.spin_across + terms.spin_along * h, -terms.spin_along * h * h} *
           mean;
  }

  void add_row(Point k, ConstColumns terms, ConstColumns sources, Columns field) const {
    const double unit = grid_.wavenumber(2, 1);
    for (std::size_t z = 0; z < grid_.waves(2); ++z) {
      k[2] = unit * static_cast<double>(z);
      const auto load = [&](int first, std::size_t part) {
        return Point{sources[first][2 * z + part], sources[first + 1][2 * z + part],
                     sources[first + 2][2 * z + part]};
      };
      for (const std::size_t part : {0, 1}) {
        KAFMM_UNROLL for (int first = 0; first < components; first += 3) {
          const Point s = load(first, part);
          Point out = s * terms[first][z] + k * (dot(k, s) * terms[first + 1][z]);
          if constexpr (components == 6) {
            out += cross(load(3 - first, 1 - part), k) * (part == 0 ? terms[2][z] : -terms[2][z]);
          }
          KAFMM_UNROLL for (int a = 0; a < 3; ++a) field[first + a][2 * z + part] += out[a];
        }
      }
    }
  }

  BlobSplit split_;
  const WaveGrid& grid_;
  Point period_;
  int open_;
  std::vector<double> nodes_;             // t
  std::array<ColumnStore, 3> factors_{};  // by axis, node and wave
};

}  // namespace kafmm::detail
