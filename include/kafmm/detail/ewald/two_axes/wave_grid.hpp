// A uniform grid on a periodic cell, on which points are turned into waves and back by the FFT.
//
// A point is spread to the nearest nodes with the window exp(β (√(1 − z²) − 1)) of Barnett, Magland
// and af Klinteberg, and a field is read with the same window. The caller divides each wave by the
// window's transform, twice.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <numeric>
#include <tuple>
#include <vector>

#include "kafmm/detail/ewald/two_axes/fft.hpp"
#include "kafmm/detail/pairs/pair_loop.hpp"

namespace kafmm::detail {

/// A field on it is an array by component, x, y and z, whose rows are padded. Its transform has the
/// same place, with the waves k_z ≥ 0 of each row as interleaved complex numbers.
class WaveGrid {
 public:
  /// For fields whose waves fall as a Gaussian, to exp(−digits) at this wavenumber.
  WaveGrid(const FftPlans& fft, const Point& period, double wavenumber, double digits)
      : fft_(fft),
        period_(period),
        width_(std::min(most_width, static_cast<std::size_t>(0.42 * digits) + 2)) {
    for (int a = 0; a < 3; ++a) {
      nodes_[a] = FftPlans::length_from(oversampling * wavenumber * period[a] / std::numbers::pi);
    }
    stride_ = round_up(nodes_[2] + width_, lanes);
  }

  [[nodiscard]] const FftPlans& fft() const { return fft_; }
  [[nodiscard]] std::size_t nodes(int axis) const { return nodes_[axis]; }
  /// From one wave to the next along an axis.
  [[nodiscard]] std::size_t wave_step(int axis) const { return axis < 2 ? step(axis) : 2; }
  [[nodiscard]] std::size_t rows() const { return nodes_[0] * nodes_[1]; }
  [[nodiscard]] std::size_t stride() const { return stride_; }
  /// Of one component. The gap keeps the components out of one another's cache sets.
  [[nodiscard]] std::size_t size() const { return round_up(rows() * stride_, 512) + 168; }
  [[nodiscard]] std::size_t window_nodes() const { return width_ * width_ * width_; }
  [[nodiscard]] std::size_t waves(int axis) const {
    return axis < 2 ? nodes_[axis] : nodes_[2] / 2 + 1;
  }

  [[nodiscard]] double wavenumber(int axis, std::size_t i) const {
    const double turns = static_cast<double>(i) - (2 * i > nodes_[axis] ? 1.0 * nodes_[axis] : 0);
    return 2 * std::numbers::pi * turns / period_[axis];
  }

  /// By the midpoint rule, as the window falls to its own error at both ends.
  [[nodiscard]] double window_transform(int axis, std::size_t i) const {
    const double turn = wavenumber(axis, i) * period_[axis] / static_cast<double>(nodes_[axis]);
    double sum = 0;
    for (std::size_t j = 0; j < 2 * width_; ++j) {
      const double distance = (static_cast<double>(j) + 0.5) / 4;
      sum += window(distance) * std::cos(turn * distance) / 2;
    }
    return sum;
  }

  /// Points by the row in which their windows begin.
  struct Order {
    std::vector<std::uint32_t> points;
    std::vector<std::uint32_t> begins;  ///< Of each row, and the end.
  };

  [[nodiscard]] Order sort(Doubles points) const {
    std::vector<std::uint32_t> row(points.size() / 3);
    for_each_row(row.size(), [&](std::size_t i) {
      row[i] = static_cast<std::uint32_t>(first_node(0, points[3 * i]) * nodes_[1] +
                                          first_node(1, points[3 * i + 1]));
    });
    Order order{row, std::vector<std::uint32_t>(rows() + 2)};
    for (const std::uint32_t r : row) ++order.begins[r + 2];
    std::partial_sum(order.begins.begin(), order.begins.end(), order.begins.begin());
    for (std::uint32_t i = 0; i < row.size(); ++i) order.points[order.begins[row[i] + 1]++] = i;
    return order;
  }

