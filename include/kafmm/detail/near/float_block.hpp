// Points in single precision, relative to the centre of a box and in its `FloatUnits`.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "kafmm/detail/pairs/float_units.hpp"
#include "kafmm/detail/tree/tree.hpp"

namespace kafmm::detail {

/// For each pair loop at one level of the tree, its units if it runs in single precision.
struct FloatLevel {
  std::array<std::optional<FloatUnits>, layer_count> s2t{}, s2m{}, s2l{};
  std::optional<FloatUnits> l2t{}, m2t{};
  bool moments = false;  ///< Those of S2M through polynomials do,
  bool values = false;   ///< and those of L2T.
};

/// S2T takes no pair in single precision that is closer than this many edges of its leaf.
inline constexpr double least_float_distance = 1e-3;

/// The distance from which on a pair keeps this relative error, in edges of the leaf. Each
/// coordinate near the leaf is off by up to 2⁻²⁶ edges.
inline double float_distance(const FloatUnits& units, double error) {
  return std::max(least_float_distance, std::max(1, units.decay) * 0x1p-25 / error);
}

class FloatBlock {
 public:
  /// Makes room for `count` points, with results that are zero.
  void open(const FloatUnits& units, std::size_t count) {
    units_ = &units;
    count_ = 0;
    positions_ = position_store_.resize(count + lanes, 3);
    values_ = value_store_.resize(count + lanes, static_cast<int>(units.values.size()));
    results_ = result_store_.zeros(count + lanes, static_cast<int>(units.results.size()));
  }

  void append(ConstColumns positions, std::size_t count, const Center& center) {
    const Batch per_length(1 / units_->length);
    const Center from = center;  // Copies, which the stores cannot change.
    const ColumnsOf<float> to = positions_.from(count_);
    for (std::size_t i = 0; i < count; i += lanes) {
      KAFMM_UNROLL for (int a = 0; a < 3; ++a) {
        const Batch x = in_register(Batch::load_unaligned(positions[a] + i) - Batch(from.high[a]));
        store_floats(to[a] + i, in_register(x - Batch(from.low[a])) * per_length);
      }
    }
    count_ += count;
  }

  void append(const Sources& sources, const Center& center, double strength) {
    units_->scale_values(values_.from(count_), sources, strength);
    append(sources.positions, sources.count, center);
  }

  /// Fills the last batch with copies of the first point that have no strength.
  void close() {
    for (int a = 0; a < 3; ++a) {
      FloatBatch(positions_[a][0]).store_unaligned(positions_[a] + count_);
    }
    for (std::size_t c = 0; c < units_->values.size(); ++c) {
      FloatBatch(0.0F).store_unaligned(values_[c] + count_);
    }
  }

  /// Lists the points within `inner` of the centre along all axes, and those out of range.
  void find_strays(const Point& inner, std::vector<std::uint32_t>& strays) const {
    const FloatBatch outer(static_cast<float>(float_range * units_->edge / units_->length));
    strays.clear();
    for (std::size_t row = 0; row < count_; row += FloatBatch::size) {
      FloatBatch outside(-1.0F);
      FloatBatch distance(0.0F);
      KAFMM_UNROLL for (int a = 0; a < 3; ++a) {
        FloatBatch x = FloatBatch::load_unaligned(positions_[a] + row);
        x = absolute(x);
        outside = greater(x - FloatBatch(static_cast<float>(inner[a] / units_->length)), outside);
        distance = greater(x, distance);
      }
      const FloatBatch margin = lesser(outside, outer - distance);
      if (!xsimd::any(margin < FloatBatch(0.0F))) continue;
      for (std::size_t i = row; i < std::min(count_, row + FloatBatch::size); ++i) {
        if (margin.data[i - row] < 0) strays.push_back(static_cast<std::uint32_t>(i));
      }
    }
  }

  /// After `close`, whose copies of the first point stand for it here.
  [[nodiscard]] bool has_pair_within(double distance) const {
    const auto limit = static_cast<float>(std::pow(distance / units_->length, 2));
    FloatBatch least(limit);
    for (std::size_t j = 1; j < count_; ++j) {
      const auto y = broadcast_row<3>(positions_, j);
      for (std::size_t i = j + 1; i <= count_; i += FloatBatch::size) {
        const auto r = load_rows<3>(positions_, i) - y;
        least = lesser(least, dot(r, r));
      }
    }
    return xsimd::any(least < FloatBatch(limit));
  }

  /// Moves a point out of the way, and takes its strength.
  void silence(std::size_t i) {
    for (int a = 0; a < 3; ++a) {
      positions_[a][i] = static_cast<float>(units_->edge / units_->length);
    }
    for (std::size_t c = 0; c < units_->values.size(); ++c) values_[c][i] = 0;
  }

  void drop_result(std::size_t i) {
    for (std::size_t c = 0; c < units_->results.size(); ++c) results_[c][i] = 0;
  }

  /// False if the loop has overflowed.
  [[nodiscard]] bool finite() const {
    FloatBatch sum(0.0F);
    for (std::size_t c = 0; c < units_->results.size(); ++c) {
      for (std::size_t i = 0; i < count_; i += FloatBatch::size) {
        sum += FloatBatch::load_unaligned(results_[c] + i);
      }
    }
    return is_finite(as_computed(sum_of_lanes(sum)));
  }

  /// Adds the results from `row` on, in whole batches.
  void add_results(Columns to, std::size_t row, std::size_t count, double strength) const {
    units_->add_results(to, results_.from(row), count, strength);
  }

  [[nodiscard]] SourcesOf<float> sources() const { return {positions_, values_, count_}; }
  [[nodiscard]] TargetsOf<float> targets() const { return {positions_, results_, count_}; }
  [[nodiscard]] PointBlock<float> both() const { return {positions_, values_, results_, count_}; }

 private:
  const FloatUnits* units_ = nullptr;
  std::size_t count_ = 0;
  ColumnStoreOf<float> position_store_, value_store_, result_store_;
  ColumnsOf<float> positions_, values_, results_;
};

/// The unit of the values in one call of a loop, from their largest magnitudes.
inline double strength_of(const Batch& strongest) {
  return std::max(largest_lane(strongest), 1e-150);
}

}  // namespace kafmm::detail
