// The transforms of a grid's planes along y and z, which keep only the waves of the smooth part.
//
// A batch holds neighbouring wavenumbers along y, from 0 on, as the fields are real. A *line* is
// one such batch at one wavenumber along z, for all channels and all planes of this process.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "kafmm/detail/ewald/waves/batch_fft.hpp"
#include "kafmm/detail/ewald/waves/node_grid.hpp"
#include "kafmm/detail/support/conversion.hpp"

namespace kafmm::detail {

/// The most turns along an edge of a wave with this wavenumber.
inline double turns_along(double edge, double wavenumber) {
  return wavenumber * edge / (2 * std::numbers::pi);
}

template <std::floating_point Number>
class Spectrum {
  using B = BatchOf<Number>;
  static constexpr std::size_t width = B::size;

 public:
  using Complex = ComplexBatch<B>;

  struct Line {
    int y, z;  ///< The turns of its first lane.
  };

  std::array<int, 3> most{};  ///< The turns along each edge.
  std::vector<Line> lines;

  Spectrum(const CellBasis& cell, const GridSize& size, std::size_t planes, double wavenumber,
           std::size_t channels)
      : size_(size), planes_(planes), channels_(channels), along_y_(size[1]), along_z_(size[2]) {
    for (int a = 0; a < 3; ++a) {
      most[a] = static_cast<int>(turns_along(length_of(cell.edges[a]), wavenumber));
      assert(2 * most[a] < static_cast<int>(size[a]));
    }
    const Point along_x = cell.normals[0] * (1 / length_of(cell.normals[0]));
    const Point per_y = cross(along_x, cell.normals[1]) * (2 * std::numbers::pi);
    const Point per_z = cross(along_x, cell.normals[2]) * (2 * std::numbers::pi);
    for (int y = 0; y <= most[1]; y += width) {
      firsts_.push_back(lines.size());
      for (int z = -most[2]; z <= most[2]; ++z) {
        const double best =
            std::clamp<double>(-z * dot(per_y, per_z) / dot(per_y, per_y), y, y + width - 1.0);
        if (length_of(per_y * best + per_z * (1.0 * z)) < wavenumber) lines.push_back({y, z});
      }
    }
    firsts_.push_back(lines.size());
    waves_.reserve(lines.size() * channels * planes);
  }

  [[nodiscard]] Complex* at(std::size_t line, std::size_t channel) {
    return waves_.data() + (line * channels_ + channel) * planes_;
  }

  /// The room that the transforms of a plane need.
  [[nodiscard]] std::size_t scratch_size() const {
    return 2 * longest() + blocks() * round_up(size_[2], 2 * width);
  }

  /// Transforms a plane with rows of this stride.
  void take(const Number* nodes, std::size_t row, std::size_t x, std::size_t channel,
            Complex* scratch) {
    Complex* across = scratch + 2 * longest();
    const std::size_t length = round_up(size_[2], 2 * width);
    // Two real batches go as one complex one.
    for (std::size_t z = 0; z < length; z += 2 * width) {
      for (std::size_t y = 0; y < size_[1]; ++y) {
        const Number* from = nodes + y * row + z;
        scratch[y] = {B::load_aligned(from), B::load_aligned(from + width)};
      }
      const Complex* both = along_y_.transform(scratch, scratch + longest());
      for (std::size_t block = 0; block < blocks(); ++block) {
        part(both, block * width, across + block * length + z);
      }
    }
    for (std::size_t block = 0; block < blocks(); ++block) {
      const Complex* waves = along_z_.transform(across + block * length, scratch);
      for (std::size_t l = firsts_[block]; l < firsts_[block + 1]; ++l) {
        at(l, channel)[x] = waves[place_of(lines[l].z, 2)];
      }
    }
  }

