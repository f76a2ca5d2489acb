// The Fourier transforms of the M2L kernel between a box and each of its V list. Only the offsets
// in the positive octant are stored, a sixth of all. Mirroring an offset mirrors the frequency,
// and changes the sign of the channels that are odd.
#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <optional>

#include "kafmm/detail/fmm/m2l/channels.hpp"
#include "kafmm/detail/fmm/m2l/karatsuba.hpp"
#include "kafmm/detail/fmm/m2l/plane_transform.hpp"
#include "kafmm/detail/fmm/operators/inverses.hpp"

namespace kafmm::detail {

class Spectra {
 public:
  /// For boxes with these edges, the longest of which is `size`.
  Spectra(const AnyKernel& kernel, const Surface& surface, const Point& shape, double size)
      : channels_(kernel, size), grid_(surface) {
    const std::size_t frequencies = grid_.plane_size() * grid_.planes;
    entries_.zeros(frequencies * channels_.distinct.size() * per_channel);
    parallel_ranges(offsets, lanes, [&](std::size_t first, std::size_t /*end*/) {
      transform(kernel, surface, shape, size, first);
    });
    largest_ =
        std::max(1e-300, largest_magnitude({entries_.data(), entries_.bytes() / sizeof(double)}));
  }

  static std::shared_ptr<const Spectra> of(const TreeKernels& kernels, const Discretization& grid) {
    return cached<Spectra>("planning M2L", grid.key(kernels), [&] {
      return Spectra(*kernels.m2l, grid.inner(kernels), grid.shape, grid.size);
    });
  }

  [[nodiscard]] const Channels& channels() const { return channels_; }
  [[nodiscard]] std::size_t bytes() const { return entries_.bytes(); }
  [[nodiscard]] double largest() const { return largest_; }

  /// The left-hand factors of one batch of frequencies, times `factor`, at
  /// `[product][channel][direction]`.
  template <AnyBatch B>
  void factors(std::size_t kz, std::size_t batch, double factor, Buffer<B>& scratch,
               ComplexOf<B>* out) const {
    const std::size_t count = channels_.distinct.size();
    B* mirrors = scratch.reserve(4 * per_channel + 343);
    B* all = mirrors + 4 * per_channel;
    for (std::size_t c = 0; c < count; ++c) {
      for (unsigned mirror = 0; mirror < 4; ++mirror) {
        gather(kz, batch, c, mirror, factor, mirrors + mirror * per_channel);
      }
      for (const std::size_t imaginary : {0, 1}) {
        for (std::size_t o = 0; o < 343; ++o) {
          const auto [stored, mirror] = images[o];
          // Mirroring k_z is conjugating and mirroring k_x and k_y.
          const unsigned in_plane = (mirror & 4U) != 0 ? ~mirror & 3U : mirror;
          const unsigned odd = channels_.distinct[c].parity ^ (imaginary != 0 ? 4U : 0U);
          all[o] = mirrors[in_plane * per_channel + 2 * std::size_t{stored} + imaginary] *
                   B(signs[odd & mirror]);
        }
        spread_kernel(all, imaginary != 0 ? &out[27 * c].im : &out[27 * c].re, 2, 2 * (27 * count));
      }
    }
  }

 private:
  static constexpr std::size_t offsets = 64;
  static constexpr std::size_t per_channel = 2 * offsets;
  static constexpr std::array<float, 8> signs{1, -1, -1, 1, -1, 1, 1, -1};

  /// Each offset from −3 to 3 as a stored one and a mirror.
  static constexpr auto images = [] {
    std::array<std::array<unsigned, 2>, 343> table{};
    for (int o = 0; o < 343; ++o) {
      unsigned axis = 1;
      for (const int step : {o / 49 - 3, o / 7 % 7 - 3, o % 7 - 3}) {
        table[o][0] = 4 * table[o][0] + static_cast<unsigned>(step < 0 ? -step : step);
        table[o][1] |= step < 0 ? axis : 0;
        axis *= 2;
      }
    }
    return table;
  }();

  [[nodiscard]] std::size_t nodes() const { return grid_.plane_size() * grid_.size[2]; }

  /// Target node − source node, for each difference of two nodes from the lowest on; z is fastest.
  [[nodiscard]] ColumnStore separations(const Surface& surface, const Point& offset,
                                        double size) const {
    ColumnStore store;
    const Columns r = store.resize(nodes(), 3);
    std::size_t stride = 1;
    for (int a = 3; a-- > 0; stride *= grid_.size[a]) {
      for (std::size_t i = 0; i < nodes(); ++i) {
        const int step = static_cast<int>(i / stride % grid_.size[a]) + 1 - surface.order[a];
        r[a][i] = (offset[a] + step * surface.spacing(a)) * size;
      }
    }
    return store;
  }

