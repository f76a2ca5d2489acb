// The field of any kernel's sources and all their images along one or two axes, as a weighted sum
// over shifts of the cell.
//
// A smooth window parts the images. The near ones are summed, with its weights. The field of the
// rest changes so slowly from one image to the next that their sum is an integral, to all digits.
// Opposite shifts are taken together, so the integral converges if the sources are neutral.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "kafmm/detail/lattice/image_fields.hpp"
#include "kafmm/detail/lattice/kaiser_bessel.hpp"
#include "kafmm/detail/pairs/any_kernel.hpp"
#include "kafmm/detail/tuning/accuracy.hpp"

namespace kafmm::detail {

class ImageRule {
 public:
  /// The kernel is smooth beyond `near_range`. No pair is farther apart than `height` along the
  /// open axes, and no source is wider. `digits` are to the base e.
  ImageRule(const Point& period, double near_range, double height, double digits)
      : period_(period), window_(digits + tuning::digits_of_image_window), digits_(digits) {
    for (int a = 0; a < 3; ++a) {
      if (period[a] > 0) axes_.push_back(a);
    }
    inner_ = length_of(period) + near_range;
    outer_ = inner_ + window_.bandwidth() / std::numbers::pi * largest(period);
    add_images();
    add_rings(inner_, outer_, 6 + static_cast<int>(0.6 * digits));
    double radius = outer_;
    for (; radius < 4 * height; radius *= 2) {
      add_rings(radius, 2 * radius, 2 + static_cast<int>(digits / 3));
    }
    add_tail(radius, 2 + static_cast<int>(digits / 6));
  }

  /// About the number of shifts, at all digits.
  static double shifts_for(const Point& period) {
    return median(period) > 0 ? 900 + 600 * largest(period) / median(period) : 100;
  }

  /// All points lie within one period of each other.
  void add(const AnyKernel& kernel, const Sources& sources, Doubles targets,
           const ImageFields& fields) const {
    constexpr std::size_t block = 32;
    const auto width = static_cast<std::size_t>(kernel.target_dim);
    const std::size_t outputs = fields.sums.size() / std::max<std::size_t>(1, targets.size() / 3);
    std::vector<double> terms(shifts_.size() * width);
    for (std::size_t i = 0; i < targets.size() / 3; ++i) {
      parallel_ranges(shifts_.size(), block, [&](std::size_t begin, std::size_t end) {
        ColumnStore store;
        const Columns x = store.zeros(block, 3 + kernel.target_dim);
        for (std::size_t k = 0; k < 3 * block; ++k) {
          const Point& shift = shifts_[std::min(begin + k / 3, end - 1)].shift;
          x[k % 3][k / 3] = targets[3 * i + k % 3] - shift[static_cast<int>(k % 3)];
        }
        kernel.add(sources, {x, {x[3], x.stride}, end - begin});
        for (std::size_t k = begin * width; k < end * width; ++k) {
          terms[k] = shifts_[k / width].weight * x[3 + k % width][k / width - begin];
        }
      });
      for (std::size_t c = 0; c < width; ++c) {
        long double sum = 0;
        long double squares = 0;
        for (std::size_t k = c; k < terms.size(); k += width) {
          sum += terms[k];
          squares += static_cast<long double>(terms[k]) * terms[k];
        }
        fields.add(i * outputs + c, static_cast<double>(sum),
                   static_cast<double>(std::sqrt(squares)));
      }
    }
  }

 private:
  struct WeightedShift {
    Point shift;
    double weight;
  };

  /// The share of an image at this distance that the integral takes.
  [[nodiscard]] double far_share(double radius) const {
    const double x = std::clamp(2 * (radius - inner_) / (outer_ - inner_) - 1, -1.0, 1.0);
    return std::abs(x) < 1 ? (1 + x * window_.mean_up_to(x)) / 2 : (1 + x) / 2;
  }

  void add_images() {
    const auto most = [&](std::size_t k) {
      return k < axes_.size() ? static_cast<int>(outer_ / period_[axes_[k]]) : 0;
    };
    for (int i = 0; i <= most(0); ++i) {
      for (int j = 0; j <= most(1); ++j) {
        const double x = i * period_[axes_[0]];
        const double y = j * period_[axes_.back()];
        if (std::hypot(x, y) < outer_) add_mirrored(x, y, 1 - far_share(std::hypot(x, y)));
      }
    }
  }

  /// At (±x, ±y) along the periodic axes.
  void add_mirrored(double x, double y, double weight) {
    for (int k = 0; k < 4; ++k) {
      if ((k % 2 == 1 && x == 0) || (k / 2 == 1 && y == 0)) continue;
      Point shift{};
      shift[axes_.back()] = k / 2 == 0 ? y : -y;
      shift[axes_[0]] = k % 2 == 0 ? x : -x;
      shifts_.push_back({shift, weight});
    }
  }

  /// The images at this distance, within this step of it.
  void add_ring(double radius, double step) {
    const double per_period = step * far_share(radius) / period_[axes_[0]];
    if (axes_.size() == 1) return add_mirrored(radius, 0, per_period);
    // The field's m-th harmonic around the ring falls as the m-th power of the cell over the
    // radius.
    const double left = digits_ + std::log(std::max(far_share(radius), 1e-30));
    const int quarter =
        2 + static_cast<int>(std::max(0.0, left / std::log(1 + radius / inner_) / 3));
    for (int k = 0; k < quarter; ++k) {
      const double angle = std::numbers::pi / 2 * (k + 0.5) / quarter;
      add_mirrored(radius * std::cos(angle), radius * std::sin(angle),
                   per_period * std::numbers::pi / 2 * radius / (quarter * period_[axes_[1]]));
    }
  }

  void add_rings(double from, double to, int count) {
    for (const auto& [radius, step] : gauss_legendre(count, from, to)) add_ring(radius, step);
  }

  /// With t = from/radius, the integrand is an odd series in t along a line, and an even one on a
  /// plane.
  void add_tail(double from, int count) {
    const bool line = axes_.size() == 1;
    for (const auto& [x, weight] :
         line ? gauss_legendre(count, 0, 1) : gauss_legendre(2 * count, -1, 1)) {
      const double t = line ? std::sqrt(x) : x;
      if (t > 0) add_ring(from / t, from / (t * t) * (line ? weight / (2 * t) : weight));
    }
  }

  Point period_;
  KaiserBessel window_;
  double digits_;
  std::vector<int> axes_;
  double inner_ = 0, outer_ = 0;  // the window falls between these distances
  std::vector<WeightedShift> shifts_;
};

}  // namespace kafmm::detail
