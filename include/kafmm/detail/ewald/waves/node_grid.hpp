// The grid of a cell: spreading sources on it, and reading it at targets.
//
// A point's window begins at the node below it. That shifts the grid by half a window, for sources
// and targets alike. Rows and planes have a margin at their upper ends, so only x has to wrap.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include "kafmm/detail/ewald/points/slab_points.hpp"
#include "kafmm/detail/ewald/waves/channels.hpp"
#include "kafmm/detail/ewald/waves/window.hpp"

namespace kafmm::detail {

struct GridChoice {
  double cutoff;
  GridSize size;
  std::size_t support;  ///< Of the window, in nodes.
};

/// The planes that the windows of a slab's points touch.
struct PlaneRange {
  int first;  ///< From −1 on.
  std::size_t count;

  static PlaneRange of(const CellSlabs& slabs, std::size_t process, const GridChoice& grid) {
    const auto plane = [&](std::size_t slab, double margin) {
      return static_cast<int>(
          std::floor(slabs.start(slab) * static_cast<double>(grid.size[0]) + margin));
    };
    const std::size_t count = plane(process + 1, 1e-3) - plane(process, -1e-3) + grid.support;
    return count < grid.size[0] ? PlaneRange{plane(process, -1e-3), count}
                                : PlaneRange{0, grid.size[0]};
  }

  /// The plane of the cell that one of them is, and the other way round.
  [[nodiscard]] std::size_t in_cell(std::size_t x, std::size_t planes) const {
    return wrapped(static_cast<int>(x) + first, static_cast<int>(planes));
  }
  [[nodiscard]] std::size_t in_range(int x, std::size_t planes) const {
    return wrapped(x - first, static_cast<int>(planes));
  }

 private:
  static std::size_t wrapped(int x, int planes) {
    return static_cast<std::size_t>(x < 0 ? x + planes : x < planes ? x : x - planes);
  }
};

template <std::floating_point Number>
class NodeGrid {
 public:
  GridSize size;
  PlaneRange planes;       ///< Those that this process holds. Its calls count x from the first.
  std::size_t row, plane;  ///< The strides from one y to the next, and from one channel.

  NodeGrid(const Bins& bins, const GridSize& nodes, const PlaneRange& own, const Window& window,
           std::size_t channels)
      : size(nodes),
        planes(own),
        // The transforms take two batches at a time. An odd number of lines spreads over the cache.
        row((divide_up(std::max(nodes[2] + round_up(window.support(), 4),
                                round_up(nodes[2], 2 * lanes_of<Number>)),
                       line) |
             1U) *
            line),
        plane(((nodes[1] + window.support() - 1) | 1U) * row),
        bins_(bins),
        window_(window),
        support_(window.support()),
        channels_(channels),
        ahead_((support_ - 1 + divide_up(nodes[1], bins.counts[1])) * row) {
    nodes_.reserve(planes.count * channels * plane + ahead_);
  }

  [[nodiscard]] Number* at(std::size_t x, std::size_t channel) {
    return nodes_.data() + (x * channels_ + channel) * plane;
  }

  /// Overwrites the planes from `begin` to `end`. Each node adds its sources in an order that does
  /// not depend on these.
  void spread(const GridChannels& channels, std::size_t begin, std::size_t end) {
    for (std::size_t x = begin; x < end; ++x) {
      std::fill_n(at(x, 0), channels.inputs.size() * plane, Number{});
    }
    for (const GridChannels::Layer& layer : channels.layers) {
      with_width([&]<std::size_t Width>() {
        spread_layer<Width>(channels, layer, static_cast<int>(begin) + planes.first,
                            static_cast<int>(end) + planes.first);
      });
    }
  }

  /// Adds the margins of a plane to the nodes that they repeat.
  void fold(Number* nodes) const {
    for (std::size_t k = 0; k < (support_ - 1) * row; k += lanes_of<Number>) {
      using B = BatchOf<Number>;
      (B::load_aligned(nodes + k) + B::load_aligned(nodes + size[1] * row + k))
          .store_aligned(nodes + k);
    }
    for (Number* first = nodes; first < nodes + size[1] * row; first += row) {
      for (std::size_t z = 0; z + 1 < support_; ++z) first[z] += first[size[2] + z];
    }
  }

  /// Fills the margins of a plane.
  void unfold(Number* nodes) const {
    for (Number* first = nodes; first < nodes + size[1] * row; first += row) {
      for (std::size_t z = 0; z < round_up(support_, 4); ++z) first[size[2] + z] = first[z];
    }
    std::copy_n(nodes, (support_ - 1) * row, nodes + size[1] * row);
  }