  /// Overwrites `field` with the waves of the points, whose strengths `strength(i)` gives.
  template <int Components, std::invocable<std::size_t> Strength>
  void spread(Doubles points, const Order& order, const Strength& strength, double* field) const {
    // A task owns some planes x, and takes its part of each window that meets them.
    const std::size_t share = std::min(2 * width_, divide_up(nodes_[0], thread_count()));
    parallel_ranges(nodes_[0], share, [&, step = size()](std::size_t begin, std::size_t end) {
      const auto each_row = [&](const auto& work) {
        for (int c = 0; c < Components; ++c) {
          for (std::size_t i = begin * nodes_[1]; i < end * nodes_[1]; ++i) {
            work(field + c * step + i * stride_);
          }
        }
      };
      each_row([&](double* row) { std::fill_n(row, stride_, 0.0); });
      // The window's last plane, unwrapped.
      for (std::size_t last = begin; last + 1 < end + width_; ++last) {
        const std::size_t x = (last + 1 + width_ * (nodes_[0] - 1)) % nodes_[0];
        const std::array planes{std::max(begin + width_ - 1, last) - last,
                                std::min(width_, end + width_ - 1 - last)};
        for (auto k = order.begins[x * nodes_[1]]; k < order.begins[(x + 1) * nodes_[1]]; ++k) {
          const Vec<double, Components> s = strength(order.points[k]);
          visit_window(
              row_of<3>(points.data(), order.points[k]), planes,
              [s, field, step](std::size_t at, const Batch& weight) KAFMM_LAMBDA {
                KAFMM_UNROLL for (int c = 0; c < Components; ++c) {
                  double* to = field + c * step + at;
                  xsimd::fma(weight, Batch(s[c]), Batch::load_aligned(to)).store_aligned(to);
                }
              });
        }
      }
      each_row([&](double* row) {
        for (std::size_t z = stride_; z-- > nodes_[2];) row[z - nodes_[2]] += row[z];
      });
    });
    transform(field, Components, true);
  }

  /// Turns waves into the field at the nodes.
  void to_nodes(double* field, int components) const {
    transform(field, components, false);
    for_each_row(components * rows(), [&](std::size_t i) {
      double* row = field + i / rows() * size() + i % rows() * stride_;
      for (std::size_t z = nodes_[2]; z < stride_; ++z) row[z] = row[z - nodes_[2]];
    });
  }

  template <int Components>
  [[nodiscard]] Vec<double, Components> read(const double* field, const Point& point) const {
    Vec<Batch, Components> sums = zero_rows<Components>();
    visit_window(
        point, {0, width_}, [&, step = size()](std::size_t at, const Batch& weight) KAFMM_LAMBDA {
          KAFMM_UNROLL for (int c = 0; c < Components; ++c) {
            sums[c] = xsimd::fma(weight, Batch::load_aligned(field + c * step + at), sums[c]);
          }
        });
    Vec<double, Components> result{};
    KAFMM_UNROLL for (int c = 0; c < Components; ++c) result[c] = sum_of_lanes(sums[c]);
    return result;
  }

 private:
  // With β = 2.5 widths the window's error is exp(−β). At this oversampling, the aliases of a
  // Gaussian spectrum are below that too.
  static constexpr double oversampling = 1.2, beta_per_node = 2.5;
  static constexpr std::size_t most_width = 16;
  static constexpr std::size_t lines_at_once = cache_line / sizeof(Complex);

  /// At a distance in nodes.
  template <Real T>
  [[nodiscard]] KAFMM_INLINE T window(const T& distance) const {
    const auto width = static_cast<double>(width_);
    const T z = lesser(distance * distance * (4 / (width * width)), T(1.0));
    return exponential(z / (1.0 + square_root(1.0 - z)) * (-beta_per_node * width));
  }

  /// Where a point's window begins, in nodes.
  [[nodiscard]] double window_start(int axis, double x) const {
    return as_computed(x / period_[axis] * static_cast<double>(nodes_[axis]) -
                       0.5 * static_cast<double>(width_));
  }

  [[nodiscard]] std::size_t first_node(int axis, double x) const {
    const auto n = static_cast<std::int64_t>(nodes_[axis]);
    return static_cast<std::size_t>(
        (static_cast<std::int64_t>(std::ceil(window_start(axis, x))) % n + n) % n);
  }

  /// Calls `visit(place, weights)` for each aligned batch of nodes in these planes of a window.
  template <std::invocable<std::size_t, Batch> Visit>
  KAFMM_INLINE void visit_window(const Point& point, std::array<std::size_t, 2> planes,
                                 const Visit visit) const {
    std::array<std::array<double, most_width + 2 * lanes>, 3> padded{};  // with zeros before, too
    for (int a = 0; a < 3; ++a) {
      double* weights = &padded[a][lanes];
      const double start = window_start(a, point[a]);
      std::iota(weights, weights + most_width,
                std::ceil(start) - start - 0.5 * static_cast<double>(width_));
      for (std::size_t i = 0; i < width_; i += lanes) {
        window(Batch::load_unaligned(weights + i)).store_unaligned(weights + i);
      }
      std::fill(weights + width_, weights + most_width, 0.0);
    }
    const std::size_t first_y = first_node(1, point[1]);
    const std::size_t first_z = first_node(2, point[2]);
    const std::size_t before = first_z % lanes;
    const auto [nodes, width, stride] = std::tuple{nodes_, width_, stride_};  // in registers
    for (std::size_t i = planes[0], x = first_node(0, point[0]); i < planes[1]; ++i) {
      const std::size_t plane = (x + i) % nodes[0] * nodes[1] * stride + first_z - before;
      for (std::size_t j = 0, y = first_y; j < width; ++j, y = y + 1 < nodes[1] ? y + 1 : 0) {
        const Batch weight(padded[0][lanes + i] * padded[1][lanes + j]);
        for (std::size_t k = 0; k < before + width; k += lanes) {
          visit(plane + y * stride + k,
                weight * Batch::load_unaligned(&padded[2][lanes - before + k]));
        }
      }
    }
  }