  /// Of the offsets from `first` on, one in each lane. Those of boxes that touch stay zero.
  void transform(const AnyKernel& kernel, const Surface& surface, const Point& shape, double size,
                 std::size_t first) {
    std::array<std::optional<ColumnStore>, lanes> r;
    for (std::size_t o = first; o < first + lanes; ++o) {
      const Point offset{1.0 * (o / 16 % 4), 1.0 * (o / 4 % 4), 1.0 * (o % 4)};
      if (detail::largest(offset) > 1) {
        r[o - first] = separations(surface, times(offset, shape), size);
      }
    }
    ColumnStore values;
    Buffer<ComplexOf<Batch>> buffer;
    ComplexOf<Batch>* grid = buffer.reserve(nodes() + std::ranges::max(grid_.size) + 1);
    for (std::size_t c = 0; c < channels_.distinct.size(); ++c) {
      const Channels::Entry entry = channels_.distinct[c];
      std::fill_n(grid, nodes(), ComplexOf<Batch>{Batch(0.0), Batch(0.0)});
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        if (!r[lane]) continue;
        const Columns field = values.zeros(nodes(), kernel.target_dim);
        kernel.add_unit({}, entry.column, {r[lane]->view(), field, nodes()});
        for (std::size_t i = 0; i < nodes(); ++i) grid[i].re.data[lane] = field[entry.row][i];
      }
      transform_axes(grid, grid + nodes());
      for (int kz = 0; kz < grid_.planes; ++kz) {
        const double norm = (kz == 0 ? 1.0 : 2.0) / static_cast<double>(nodes());
        for (std::size_t k = 0; k < grid_.plane_size(); ++k) {
          const ComplexOf<Batch>& from = grid[k * grid_.size[2] + grid_.planes - 1 + kz];
          double* to = entries_.data() + start(kz, k, c) + 2 * first;
          for (std::size_t lane = 0; lane < lanes; ++lane) {
            *to++ = norm * from.re.data[lane];
            *to++ = norm * from.im.data[lane];
          }
        }
      }
    }
  }

  /// In place. Only the frequencies k_z ≥ 0 are completed.
  void transform_axes(ComplexOf<Batch>* grid, ComplexOf<Batch>* scratch) const {
    std::size_t stride = 1;
    for (int a = 3; a-- > 0; stride *= grid_.size[a]) {
      const auto n = static_cast<std::size_t>(grid_.size[a]);
      const LineTransform<Batch> line(n, n, -grid_.size[a]);
      for (std::size_t i = 0; i < nodes() / n; ++i) {
        if (a < 2 && static_cast<int>(i % grid_.size[2]) < grid_.planes - 1) continue;
        ComplexOf<Batch>* first = grid + i / stride * stride * n + i % stride;
        line.apply(first, stride, first, stride, scratch);
      }
    }
  }

  [[nodiscard]] std::size_t start(std::size_t kz, std::size_t frequency,
                                  std::size_t channel) const {
    return ((kz * grid_.plane_size() + frequency) * channels_.distinct.size() + channel) *
           per_channel;
  }

  /// One channel at all stored offsets, with the batch's frequencies, mirrored, in the lanes.
  template <AnyBatch B>
  void gather(std::size_t kz, std::size_t batch, std::size_t channel, unsigned mirror,
              double factor, B* out) const {
    const auto nx = static_cast<std::size_t>(grid_.size[0]);
    const auto ny = static_cast<std::size_t>(grid_.size[1]);
    std::array<const double*, B::size> rows{};
    for (std::size_t lane = 0; lane < B::size; ++lane) {
      const std::size_t k = std::min(batch * B::size + lane, grid_.plane_size() - 1);
      const std::size_t kx = (mirror & 1U) != 0 ? nx - 1 - k / ny : k / ny;
      const std::size_t ky = (mirror & 2U) != 0 ? ny - 1 - k % ny : k % ny;
      rows[lane] = entries_.data() + start(kz, kx * ny + ky, channel);
    }
    to_lanes(rows, per_channel, factor, out);
  }

  Channels channels_;
  FftGrid grid_;
  double largest_ = 0;
  Buffer<double> entries_;  // by k_z, frequency in the plane, channel and offset; interleaved
};

}  // namespace kafmm::detail