  /// Adds to the results of the targets from `begin` to `end`.
  void read(const GridChannels& channels, const CellTargets& targets, std::size_t begin,
            std::size_t end) const {
    with_width([&]<std::size_t Width>() {
      channels.reads_slopes ? read_targets<Width, true>(channels, targets, begin, end)
                            : read_targets<Width, false>(channels, targets, begin, end);
    });
  }

 private:
  static constexpr std::size_t line = cache_line / sizeof(Number);

  /// The first node of a point's window, and its place beyond that, from −1 to 1.
  struct Corner {
    std::array<int, 3> node;
    Point place;
  };

  [[nodiscard]] KAFMM_INLINE Corner corner_of(const Point& x) const {
    const Point s = bins_.cell.fractions(x);
    Corner corner{};
    KAFMM_UNROLL for (int a = 0; a < 3; ++a) {
      const double nodes = s[a] * static_cast<int>(size[a]);
      corner.node[a] = static_cast<int>(nodes);
      corner.place[a] = 2 * (nodes - corner.node[a]) - 1;
    }
    return corner;
  }

  /// Calls the task with the support as a constant.
  template <std::size_t Support = 3, std::copy_constructible Task>
  void with_width(const Task& task) const {
    if constexpr (Support < Window::widest) {
      if (support_ > Support) return with_width<Support + (Support < 8 ? 1 : 2)>(task);
    }
    task.template operator()<Support>();
  }

  template <std::size_t Support>
  void spread_layer(const GridChannels& channels, const GridChannels::Layer& layer, int begin,
                    int end) {
    const BinnedPoints& points = *layer.sources.points;
    const auto length = static_cast<int>(size[0]);
    const auto slabs = static_cast<int>(bins_.counts[0]);
    const std::size_t bins_a_slab = bins_.counts[1] * bins_.counts[2];
    const auto slab_of = [&](double x) { return static_cast<int>(std::floor(x * slabs / length)); };
    for (int slab = slab_of(begin - static_cast<int>(support_) + 0.99); slab <= slab_of(end + 0.01);
         ++slab) {
      const int turns = (slab + 2 * slabs) / slabs - 2;
      const auto own = static_cast<std::size_t>(slab - turns * slabs);
      for (std::size_t j = points.start(own * bins_a_slab);
           j < points.start((own + 1) * bins_a_slab); ++j) {
        const Corner corner = corner_of(point_at(points.positions(), j));
        const int first = corner.node[0] + turns * length;
        const int from = std::max(begin - first, 0);
        const int to = std::min(end - first, static_cast<int>(support_));
        if (from >= to) continue;
        Number* nodes = at(first + from - planes.first, layer.first);
        spread_point<Support>(channels, layer, j, corner, {from, to},
                              nodes + corner.node[1] * row + corner.node[2]);
      }
    }
  }

  template <std::size_t Support>
  KAFMM_INLINE void spread_point(const GridChannels& channels, const GridChannels::Layer& layer,
                                 std::size_t j, const Corner& corner, std::pair<int, int> span,
                                 Number* nodes) const {
    using W = WindowWeights<Number, round_up(Support, 4)>;
    const W weights(window_.powers<Number>(), corner.place);
    const auto along_x = weights.numbers(0);
    const auto along_y = weights.numbers(1);
    const ConstColumns values = layer.sources.values;
    const std::size_t rows = Support <= 8 ? Support : support_;
    const std::size_t next_row = row;
    const std::size_t next_x = channels_ * plane;
    const GridChannel* inputs = &channels.inputs[layer.first];
    double polynomial = 1;
    double before = 0;
    for (std::size_t c = 0; c < layer.count; ++c, nodes += plane) {
      if (c > 0 && inputs[c].degree > inputs[c - 1].degree) {
        const double length = values[layer.length_column][j];
        const double x = (length * length - channels.middle_square) * channels.per_square;
        before = std::exchange(polynomial, inputs[c].degree == 1 ? x : 2 * x * polynomial - before);
      }
      const double value = values[inputs[c].column][j] * polynomial;
      Number* to = nodes;
      for (int x = span.first; x < span.second; ++x, to += next_x) {
        prefetch(to + ahead_);
        typename W::Chunk along_z[W::chunks];  // NOLINT(*-avoid-c-arrays)
        KAFMM_UNROLL for (std::size_t k = 0; k < W::chunks; ++k) {
          along_z[k] = weights.along[2][k] * (static_cast<Number>(value) * along_x[x]);
        }
        KAFMM_UNROLL for (std::size_t y = 0; y < Support; ++y) {
          if (y == rows) break;
          KAFMM_UNROLL for (std::size_t k = 0; k < W::chunks; ++k) {
            Number* place = to + y * next_row + k * W::chunk;
            const typename W::Chunk sum = W::load(place) + along_z[k] * along_y[y];
            std::memcpy(place, &sum, sizeof(sum));
          }
        }
      }
    }
  }

