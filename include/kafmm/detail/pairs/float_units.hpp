// The units in which a kernel is summed in single precision near boxes of one size.
//
// Floats have too small a range for the caller's units, so lengths are taken in box edges, and
// values and results with the powers of the edge that go with that. No kernel declares these powers
// or vouches for its formula in floats: both are found by trying it.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "kafmm/detail/pairs/any_kernel.hpp"
#include "kafmm/detail/support/conversion.hpp"
#include "kafmm/detail/support/float_mode.hpp"

namespace kafmm::detail {

/// Farther than this many edges from a box's centre, a power of r might leave the range of floats.
inline constexpr double float_range = 64;

struct FloatUnits {
  double edge = 1;    ///< The box's longest.
  double length = 1;  ///< The edge too, unless the kernel has a length of its own.
  /// A value's factor on its way into the loop, and a result's on its way out. The sum is linear
  /// in the values, but for a length, so a caller may scale them further.
  std::vector<double> values{}, results{};
  Flags is_length{};
  int decay = 0;                ///< The largest n for which an entry of the kernel goes as 1/rⁿ.
  bool skips_own_pair = false;  ///< Whether a source has no field at its own position.

  /// The largest magnitude of the scaled values, lane by lane.
  [[nodiscard]] Batch strongest(Batch most, const Sources& sources) const {
    for (std::size_t c = 0; c < values.size(); ++c) {
      if (is_length[c]) continue;
      const Batch column = largest_of(Batch(0.0), sources.values[c], sources.count);
      most = greater(column * Batch(values[c]), most);
    }
    return most;
  }

  /// Writes whole batches of the scaled values, in units of `strength`.
  void scale_values(ColumnsOf<float> to, const Sources& sources, double strength) const {
    const double per_strength = as_computed(1 / strength);
    for (std::size_t c = 0; c < values.size(); ++c) {
      scale_batches(to[c], sources.values[c], sources.count,
                    is_length[c] ? values[c] : values[c] * per_strength);
    }
  }

  /// Adds whole batches of results.
  void add_results(Columns to, ColumnsOf<const float> from, std::size_t count,
                   double strength) const {
    for (std::size_t c = 0; c < results.size(); ++c) {
      add_batches(to[c], from[c], count, results[c] * strength);
    }
  }
};

class FloatTrial {
 public:
  /// Finds s and t in K_ij(λr) = K_ij(r) / λ^(t_i + s_j), at a distance beyond all boxes.
  FloatTrial(const AnyKernel& kernel, double distance)
      : kernel_(kernel), source_degrees_(kernel.source_dim), target_degrees_(kernel.target_dim) {
    const FloatMode mode;
    const std::vector<double> near = kernel.matrix(AnyKernel::generic_direction * distance);
    const std::vector<double> far = kernel.matrix(AnyKernel::generic_direction * (2 * distance));
    // Each entry ties a source to an output. One that is tied to none yet starts with s = 0.
    for (std::size_t round = 0; round <= 2 * source_degrees_.size(); ++round) {
      bool changed = false;
      std::optional<int>* untied = nullptr;
      for (std::size_t k = 0; k < near.size(); ++k) {
        if (!is_normal(near[k]) || !is_normal(far[k])) continue;
        std::optional<int>& s = source_degrees_[k % source_degrees_.size()];
        std::optional<int>& t = target_degrees_[k / source_degrees_.size()];
        if (s && t && round > 0) continue;
        const auto decay = static_cast<int>(std::lround(std::log2(std::abs(near[k] / far[k]))));
        decay_ = std::max(decay_, decay);
        changed = changed || s.has_value() != t.has_value();
        if (s && !t) t = decay - *s;
        if (t && !s) s = decay - *t;
        if (!s) untied = &s;
      }
      if (!changed && untied != nullptr) *untied = 0;
    }
  }

