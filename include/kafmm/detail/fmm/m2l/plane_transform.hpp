// The Fourier transform of surface densities, one plane of frequencies k_z at a time, so that M2L
// needs memory for only one plane of each box. Each lane transforms one density. The products want
// frequencies in the lanes, so the planes are transposed on their way out and in.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "kafmm/detail/fmm/m2l/line_transform.hpp"
#include "kafmm/detail/fmm/operators/surface.hpp"
#include "kafmm/detail/support/conversion.hpp"

namespace kafmm::detail {

/// The periodic grid on which the convolution of two surfaces does not wrap around. In a plane,
/// k_x and k_y each rise from their lowest negative value, and k_y runs fastest.
struct FftGrid {
  Node size;
  int planes;  ///< The others are the conjugates of these.

  explicit FftGrid(const Surface& surface)
      : size{2 * surface.order[0] - 1, 2 * surface.order[1] - 1, 2 * surface.order[2] - 1},
        planes(surface.order[2]) {}

  [[nodiscard]] std::size_t plane_size() const { return std::size_t{1} * size[0] * size[1]; }
};

template <AnyBatch B>
class PlaneTransform {
 public:
  using Complex = ComplexOf<B>;

  explicit PlaneTransform(const Surface& surface)
      : grid_(surface),
        nx_(surface.order[0]),
        ny_(surface.order[1]),
        nz_(surface.order[2]),
        points_(surface.stride()),
        forward_y_(ny_, 2 * ny_ - 1, -grid_.size[1]),
        forward_x_(nx_, 2 * nx_ - 1, -grid_.size[0]),
        backward_x_(2 * nx_ - 1, nx_, grid_.size[0]),
        backward_y_(2 * ny_ - 1, ny_, grid_.size[1]),
        zeros_(points_) {
    for (const Node& node : surface.nodes) {
      if (node[2] == 1 && nz_ > 2) rim_.push_back(node[0] * ny_ + node[1]);
    }
    for (int kz = 0; kz < grid_.planes; ++kz) {
      for (int z = 0; z < grid_.planes; ++z) {
        const int turn = kz * z % grid_.size[2];
        const double angle = -2 * std::numbers::pi * turn / grid_.size[2];
        phases_.push_back({static_cast<typename B::value_type>(std::cos(angle)),
                           static_cast<typename B::value_type>(std::sin(angle))});
      }
    }
  }

  /// The batches of frequencies in a plane.
  [[nodiscard]] std::size_t batches() const { return divide_up(grid_.plane_size(), B::size); }

  /// Writes plane `kz` of each density times `factor`, with null for zeros. Batch b of density i
  /// goes to `out[b * stride + i]`.
  void forward(std::array<const double*, B::size> densities, double factor, std::size_t kz,
               Buffer<B>& scratch, Complex* out, std::size_t stride) const {
    const auto [points, face, rows, plane, folded] = divide(scratch);
    for (const double*& density : densities) density = density != nullptr ? density : zeros_.data();
    to_lanes(densities, points_, factor, points);
    const auto* phase = &phases_[kz * nz_];
    for (std::size_t i = 0, count = nx_ * ny_; i < count; ++i) {
      face[i] = {points[i] + points[count + i] * B(phase[nz_ - 1][0]),
                 points[count + i] * B(phase[nz_ - 1][1])};
    }
    for (std::size_t i = 0; i < rim_.size(); ++i) {
      Complex sum = face[rim_[i]];
      const B* point = points + 2 * nx_ * ny_ + i;
      for (std::size_t z = 1; z + 1 < nz_; ++z, point += rim_.size()) {
        sum = {sum.re + *point * B(phase[z][0]), sum.im + *point * B(phase[z][1])};
      }
      face[rim_[i]] = sum;
    }
    const std::size_t width = 2 * ny_ - 1;
    for (std::size_t x = 0; x < nx_; ++x) {
      forward_y_.apply(face + x * ny_, 1, rows + x * width, 1, folded);
    }
    for (std::size_t k = 0; k < width; ++k) {
      forward_x_.apply(rows + k, width, plane + k, width, folded);
    }
    std::fill(plane + grid_.plane_size(), plane + batches() * B::size, Complex{B(0.0), B(0.0)});
    for (std::size_t b = 0; b < batches(); ++b) {
      copy_transposed(plane + b * B::size, out + b * stride);
    }
  }

  /// Adds the share of plane `kz` and of its conjugate, times `factor`, to each check field that is
  /// not null.
  void backward(const Complex* in, std::size_t stride, double factor, std::size_t kz,
                Buffer<B>& scratch, const std::array<double*, B::size>& fields) const {
    const auto [points, face, rows, plane, folded] = divide(scratch);
    for (std::size_t b = 0; b < batches(); ++b) {
      copy_transposed(in + b * stride, plane + b * B::size);
    }
    const std::size_t width = 2 * ny_ - 1;
    for (std::size_t k = 0; k < width; ++k) {
      backward_x_.apply(plane + k, width, rows + k, width, folded);
    }
    for (std::size_t x = 0; x < nx_; ++x) {
      backward_y_.apply(rows + x * width, 1, face + x * ny_, 1, folded);
    }
    const auto* phase = &phases_[kz * nz_];
    const auto wave = [&](const Complex& at, std::size_t z)
                          KAFMM_LAMBDA { return at.re * B(phase[z][0]) + at.im * B(phase[z][1]); };
    B* point = points;
    for (std::size_t i = 0; i < nx_ * ny_; ++i) *point++ = face[i].re;
    for (std::size_t i = 0; i < nx_ * ny_; ++i) *point++ = wave(face[i], nz_ - 1);
    for (std::size_t z = 1; z + 1 < nz_; ++z) {
      for (const std::size_t place : rim_) *point++ = wave(face[place], z);
    }
    std::fill(point, points + round_up(points_, B::size), B(0.0));
    add_from_lanes(points, points_, factor, fields);
  }

 private:
  struct Parts {
    B* points;
    Complex *face, *rows, *plane, *folded;
  };

  [[nodiscard]] Parts divide(Buffer<B>& scratch) const {
    const std::size_t points = round_up(points_, B::size);
    const std::size_t face = nx_ * ny_;
    const std::size_t plane = batches() * B::size;
    B* first = scratch.reserve(points + 2 * (3 * face + plane + 2 * std::max(nx_, ny_)));
    auto* rest = reinterpret_cast<Complex*>(first + points);
    return {first, rest, rest + face, rest + 3 * face, rest + 3 * face + plane};
  }

  static void copy_transposed(const Complex* from, Complex* to) {
    for (B Complex::*part : {&Complex::re, &Complex::im}) {
      Square<B> square;
      KAFMM_UNROLL for (std::size_t i = 0; i < B::size; ++i) square[i] = from[i].*part;
      transpose<1, B>(square);
      KAFMM_UNROLL for (std::size_t i = 0; i < B::size; ++i) to[i].*part = square[i];
    }
  }

  FftGrid grid_;
  std::size_t nx_, ny_, nz_, points_;
  LineTransform<B> forward_y_, forward_x_, backward_x_, backward_y_;
  std::vector<double> zeros_;
  std::vector<std::size_t> rim_;  // the places of a layer's nodes in a face
  // The real and the imaginary part of exp(−2πi k_z z / n), by k_z and z.
  std::vector<std::array<typename B::value_type, 2>> phases_;
};

}  // namespace kafmm::detail
