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

#include "kafmm/detail/ewald/two_axes/blob_response.hpp"
#include "kafmm/detail/ewald/two_axes/open_axis.hpp"
#include "kafmm/detail/ewald/two_axes/split.hpp"
#include "kafmm/detail/interface/context.hpp"

namespace kafmm::detail {

template <BlobKernel K>
class BlobWaves final : public EwaldSplit {
 public:
  BlobWaves(const Context& context, double height, double cutoff, double error)
      : split_{cutoff, digits_for(error)},
        period_(context.boundary.periods()),
        height_(height),
        grid_(*context.fft, grid_periods(period_, height, split_), split_.largest_wavenumber(),
              split_.digits) {}

  [[nodiscard]] std::shared_ptr<const AnyNearKernel> screened_kernel() const override {
    return compile_near_kernel(ScreenedBlob<K>(split_));
  }

  std::span<double> spread(Doubles sources, Doubles values, StageTimers& timers) override {
    Stopwatch watch;
    const WaveGrid::Order order = grid_.sort(sources);
    const BlobResponse<K> response(split_, grid_, grid_periods(period_, height_, split_),
                                   shortest_axis(period_));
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
      PlaneMean<K>(split_, grid_, period_, height_)
          .add(std::sqrt(square), spread.data(), field_.data());
      timers.record(
          0, &Statistics::m2l, watch,
          {static_cast<double>(grid_.size()), tuning::cost_of_wave * static_cast<double>(size())});
    }
    return {field_.data(), size()};
  }

  void to_nodes() override { grid_.to_nodes(field_.data(), components); }

  Work add_field(Doubles targets, std::span<double> result) const override {
    const std::vector<std::uint32_t> order = grid_.sort(targets).points;
    parallel_ranges(order.size(), 256, [&](std::size_t begin, std::size_t end) {
      for (const std::size_t i : std::span(order).subspan(begin, end - begin)) {
        const auto field = grid_.read<components>(field_.data(), row_of<3>(targets.data(), i));
        set_row(result.data(), i, row_of<components>(result.data(), i) + field);
      }
    });
    return work_at(targets);
  }

 private:
  static constexpr int components = K::target_dim;

  /// The split's error is about e times its truncation, and that of a torque, which is a
  /// derivative, twice the digits times more.
  static double digits_for(double error) {
    if (error == 0) return tuning::most_ewald_digits;
    const double digits = 1 - std::log(std::clamp(error, 1e-16, 1e-2));
    const double for_torques = components == 6 ? std::log(2 * digits) : 0;
    return std::min(digits + for_torques, tuning::most_ewald_digits);
  }

  /// Of spreading these points once, or of reading the field there.
  [[nodiscard]] Work work_at(Doubles points) const {
    Work work;
    work.add_pairs(points.size() / 3, grid_.window_nodes(), 2 * components);
    return work;
  }

  [[nodiscard]] std::size_t size() const { return components * grid_.size(); }

  /// Chebyshev points in ε², for the sources that are not all zeros. With n of them, the error in
  /// exp(−ε²ξ²) is 2 hⁿ/n!, where h is a quarter of the range of ε²ξ².
  [[nodiscard]] std::vector<double> squared_widths(Doubles values) const {
    double low = huge;
    double high = 0;
    for (std::size_t k = 0; k < values.size(); k += K::source_dim) {
      if (largest_magnitude(values.subspan(k, K::source_dim)) == 0) continue;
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
  double height_;  // of the points, along an open axis
  WaveGrid grid_;
  Buffer<double> field_;
};

}  // namespace kafmm::detail
