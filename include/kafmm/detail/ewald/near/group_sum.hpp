// The screened field of one layer of sources at a small group of neighbouring targets.
//
// Two filters leave the formula only the pairs within the cutoff. The first copies the sources near
// the group from their columns, and the second those near one target from that copy.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "kafmm/detail/ewald/near/column_search.hpp"
#include "kafmm/detail/ewald/split/screened_kernel.hpp"
#include "kafmm/detail/support/conversion.hpp"
#include "kafmm/detail/support/lane_filter.hpp"

namespace kafmm::detail {

/// A layer of sources, and its kernel at one split.
struct ScreenedLayer {
  BinnedSources sources;
  const AnyScreenedKernel* kernel;
  /// The smooth part of each radial function, in powers of 2 (r/cutoff)² − 1.
  std::vector<std::vector<double>> polynomials;
};

struct TargetGroup {
  static constexpr std::size_t most = 16, widest = 16;
  using Row = std::array<double, widest>;

  std::size_t count = 0;
  std::array<Point, most> positions;
  std::array<double, most> radii;
  FractionBounds fractions;
  Point center, half;  ///< Of the box around them.

  std::array<Row, most> sums, squares;
  bool takes_squares = false;
  double pairs = 0;

  // Only floats note these.
  std::size_t close_pairs = 0;
  std::array<double, most> nearest;  ///< The least r² among the others.
};

template <std::floating_point Number>
class GroupSum {
  using B = BatchOf<Number>;
  static constexpr bool in_floats = std::same_as<Number, float>;

 public:
  /// Pairs within the distance `close` are counted.
  GroupSum(const ColumnSearch& search, double cutoff, double close)
      : search_(search), cutoff_(cutoff), close_(close) {}

  void add(const ScreenedLayer& layer, TargetGroup& group) {
    const int width = 3 + layer.kernel->source_dim;
    if (width > width_ || layer.polynomials.size() > radials_) {
      width_ = std::max(width, width_);
      radials_ = std::max(layer.polynomials.size(), radials_);
      near_ = store_.zeros(capacity + block + B::size, 2 * width_ + 1 + static_cast<int>(radials_));
      pairs_ = {near_[width_], near_.stride};
      smooth_ = {pairs_[width_ + 1], near_.stride};
    }
    // Doubles keep the caller's coordinates, whose differences are exact for close pairs.
    origin_ = in_floats ? group.center : Point{};
    switch (layer.kernel->source_dim) {
      case 1:
        return add_sources<1>(layer, group);
      case 3:
        return add_sources<3>(layer, group);
      case 4:
        return add_sources<4>(layer, group);
      case 7:
        return add_sources<7>(layer, group);
      case 12:
        return add_sources<12>(layer, group);
      default:
        return add_sources<9>(layer, group);
    }
  }

 private:
  static constexpr std::size_t capacity = 512, block = 4 * B::size;

  KAFMM_INLINE static B load_shifted(const double* from, double shift) {
    const Batch low = Batch::load_unaligned(from) + Batch(shift);
    if constexpr (in_floats) {
      return as_floats(low, Batch::load_unaligned(from + lanes) + Batch(shift));
    } else {
      return low;
    }
  }

  KAFMM_INLINE static unsigned first_lanes(std::size_t count) {
    return (1U << std::min(count, B::size)) - 1;
  }

  template <int Width>
  [[gnu::noinline]] void add_sources(const ScreenedLayer& layer, TargetGroup& group) {
    assert(layer.kernel->source_dim == Width);
    const ConstColumns positions = layer.sources.points->positions();
    const ConstColumns values = layer.sources.values;
    const ColumnsOf<Number> near = near_;
    const Point center = group.center - origin_;
    const B limit(cutoff_ * cutoff_ * (1 + 1e-5));
    std::size_t count = 0;
    const auto copy_run = [&](std::size_t begin, std::size_t end, const Point& shift) KAFMM_LAMBDA {
      for (std::size_t j = begin; j < end; j += B::size) {
        Vec<B, 3> x;
        B square(0.0);
        KAFMM_UNROLL for (int a = 0; a < 3; ++a) {
          x[a] = load_shifted(positions[a] + j, shift[a] - origin_[a]);
          const B offset = in_floats ? x[a] : x[a] - B(center[a]);
          const B gap = greater(absolute(offset) - B(group.half[a]), B(0.0));
          square += gap * gap;
        }
        const LaneFilter<B> filter(lanes_below(square, limit) & first_lanes(end - j));
        KAFMM_UNROLL for (int a = 0; a < 3; ++a) filter.store(x[a], near[a] + count);
        KAFMM_UNROLL for (int c = 0; c < Width; ++c) {
          filter.store(load_scaled<B>(values[c] + j, 1), near[3 + c] + count);
        }
        count += filter.count();
        if (count >= capacity) add_near<Width>(layer, std::exchange(count, 0), group);
      }
    };
    search_.for_each_run(*layer.sources.points, group.fractions, copy_run);
    if (count > 0) add_near<Width>(layer, count, group);
  }

