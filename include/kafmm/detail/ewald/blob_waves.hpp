// The smooth part of the field of regularized sources and all their images, on a grid.
//
// It is a smooth function of ε² too. So sources of different widths are interpolated to a few, and
// each of those is one sum over the waves.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <vector>

#include "kafmm/detail/ewald/blob_response.hpp"
#include "kafmm/detail/support/stage_timers.hpp"

namespace kafmm::detail {

template <BlobKernel K>
class BlobWaves {
 public:
  BlobWaves(const BlobSplit& split, const Point& period)
      : split_(split), period_(period), grid_(period, split.largest_wavenumber(), split.digits) {}

  /// Makes the waves of these sources.
  void spread(Doubles sources, Doubles values, StageTimers& timers) {
    Stopwatch watch;
    const WaveGrid::Order order = grid_.sort(sources);
    const BlobResponse<K> response(split_, grid_, period_);
    const std::vector<double> squares = squared_widths(values);
    Buffer<double> spread;
    spread.reserve(size());
    field_.zeros(size());
    for (const double& square : squares) {
      const auto strength = [&](std::size_t i) {
        const auto source = row_of<K::source_dim>(values.data(), i);
        Vec<double, components> share = slice<0, components>(source);
        for (const double& other : squares) {
          if (&other == &square) continue;
          share = share * ((std::pow(source[K::length_index], 2) - other) / (square - other));
        }
        return share;
      };
      grid_.spread<components>(sources, order, strength, spread.data());
      timers.record(0, &Statistics::s2m, watch, work_at(sources));
      response.add(std::sqrt(square), spread.data(), field_.data());
      timers.record(
          0, &Statistics::m2l, watch,
          {static_cast<double>(grid_.size()), tuning::cost_of_wave * static_cast<double>(size())});
    }
  }

  /// Those of several processes may be added up, before `to_nodes`.
  [[nodiscard]] std::span<double> waves() { return {field_.data(), size()}; }

  void to_nodes() { grid_.to_nodes(field_.data(), components); }

  /// After that.
  [[nodiscard]] Vec<double, K::target_dim> at(const Point& target) const {
    return grid_.read<components>(field_.data(), target);
  }

  [[nodiscard]] const WaveGrid& grid() const { return grid_; }

  /// Of spreading these points once, or of reading the field there.
  [[nodiscard]] Work work_at(Doubles points) const {
    Work work;
    work.add_pairs(points.size() / 3, grid_.window_nodes(), 2 * components);
    return work;
  }

 private:
  static constexpr int components = K::target_dim;

  [[nodiscard]] std::size_t size() const { return components * grid_.size(); }

  /// Chebyshev points in ε², for the sources that have a strength. With n of them, the error in
  /// exp(−ε²ξ²) is 2 hⁿ/n!, where h is a quarter of the range of ε²ξ².
  [[nodiscard]] std::vector<double> squared_widths(Doubles values) const {
    double low = huge;
    double high = 0;
    for (std::size_t k = 0; k < values.size(); k += K::source_dim) {
      if (largest_magnitude(values.subspan(k, components)) == 0) continue;
      low = std::min(low, std::pow(values[k + K::length_index], 2));
      high = std::max(high, std::pow(values[k + K::length_index], 2));
    }
    if (low > high) return {};
    const double h = (high - low) * std::pow(split_.node(-1), 2) / 4;
    int count = 1;
    // The formula has a factor ε² as well, and so its n-th derivative a factor n.
    for (double error = 2 * h; error * count > std::exp(-split_.digits);) {
      error *= h / ++count;
    }
    std::vector<double> squares(static_cast<std::size_t>(count));
    for (int i = 0; i < count; ++i) {
      squares[i] = low + (high - low) * (1 + std::cos(std::numbers::pi * (i + 0.5) / count)) / 2;
    }
    return squares;
  }

  BlobSplit split_;
  Point period_;
  WaveGrid grid_;
  Buffer<double> field_;
};

}  // namespace kafmm::detail
