// The field of a built-in kernel's sources and all their images along three axes, by Ewald's split
// with a cutoff as long as the cell. That leaves a few hundred waves, and so needs no grid.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <span>
#include <vector>

#include "kafmm/detail/lattice/image_fields.hpp"
#include "kafmm/detail/lattice/smooth_part.hpp"
#include "kafmm/detail/pairs/any_kernel.hpp"
#include "kafmm/detail/tuning/accuracy.hpp"

namespace kafmm::detail {

class PlainEwald {
 public:
  /// Beyond `near_range` the kernel has the terms that `named` tells. `digits` are to the base e.
  PlainEwald(const AnyKernel& kernel, const KernelTraits& named, const Point& period,
             double near_range, double digits)
      : kernel_(kernel),
        period_(period),
        cutoff_(std::max(near_range,
                         std::cbrt(period[0]) * std::cbrt(period[1]) * std::cbrt(period[2]))),
        width_(static_cast<std::size_t>(kernel.target_dim)),
        values_(kernel.source_dim + (kernel.length_index >= 0 ? 3 : 0)),
        terms_(terms_of(kernel, named)),
        window_(digits + tuning::digits_a_derivative * (order() - 1)) {
    for (KernelTerm& term : terms_) term.factor *= std::pow(cutoff_, 1 - order_of(term.derivative));
    for (int a = 0; a < 3; ++a) {
      most_[a] = static_cast<int>(window_.bandwidth() / wave({1, 1, 1})[a]);
    }
    for (int i = 0; i <= most_[0]; ++i) {
      for (int j = -most_[1]; j <= most_[1]; ++j) {
        for (int k = -most_[2]; k <= most_[2]; ++k) {
          const Turns turns{i, j, k};
          if (turns > Turns{} && length_of(wave(turns)) < window_.bandwidth()) {
            waves_.push_back(turns);
          }
        }
      }
    }
  }

  /// All points lie within one period of each other.
  void add(const Sources& sources, Doubles targets, const ImageFields& fields) const {
    const std::size_t count = targets.size() / 3;
    const std::size_t parts =
        std::min<std::size_t>(most_parts, divide_up(sources.count, 8 * block));
    const auto part_of = [&](std::size_t part) {
      const std::size_t first = sources.count * part / parts;
      return Sources{sources.positions.from(first), sources.values.from(first),
                     sources.count * (part + 1) / parts - first};
    };
    std::vector<std::vector<Complex>> factors(parts);
    parallel_for(parts,
                 [&](std::size_t part, auto) { factors[part] = structure_factors(part_of(part)); });
    const std::vector<Complex> waves = field_waves(factors);
    const SmoothPart smooth(terms_, order(), window_);
    std::vector<double> near(count * parts * width_);
    parallel_for(count * parts, [&](std::size_t task, auto) {
      add_near(smooth, part_of(task % parts), row_of<3>(targets.data(), task / parts),
               {&near[task * width_], width_});
    });
    parallel_for(count, [&](std::size_t i, auto) {
      for (std::size_t k = 0; k < parts * width_; ++k) {
        const double term = near[i * parts * width_ + k];
        fields.add(i * width_ + k % width_, term, term);
      }
      add_waves(waves, row_of<3>(targets.data(), i), i * width_, fields);
    });
  }

 private:
  using Turns = std::array<int, 3>;  // of a wave, over the cell
  using Complex = std::complex<double>;
  static constexpr std::size_t block = 128, most_parts = 32;

  [[nodiscard]] int order() const {
    int order = 0;
    for (const KernelTerm& term : terms_) order = std::max(order, order_of(term.derivative));
    return order;
  }

  /// In units of the cutoff.
  [[nodiscard]] Point wave(const Turns& turns) const {
    return Point{turns[0] / period_[0], turns[1] / period_[1], turns[2] / period_[2]} *
           (2 * std::numbers::pi * cutoff_);
  }

  /// Writes the values that the terms take of source j.
  void copy_values(const Sources& sources, std::size_t j, Columns to, std::size_t row) const {
    for (int c = 0; c < values_; ++c) {
      to[c][row] = c < kernel_.source_dim
                       ? sources.values[c][j]
                       : sources.values[c - kernel_.source_dim][j] *
                             std::pow(sources.values[kernel_.length_index][j], 2);
    }
  }

  /// The kernel less its smooth part, of all images within the cutoff.
  void add_near(const SmoothPart& smooth, const Sources& sources, const Point& x,
                std::span<double> result) const {
    ColumnStore store;
    ColumnStore target;
    Columns images = store.zeros(block, 3 + values_);
    std::size_t count = 0;
    const auto sum_images = [&] {
      const Sources near{images, {images[3], images.stride}, std::exchange(count, 0)};
      const Columns origin = target.zeros(1, 3 + kernel_.target_dim);
      kernel_.add(near, {origin, {origin[3], origin.stride}, 1});
      for (std::size_t c = 0; c < width_; ++c) result[c] += origin[3 + c][0];
      for (std::size_t k = 0; k < 3 * near.count; ++k) images[k % 3][k / 3] /= cutoff_;
      smooth.subtract(near, result);
      images = store.zeros(block, 3 + values_);
    };
    for (std::size_t j = 0; j < sources.count; ++j) {
      const Point y{sources.positions[0][j], sources.positions[1][j], sources.positions[2][j]};
      for_each_image(y - x, [&](const Point& r) {
        for (int a = 0; a < 3; ++a) images[a][count] = r[a];
        copy_values(sources, j, {images[3], images.stride}, count);
        if (++count == block) sum_images();
      });
    }
    sum_images();
  }