  /// Units in which the formula keeps this relative error from `least_distance` edges on, if any.
  [[nodiscard]] std::optional<FloatUnits> units(double edge, double least_distance,
                                                double error) const {
    if (!kernel_.single_precision) return std::nullopt;
    const FloatMode mode;
    for (const double length : {edge, 1.0}) {
      FloatUnits units{.edge = edge, .length = length};
      for (int c = 0; c < kernel_.source_dim; ++c) {
        units.is_length.push_back(kernel_.is_length(c));
        units.values.push_back(
            std::pow(length, units.is_length[c] ? -1 : -source_degrees_[c].value_or(0)));
      }
      for (const std::optional<int>& t : target_degrees_) {
        units.results.push_back(kernel_.scale * std::pow(length, -t.value_or(0)));
      }
      units.decay = std::min(decay_, most_decay);
      units.skips_own_pair = skips_own_pair(edge);
      if (passes(units, least_distance, error)) return units;
    }
    return std::nullopt;
  }

 private:
  static constexpr int most_decay = 8;  // beyond it the kernel is screened, and no power of r
  static constexpr std::size_t directions = 16;

  [[nodiscard]] bool skips_own_pair(double edge) const {
    ColumnStore store;
    const Columns x = store.zeros(1, 3 + kernel_.source_dim + kernel_.target_dim);
    for (int c = 0; c < kernel_.source_dim; ++c) {
      x[3 + c][0] = kernel_.is_length(c) ? 0.1 * edge : generic(c + 100);
    }
    const Columns field{x[3 + kernel_.source_dim], x.stride};
    kernel_.add({x, {x[3], x.stride}, 1}, {x, field, 1});
    int zeros = 0;
    while (zeros < kernel_.target_dim && !is_beyond(field[zeros][0], 0)) ++zeros;
    return zeros == kernel_.target_dim;
  }

  /// Compares with double precision around one source, in a few directions at three distances.
  [[nodiscard]] bool passes(const FloatUnits& units, double least_distance, double error) const {
    const std::array distances{1.0, least_distance, float_range};
    constexpr std::size_t count = 3 * directions;
    constexpr double strength = 0.37;
    ColumnStore source;
    ColumnStore target;
    ColumnStoreOf<float> float_source;
    ColumnStoreOf<float> float_target;
    const Columns y = source.zeros(1, 3 + kernel_.source_dim);
    const Columns x = target.zeros(count, 3 + 2 * kernel_.target_dim);
    const ColumnsOf<float> float_y = float_source.zeros(1, 3 + kernel_.source_dim);
    const ColumnsOf<float> float_x = float_target.zeros(count, 3 + kernel_.target_dim);
    for (int c = 0; c < kernel_.source_dim; ++c) {
      y[3 + c][0] = units.is_length[c] ? 0.3 * least_distance * units.edge
                                       : generic(c + 100) / units.values[c];
    }
    for (int a = 0; a < 3; ++a) {
      for (std::size_t i = 0; i < count; ++i) {
        x[a][i] = generic(3 * i + a) * distances[i / directions] * units.edge;
      }
      scale_batches(float_x[a], x[a], count, 1 / units.length);
    }
    const Sources exact_source{y, {y[3], y.stride}, 1};
    const Columns exact{x[3], x.stride};
    const Columns single{x[3 + kernel_.target_dim], x.stride};
    kernel_.add(exact_source, {x, exact, count});
    units.scale_values({float_y[3], float_y.stride}, exact_source, strength);
    kernel_.add_in_floats({float_y, {float_y[3], float_y.stride}, 1},
                          {float_x, {float_x[3], float_x.stride}, count}, units.length);
    units.add_results(single, {float_x[3], float_x.stride}, count, strength);

    for (int c = 0; c < kernel_.target_dim; ++c) {
      double negligible = 0;
      for (std::size_t first = 0; first < count; first += directions) {
        double wrong = 0;
        double right = 0;
        for (std::size_t i = first; i < first + directions; ++i) {
          wrong += std::abs(single[c][i] - exact[c][i]);
          right += std::abs(exact[c][i]);
        }
        if (!is_finite(wrong) || wrong > error * (right + negligible)) return false;
        if (first == 0) negligible = 1e-12 * right;
      }
    }
    return true;
  }

  /// A number of either sign, from 0.3 to 0.8 in size.
  static double generic(std::size_t n) {
    const double x = static_cast<double>(n * n * 7919 % 1009) / 1009 - 0.5;
    return x + std::copysign(0.3, x);
  }

  const AnyKernel& kernel_;
  std::vector<std::optional<int>> source_degrees_, target_degrees_;
  int decay_ = 0;
};

}  // namespace kafmm::detail