  /// Line by line, along each axis.
  void transform(double* field, int components, bool forward) const {
    const auto each_plane = [&](int axis, FunctionRef<double*, Complex*> work) {
      parallel_for(components * nodes_[axis], [&](std::size_t i, auto) {
        Buffer<Complex> lines;
        work(field + i / nodes_[axis] * size() + i % nodes_[axis] * step(axis),
             lines.reserve(lines_at_once * round_up(std::ranges::max(nodes_), lines_at_once)));
      });
    };
    const auto along_x = [&](double* plane, Complex* lines) {
      transform_columns(plane, 0, lines, forward);
    };
    if (!forward) each_plane(1, along_x);
    each_plane(0, [&](double* plane, Complex* lines) {
      if (!forward) transform_columns(plane, 1, lines, false);
      for (std::size_t y = 0; y < nodes_[1]; y += 2) {
        transform_rows(plane + y * stride_, plane + (y + 1) * stride_, lines, forward);
      }
      if (forward) transform_columns(plane, 1, lines, true);
    });
    if (forward) each_plane(1, along_x);
  }

  /// From one node to the next along x or y.
  [[nodiscard]] std::size_t step(int axis) const { return (axis == 0 ? nodes_[1] : 1) * stride_; }

  /// Along x or y, for all k_z of a plane.
  void transform_columns(double* plane, int axis, Complex* lines, bool forward) const {
    const std::size_t n = nodes_[axis];
    const std::size_t apart = round_up(n, lines_at_once);
    for (std::size_t z = 0; z < waves(2); z += lines_at_once) {
      const std::size_t count = std::min(lines_at_once, waves(2) - z);
      const auto at = [&](std::size_t i) {
        return reinterpret_cast<Complex*>(plane + i * step(axis)) + z;
      };
      for (std::size_t i = 0; i < n; ++i) {
        for (std::size_t k = 0; k < count; ++k) lines[k * apart + i] = at(i)[k];
      }
      for (std::size_t k = 0; k < count; ++k) fft_.transform(lines + k * apart, n, forward);
      for (std::size_t i = 0; i < n; ++i) {
        for (std::size_t k = 0; k < count; ++k) at(i)[k] = lines[k * apart + i];
      }
    }
  }

  /// Two real rows along z are the real and the imaginary part of one line.
  void transform_rows(double* a, double* b, Complex* line, bool forward) const {
    const std::size_t n = nodes_[2];
    for (std::size_t z = 0; z < n && forward; ++z) line[z] = {a[z], b[z]};
    for (std::size_t k = 0; 2 * k <= n && !forward; ++k) {
      const double sign = k == 0 || 2 * k == n ? 0 : 1;  // Those two waves are real.
      line[k] = {a[2 * k] - sign * b[2 * k + 1], b[2 * k] + sign * a[2 * k + 1]};
      line[k > 0 ? n - k : 0] = {a[2 * k] + sign * b[2 * k + 1], b[2 * k] - sign * a[2 * k + 1]};
    }
    fft_.transform(line, n, forward);
    for (std::size_t z = 0; z < n && !forward; ++z) {
      a[z] = line[z].real();
      b[z] = line[z].imag();
    }
    for (std::size_t k = 0; 2 * k <= n && forward; ++k) {
      const Complex mirrored = std::conj(line[k > 0 ? n - k : 0]);
      reinterpret_cast<Complex*>(a)[k] = (line[k] + mirrored) * 0.5;
      const Complex odd = (line[k] - mirrored) * 0.5;
      reinterpret_cast<Complex*>(b)[k] = {odd.imag(), -odd.real()};
    }
  }

  const FftPlans& fft_;
  Point period_;
  std::size_t width_;  // of the window, in nodes
  std::array<std::size_t, 3> nodes_{};
  std::size_t stride_ = 0;
};

}  // namespace kafmm::detail
