// How strong the sources around a place are, whatever cancels among them. The error of an Ewald sum
// there is in proportion to it, as all its parts have about the range of the cutoff.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <numeric>
#include <span>
#include <vector>

#include "kafmm/detail/ewald/points/bins.hpp"
#include "kafmm/detail/ewald/split/ewald_table.hpp"
#include "kafmm/detail/interface/output_choice.hpp"
#include "kafmm/detail/tuning/estimator.hpp"

namespace kafmm::detail {

class Strengths {
 public:
  /// For each layer, a bit for each value that counts.
  using Counted = std::array<unsigned, layer_count>;

  /// Those that add to a group of outputs.
  static Counted feeders_of(const EwaldTable& table, const OutputGroup& group) {
    Counted counted{};
    for (std::size_t layer = 0; layer < table.layers.size(); ++layer) {
      for (int c = 0; c < group.size; ++c) {
        counted[layer] |= table.layers[layer].feeders[group.first + c];
      }
    }
    return counted;
  }

  /// A value with a derivative counts by the field that it has among its neighbours.
  Strengths(const EwaldTable& table, const Bins& bins, std::span<const BinnedSources> sources,
            double cutoff, const Counted& counted)
      : bins_(bins) {
    const Point heights = bins.cell.heights();
    for (int a = 0; a < 3; ++a) {
      const auto fitting = static_cast<std::size_t>(heights[a] / cutoff);
      counts_[a] = std::clamp<std::size_t>(fitting, 1, bins.counts[a]);
      for (std::size_t box = 0; box <= counts_[a]; ++box) {
        first_bins_[a].push_back(divide_up(box * bins.counts[a], counts_[a]));
      }
    }
    boxes_.resize(product_of(counts_));
    for (const BinnedSources& own : sources) {
      add(table.layers[own.layer], own, tuning::bandwidth_of_neighbours / cutoff,
          counted[own.layer]);
    }
    // As if all boxes were cubes of the cutoff.
    const double mean =
        std::accumulate(boxes_.begin(), boxes_.end(), 0.0) * std::pow(cutoff, 3) / bins.cell.volume;
    for (int a = 0; a < 3; ++a) spread_along(a);
    for (double& box : boxes_) box = std::sqrt(std::max(box, mean));
  }

  /// The root of the summed squares, around a point.
  [[nodiscard]] double at(const Point& x) const {
    GridSize box = bins_.place_of(x);
    for (int a = 0; a < 3; ++a) box[a] = box[a] * counts_[a] / bins_.counts[a];
    return boxes_[(box[0] * counts_[1] + box[1]) * counts_[2] + box[2]];
  }

  /// Calls `visit(strength, begin, end)` for runs of all these points, on all threads.
  template <std::invocable<double, std::size_t, std::size_t> Visit>
  void for_all(const BinnedPoints& points, const Visit& visit) const {
    for_each_run(points, [&](std::size_t box, std::size_t begin, std::size_t end) {
      visit(boxes_[box], begin, end);
    });
  }

 private:
  /// Calls `visit(box, begin, end)`. One thread has all runs of a box.
  template <std::invocable<std::size_t, std::size_t, std::size_t> Visit>
  void for_each_run(const BinnedPoints& points, const Visit& visit) const {
    parallel_for(counts_[0], [&](std::size_t slab, std::size_t /*thread*/) {
      const FloatMode mode;
      for (std::size_t x = first_bins_[0][slab]; x < first_bins_[0][slab + 1]; ++x) {
        for (std::size_t y = 0; y < bins_.counts[1]; ++y) {
          const std::size_t column = bins_.index_of({x, y, 0});
          const std::size_t first =
              (slab * counts_[1] + y * counts_[1] / bins_.counts[1]) * counts_[2];
          for (std::size_t z = 0; z < counts_[2]; ++z) {
            visit(first + z, points.start(column + first_bins_[2][z]),
                  points.start(column + first_bins_[2][z + 1]));
          }
        }
      }
    });
  }

  void add(const EwaldLayer& layer, const BinnedSources& sources, double wavenumber,
           unsigned counted) {
    std::vector<double> weights;
    for (unsigned c = 0; c < layer.degrees.size(); ++c) {
      weights.push_back((counted >> c & 1U) * std::pow(wavenumber, 2 * layer.degrees[c]));
    }
    const bool has_length = std::ssize(weights) > layer.width && weights.back() > 0;
    for_each_run(*sources.points, [&](std::size_t box, std::size_t begin, std::size_t end) {
      for (std::size_t j = begin; j < end; ++j) {
        double sum = 0;
        for (int c = 0; c < layer.width; ++c) {
          if (c != layer.length_index) sum += weights[c] * std::pow(sources.values[c][j], 2);
        }
        if (has_length) {
          sum *=
              std::pow(1 + std::pow(wavenumber * sources.values[layer.length_index][j], 2) / 6, 2);
        }
        boxes_[box] += sum;
      }
    });
  }

  /// Each box gets at least a share of the one before and the one after it, around the cell.
  void spread_along(int axis) {
    const std::size_t count = counts_[axis];
    const std::size_t step = axis == 2 ? 1 : axis == 1 ? counts_[2] : counts_[1] * counts_[2];
    const auto raise = [&](double* slab, std::size_t to, std::size_t from) {
      for (std::size_t k = 0; k < step; ++k) {
        double& own = slab[to * step + k];
        own = greater(own, tuning::strength_of_next_box * slab[from * step + k]);
      }
    };
    for (std::size_t first = 0; first < boxes_.size(); first += count * step) {
      for (std::size_t k = 0, i = 0; k < count + std::min<std::size_t>(count, 8); ++k) {
        const std::size_t next = i + 1 == count ? 0 : i + 1;
        raise(&boxes_[first], next, i);
        raise(&boxes_[first], count - 1 - next, count - 1 - i);
        i = next;
      }
    }
  }

  const Bins& bins_;
  GridSize counts_{};
  std::array<std::vector<std::size_t>, 3> first_bins_;  // of each box along an axis, and the end
  std::vector<double> boxes_;
};

}  // namespace kafmm::detail