  template <std::size_t Support, bool WithSlopes>
  void read_targets(const GridChannels& channels, const CellTargets& targets, std::size_t begin,
                    std::size_t end) const {
    using W = WindowWeights<Number, round_up(Support, 4)>;
    LatticeVectors per_place{};  // the gradients of a point's places
    for (int a = 0; a < 3; ++a) {
      per_place[a] = bins_.cell.normals[a] * (2.0 * static_cast<int>(size[a]));
    }
    for (std::size_t i = begin; i < end; ++i) {
      const Corner corner = corner_of(point_at(targets.positions, i));
      const W weights(window_.powers<Number>(), corner.place);
      const W slopes = WithSlopes ? W(window_.slopes<Number>(), corner.place) : weights;
      std::array<const Number*, Support> starts;
      std::size_t own = planes.in_range(corner.node[0], size[0]);
      KAFMM_UNROLL for (std::size_t x = 0; x < Support; ++x) {
        starts[x] = nodes_.data() + own * channels_ * plane + corner.node[1] * row + corner.node[2];
        if (x + 1 < support_) own = own + 1 == size[0] ? 0 : own + 1;
      }
      for (std::size_t c = 0; c < channels.outputs.size(); ++c) {
        const GridChannel& channel = channels.outputs[c];
        const Vec<double, 4> field = field_at<WithSlopes>(starts, c * plane, weights, slopes);
        const double factor = channel.degree > 0 ? targets.radii[i] * targets.radii[i] : 1;
        targets.results[channel.column][i] += factor * field[0];
        if constexpr (WithSlopes) {
          const Point gradient =
              per_place[0] * field[1] + per_place[1] * field[2] + per_place[2] * field[3];
          KAFMM_UNROLL for (int a = 0; a < 3; ++a) {
            targets.results[channels.outputs.size() + 3 * c + a][i] += gradient[a];
          }
        }
      }
    }
  }

  /// Of one channel, and perhaps its derivatives by the three places. Its rows begin at the
  /// `offset` from the `starts`. Weights beyond the window's support are 0.
  template <bool WithSlopes, std::size_t Support, std::size_t Width>
  [[nodiscard]] KAFMM_INLINE Vec<double, 4> field_at(
      const std::array<const Number*, Support>& starts, std::size_t offset,
      const WindowWeights<Number, Width>& weights,
      const WindowWeights<Number, Width>& slopes) const {
    using W = WindowWeights<Number, Width>;
    using Chunk = typename W::Chunk;
    const std::size_t rows = Support <= 8 ? Support : support_;
    const std::array along{weights.numbers(0), weights.numbers(1), slopes.numbers(0),
                           slopes.numbers(1)};
    Chunk value{};
    Chunk by_x{};
    Chunk by_y{};
    Chunk by_z{};
    KAFMM_UNROLL for (std::size_t k = 0; k < W::chunks; ++k) {
      Chunk all{};
      Chunk all_by_x{};
      Chunk all_by_y{};
      KAFMM_UNROLL for (std::size_t x = 0; x < Support; ++x) {
        if (k == 0) prefetch(starts[x] + offset + ahead_);
        Chunk sum{};
        Chunk sum_by_y{};
        KAFMM_UNROLL for (std::size_t y = 0; y < Support; ++y) {
          if (y == rows) break;
          const Chunk nodes = W::load(starts[x] + offset + y * row + k * W::chunk);
          sum += nodes * along[1][y];
          sum_by_y += nodes * along[3][y];
        }
        all += sum * along[0][x];
        all_by_x += sum * along[2][x];
        all_by_y += sum_by_y * along[0][x];
      }
      value += all * weights.along[2][k];
      by_x += all_by_x * weights.along[2][k];
      by_y += all_by_y * weights.along[2][k];
      by_z += all * slopes.along[2][k];
    }
    if constexpr (WithSlopes) {
      return {W::sum_of(value), W::sum_of(by_x), W::sum_of(by_y), W::sum_of(by_z)};
    } else {
      return {W::sum_of(value)};
    }
  }

  const Bins& bins_;
  const Window& window_;
  std::size_t support_, channels_;
  // From a row to one that the next column of points will need. Each point asks for those, since
  // the processor cannot follow so many.
  std::size_t ahead_;
  Buffer<Number> nodes_;
};

}  // namespace kafmm::detail