  /// The way back, by the same transforms: the lines must hold the conjugates of the waves.
  void give(std::size_t x, std::size_t channel, Number* nodes, std::size_t row, Complex* scratch) {
    Complex* across = scratch + 2 * longest();
    const std::size_t length = round_up(size_[2], 2 * width);
    for (std::size_t block = 0; block < blocks(); ++block) {
      Complex* own = across + block * length;
      std::fill_n(own, length, Complex::zero());
      for (std::size_t l = firsts_[block]; l < firsts_[block + 1]; ++l) {
        own[place_of(lines[l].z, 2)] = at(l, channel)[x];
      }
      if (along_z_.transform(own, scratch) != own) std::copy_n(scratch, size_[2], own);
    }
    for (std::size_t z = 0; z < length; z += 2 * width) {
      std::fill(scratch + most[1] + 1, scratch + size_[1] - most[1], Complex::zero());
      for (std::size_t block = 0; block < blocks(); ++block) {
        join(across + block * length + z, block * width, scratch);
      }
      const Complex* both = along_y_.transform(scratch, scratch + longest());
      for (std::size_t y = 0; y < size_[1]; ++y) {
        both[y].re.store_aligned(nodes + y * row + z);
        both[y].im.store_aligned(nodes + y * row + z + width);
      }
    }
  }

  /// Where a transform along an axis has the wave with these turns.
  [[nodiscard]] std::size_t place_of(int turns, int axis) const {
    return static_cast<std::size_t>(turns < 0 ? turns + static_cast<int>(size_[axis]) : turns);
  }

 private:
  [[nodiscard]] std::size_t blocks() const { return firsts_.size() - 1; }
  [[nodiscard]] std::size_t longest() const { return std::max(size_[1], size_[2]); }

  /// Parts the transforms of the two real batches, from `first` turns on, and transposes them.
  void part(const Complex* both, std::size_t first, Complex* to) const {
    const std::size_t count = std::min(width, most[1] + 1 - first);
    std::array<Square<B>, 4> parts;
    for (std::size_t k = 0; k < width; ++k) {
      const std::size_t y = k < count ? first + k : 0;
      const B half(k < count ? 0.5 : 0.0);
      const Complex up = both[y] * half;
      const Complex down = both[y == 0 ? 0 : size_[1] - y] * half;
      parts[0][k] = up.re + down.re;
      parts[1][k] = up.im - down.im;
      parts[2][k] = up.im + down.im;
      parts[3][k] = down.re - up.re;
    }
    for (std::size_t p = 0; p < 4; ++p) {
      transpose<1, B>(parts[p]);
      KAFMM_UNROLL for (std::size_t k = 0; k < width; ++k) {
        Complex& place = to[p / 2 * width + k];
        (p % 2 == 0 ? place.re : place.im) = copy_of(parts[p][k]);
      }
    }
  }

  /// The inverse of that.
  void join(const Complex* from, std::size_t first, Complex* both) const {
    std::array<Square<B>, 4> parts;
    for (std::size_t p = 0; p < 4; ++p) {
      KAFMM_UNROLL for (std::size_t k = 0; k < width; ++k) {
        const Complex& place = from[p / 2 * width + k];
        parts[p][k] = copy_of(p % 2 == 0 ? place.re : place.im);
      }
      transpose<1, B>(parts[p]);
    }
    for (std::size_t k = 0, y = first; k < width && y <= static_cast<std::size_t>(most[1]);
         ++k, ++y) {
      if (y == 0) {
        both[0] = {parts[0][0], parts[2][0]};
        continue;
      }
      both[y] = {parts[0][k] - parts[3][k], parts[1][k] + parts[2][k]};
      both[size_[1] - y] = {parts[0][k] + parts[3][k], parts[2][k] - parts[1][k]};
    }
  }

  GridSize size_;
  std::size_t planes_, channels_;
  BatchFft<Number> along_y_, along_z_;
  std::vector<std::size_t> firsts_;  // the first line of each batch along y
  Buffer<Complex> waves_;
};

}  // namespace kafmm::detail