  /// Calls `visit` with each image of r within the cutoff.
  template <std::invocable<Point> Visit>
  void for_each_image(const Point& r, const Visit& visit) const {
    const auto along = [&](int a, double room, const auto& next) {
      const double reach = std::sqrt(std::max(room, 0.0));
      for (double n = std::ceil((-reach - r[a]) / period_[a]); r[a] + n * period_[a] < reach; ++n) {
        const double x = r[a] + n * period_[a];
        next(x, room - x * x);
      }
    };
    along(0, cutoff_ * cutoff_, [&](double x, double beside_x) {
      along(1, beside_x, [&](double y, double beside_y) {
        along(2, beside_y, [&](double z, double /*room*/) { visit(Point{x, y, z}); });
      });
    });
  }

  /// Σ value × exp(−i k·y), by wave and value.
  [[nodiscard]] std::vector<Complex> structure_factors(const Sources& sources) const {
    std::vector<Complex> factors(waves_.size() * values_);
    ColumnStore value_store;
    ColumnStore product_store;
    std::array<ColumnStore, 3> phases;
    for (std::size_t first = 0; first < sources.count; first += block) {
      const std::size_t count = std::min(block, sources.count - first);
      const Columns values = value_store.zeros(count, values_);
      for (std::size_t j = 0; j < count; ++j) copy_values(sources, first + j, values, j);
      for (int a = 0; a < 3; ++a) write_phases(a, {sources.positions[a] + first, count}, phases[a]);
      const Columns product = product_store.resize(count, 2);
      for (Complex* factor = factors.data(); const Turns& turns : waves_) {
        for (std::size_t j = 0; j < count; j += lanes) {
          const auto phase = [&](int a) KAFMM_LAMBDA {
            const Columns all = phases[a].view();
            return load_rows<2>(Columns{all[2 * (most_[a] + turns[a])], all.stride}, j);
          };
          const Vec<Batch, 2> all = multiplied(multiplied(phase(0), phase(1)), phase(2));
          for (int part = 0; part < 2; ++part) all[part].store_aligned(product[part] + j);
        }
        for (int c = 0; c < values_; ++c) {
          Vec<Batch, 2> sum = zero_rows<2>();
          for (std::size_t j = 0; j < count; j += lanes) {
            sum += load_rows<2>(product, j) * Batch::load_aligned(values[c] + j);
          }
          *factor++ += Complex(sum_of_lanes(sum[0]), sum_of_lanes(sum[1]));
        }
      }
    }
    return factors;
  }

  template <Real T>
  KAFMM_INLINE static Vec<T, 2> multiplied(const Vec<T, 2>& a, const Vec<T, 2>& b) {
    return {a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]};
  }

  /// The real and the imaginary part of exp(−i k y), for each number of turns along an axis.
  void write_phases(int axis, Doubles y, ColumnStore& store) const {
    const Columns phases = store.zeros(y.size(), 2 * (2 * most_[axis] + 1));
    for (std::size_t j = 0; j < y.size(); ++j) {
      const double angle = -2 * std::numbers::pi * y[j] / period_[axis];
      const Vec<double, 2> turn{std::cos(angle), std::sin(angle)};
      Vec<double, 2> phase{1, 0};
      for (int n = 0; n <= most_[axis]; ++n, phase = multiplied(phase, turn)) {
        for (const int sign : {-1, 1}) {
          phases[2 * (most_[axis] + sign * n)][j] = phase[0];
          phases[2 * (most_[axis] + sign * n) + 1][j] = sign * phase[1];
        }
      }
    }
  }

  /// The smooth part's, by wave and output, from the structure factors of all parts of the sources.
  [[nodiscard]] std::vector<Complex> field_waves(
      std::span<const std::vector<Complex>> parts) const {
    const double per_volume =
        (cutoff_ / period_[0]) * (cutoff_ / period_[1]) * (cutoff_ / period_[2]);
    std::vector<Complex> field(waves_.size() * width_);
    parallel_ranges(waves_.size(), 64, [&](std::size_t begin, std::size_t end) {
      for (std::size_t w = begin; w < end; ++w) {
        const Point k = wave(waves_[w]);
        const double green =
            -2 * per_volume * window_.smooth_share(length_of(k)) / std::pow(dot(k, k), 2);
        for (const KernelTerm& term : terms_) {
          Complex value = 0;
          for (const std::vector<Complex>& part : parts) value += part[w * values_ + term.value];
          for (int a = 0; a < 3; ++a) {
            for (int n = 0; n < term.derivative[a]; ++n) {
              value = k[a] * Complex(-value.imag(), value.real());
            }
          }
          field[w * width_ + term.output] += value * (green * term.factor);
        }
      }
    });
    return field;
  }

  void add_waves(std::span<const Complex> waves, const Point& x, std::size_t first,
                 const ImageFields& fields) const {
    std::vector<double> sums(width_);
    std::vector<double> largest(width_);
    for (const Complex* next = waves.data(); const Turns& turns : waves_) {
      const Complex phase = std::polar(1.0, dot(wave(turns), x) / cutoff_);
      for (std::size_t c = 0; c < width_; ++c, ++next) {
        sums[c] += next->real() * phase.real() - next->imag() * phase.imag();
        largest[c] = std::max(largest[c], std::abs(next->real()) + std::abs(next->imag()));
      }
    }
    for (std::size_t c = 0; c < width_; ++c) fields.add(first + c, sums[c], largest[c]);
  }

  const AnyKernel& kernel_;
  Point period_;
  double cutoff_;
  std::size_t width_;
  int values_;
  std::vector<KernelTerm> terms_;
  KaiserBessel window_;
  Turns most_{};
  std::vector<Turns> waves_;  // one of each opposite pair
};

}  // namespace kafmm::detail
