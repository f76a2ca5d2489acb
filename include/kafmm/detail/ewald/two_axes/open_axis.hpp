// Ewald's method with two periodic axes. The grid is made periodic along the third too, with a gap
// over which the waves along the other two die away. Their mean over the planes across the open
// axis does not, and so it is replaced: by the true one between the points, tapered to 0 within the
// gap.
#pragma once

#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

#include "kafmm/detail/ewald/two_axes/blob_split.hpp"
#include "kafmm/detail/ewald/two_axes/wave_grid.hpp"
#include "kafmm/detail/lattice/blob_images.hpp"

namespace kafmm::detail {

/// The periods of the grid, for points that span this height along an open axis.
inline Point grid_periods(Point period, double height, const BlobSplit& split) {
  const double gap = (split.digits + 3) * largest(period) / (2 * std::numbers::pi) + split.cutoff;
  if (smallest(period) == 0) {
    period[shortest_axis(period)] = std::max(height + gap, 2 * height + 6 * split.cutoff);
  }
  return period;
}

/// The smooth part of that mean, for regularized sources.
template <BlobKernel K>
class PlaneMean {
 public:
  /// The grid has the `grid_periods`.
  PlaneMean(const BlobSplit& split, const WaveGrid& grid, const Point& period, double height)
      : split_(split),
        grid_(grid),
        open_(shortest_axis(period)),
        area_(period[(open_ + 1) % 3] * period[(open_ + 2) % 3]),
        length_(grid_periods(period, height, split)[open_]),
        nodes_(grid.nodes(open_)) {}

  /// Adds to the waves of the field those of sources that all have this ε.
  void add(double epsilon, const double* sources, double* field) const {
    Buffer<Complex> buffer;
    Complex* line = buffer.reserve(nodes_);
    ColumnStore store;
    for (int c = 0; c < K::target_dim; ++c) {
      const Columns response = store.resize(nodes_, K::target_dim);
      write_response(c, epsilon, response);
      for (int output = 0; output < K::target_dim; ++output) {
        for (std::size_t j = 0; j < nodes_; ++j) {
          line[j] = response[output][j] * taper(height_of(j));
        }
        grid_.fft().transform(line, nodes_, true);
        for (std::size_t i = 0; i < grid_.waves(open_); ++i) {
          const std::size_t place = i * grid_.wave_step(open_);
          const double* from = sources + c * grid_.size() + place;
          const Complex wave = line[i] * factor(i) * Complex(from[0], from[1]);
          field[output * grid_.size() + place] += wave.real();
          field[output * grid_.size() + place + 1] += wave.imag();
        }
      }
    }
  }

 private:
  /// Halfway between the nodes, so that none lies on the source.
  [[nodiscard]] double height_of(std::size_t j) const {
    const double share = (static_cast<double>(j) + 0.5) / static_cast<double>(nodes_);
    return length_ * (share > 0.5 ? share - 1 : share);
  }

  /// It falls over the last three cutoffs of each half of the grid.
  [[nodiscard]] double taper(double z) const {
    const double middle = length_ / 2 - 1.5 * split_.cutoff;
    return std::erfc((std::abs(z) - middle) * split_.node(0) / 1.5) / 2;
  }

  /// Of wave i: the kernel's scale, the half step, and the window's inverse.
  [[nodiscard]] Complex factor(std::size_t i) const {
    const double window =
        grid_.window_transform(open_, i) * std::pow(grid_.window_transform(0, 0), 2);
    return std::polar(K::scale / (static_cast<double>(nodes_) * window * window),
                      -grid_.wavenumber(open_, i) * height_of(0));
  }

  /// Of a unit of one value: the whole mean, less that of the narrow Gaussians.
  void write_response(int value, double epsilon, Columns response) const {
    Vec<Batch, K::source_dim> unit = zero_rows<K::source_dim>();
    unit[value] = Batch(1.0);
    for (std::size_t j = 0; j < nodes_; ++j) response[0][j] = height_of(j);
    for (std::size_t j = 0; j < nodes_; j += lanes) {
      const Batch z = Batch::load_aligned(response[0] + j);
      const Batch nonzero = xsimd::select(z == Batch(0.0), Batch(length_), z);
      auto mean = blob_plane_mean<K>(nonzero, open_, area_, unit, epsilon);
      const double nearest = std::hypot(
          epsilon,
          std::min(std::abs(height_of(j)), std::abs(height_of(std::min(j + lanes, nodes_) - 1))));
      for (double index = 0; split_.node(index) * nearest < 8; ++index) {
        const double t = split_.node(index);
        mean = mean - blob_field<K>(gaussian_plane_mean(t, nonzero, open_, area_),
                                    gaussian_weights(t, split_.step(), epsilon * epsilon), unit,
                                    epsilon);
      }
      for (int c = 0; c < K::target_dim; ++c) mean[c].store_aligned(response[c] + j);
    }
  }

  BlobSplit split_;
  const WaveGrid& grid_;
  int open_;
  double area_, length_;
  std::size_t nodes_;
};

}  // namespace kafmm::detail