  template <int Width>
  [[gnu::noinline]] void add_near(const ScreenedLayer& layer, std::size_t sources,
                                  TargetGroup& group) {
    const ColumnsOf<Number> pairs = pairs_;
    // The last batch ends in sources beyond the cutoff of all targets.
    B(group.center[0] - origin_[0] + 2 * (group.half[0] + cutoff_))
        .store_unaligned(near_[0] + sources);
    for (std::size_t i = 0; i < group.count; ++i) {
      const std::size_t count =
          find_pairs<Width>(sources, layer.kernel->has_width, group.positions[i]);
      if (count == 0) continue;
      KAFMM_UNROLL for (int c = 0; c < 3 + Width; ++c) {
        B(c == 0 ? cutoff_ : 0).store_unaligned(pairs[c] + count);
      }
      write_arguments<Width>(count, layer.kernel->has_width, group, i);
      evaluate_polynomials(layer, pairs[3 + Width], count);
      layer.kernel->add(
          ScreenedPairs<Number>{pairs, {pairs[3], pairs.stride}, smooth_, count, group.radii[i]},
          group.sums[i].data(), group.takes_squares ? group.squares[i].data() : nullptr);
      group.pairs += static_cast<double>(count);
    }
  }

  /// r², or r² + ε².
  template <int Width>
  KAFMM_INLINE static B widened(const B& square, bool has_width, ColumnsOf<Number> sources) {
    if ((Width != 4 && Width != 7) || !has_width) return square;
    const B width = B::load_aligned(sources[2 + Width]);
    return square + width * width;
  }

  /// Writes the separations and the values of those within the cutoff.
  template <int Width>
  KAFMM_INLINE std::size_t find_pairs(std::size_t sources, bool has_width, const Point& position) {
    const ColumnsOf<Number> near = near_;
    const ColumnsOf<Number> pairs = pairs_;
    const Point at = position - origin_;
    const Vec<B, 3> target{B(at[0]), B(at[1]), B(at[2])};
    const B limit(cutoff_ * cutoff_);
    std::size_t count = 0;
    for (std::size_t j = 0; j < sources; j += B::size) {
      Vec<B, 3> r;
      KAFMM_UNROLL for (int a = 0; a < 3; ++a) r[a] = target[a] - B::load_aligned(near[a] + j);
      const LaneFilter<B> filter(
          lanes_below(widened<Width>(dot(r, r), has_width, near.from(j)), limit));
      KAFMM_UNROLL for (int a = 0; a < 3; ++a) filter.store(r[a], pairs[a] + count);
      KAFMM_UNROLL for (int c = 3; c < 3 + Width; ++c) {
        filter.store(B::load_aligned(near[c] + j), pairs[c] + count);
      }
      count += filter.count();
    }
    return count;
  }

  /// Of the polynomials. In floats it also notes how close the pairs of this target are.
  template <int Width>
  KAFMM_INLINE void write_arguments(std::size_t count, bool has_width, TargetGroup& group,
                                    std::size_t i) {
    const ColumnsOf<Number> pairs = pairs_;
    const B limit(cutoff_ * cutoff_);
    const B per_square(2 / (cutoff_ * cutoff_));
    const B close(close_ * close_);
    B nearest = limit;
    for (std::size_t j = 0; j < count; j += B::size) {
      Vec<B, 3> r;
      KAFMM_UNROLL for (int a = 0; a < 3; ++a) r[a] = B::load_aligned(pairs[a] + j);
      const B square = dot(r, r);
      (widened<Width>(square, has_width, pairs.from(j)) * per_square - B(1.0))
          .store_aligned(pairs[3 + Width] + j);
      if constexpr (in_floats) {
        group.close_pairs += std::popcount(lanes_below(square, close));
        nearest = lesser(xsimd::select(square < close, limit, square), nearest);
      }
    }
    if constexpr (in_floats) group.nearest[i] = lesser(group.nearest[i], least_lane(nearest));
  }

  KAFMM_INLINE void evaluate_polynomials(const ScreenedLayer& layer, const Number* arguments,
                                         std::size_t count) const {
    Number* to = smooth_.data;
    for (const std::vector<double>& powers : layer.polynomials) {
      for (std::size_t j = 0; j < count; j += block) {
        Vec<B, 4> x;
        Vec<B, 4> sum;
        KAFMM_UNROLL for (int k = 0; k < 4; ++k) {
          x[k] = B::load_aligned(arguments + j + k * B::size);
          sum[k] = B(powers.back());
        }
        for (std::size_t p = powers.size() - 1; p-- > 0;) {
          const B term(powers[p]);
          KAFMM_UNROLL for (int k = 0; k < 4; ++k) sum[k] = sum[k] * x[k] + term;
        }
        KAFMM_UNROLL for (int k = 0; k < 4; ++k) sum[k].store_aligned(to + j + k * B::size);
      }
      to += smooth_.stride;
    }
  }

  const ColumnSearch& search_;
  double cutoff_, close_;
  Point origin_{};
  int width_ = 0;
  std::size_t radials_ = 0;
  ColumnStoreOf<Number> store_;
  ColumnsOf<Number> near_, pairs_, smooth_;
};

}  // namespace kafmm::detail
