// How strong the sources around a place are, whatever cancels among them. The error of an Ewald sum
// there is in proportion to it, as all its parts have about the range of the cutoff.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "kafmm/detail/ewald/points/bins.hpp"
#include "kafmm/detail/ewald/split/ewald_table.hpp"
#include "kafmm/detail/interface/output_choice.hpp"

namespace kafmm::detail {

class Strengths {
 public:
  /// For each layer, a bit for each value that counts.
  using Counted = std::array<unsigned, layer_count>;

  /// Those that add to a group of outputs.
  static Counted feeders_of(const EwaldTable& table, const OutputGroup& group) {
    Counted counted{};
    for (std::size_t layer = 0; layer < table.layers.size(); ++layer) {
      for (int c = 0; c < group.size; ++c)
        counted[layer] |= table.layers[layer].feeders[group.first + c];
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
      for (std::size_t bin = 0; bin < bins.counts[a]; ++bin) {
        box_of_bin_[a].push_back(bin * counts_[a] / bins.counts[a]);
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

  /// The root of the summed squares.
  [[nodiscard]] double at(const GridSize& bin) const { return boxes_[box_of(bin)]; }

 private:
  [[nodiscard]] std::size_t box_of(const GridSize& bin) const {
    return (box_of_bin_[0][bin[0]] * counts_[1] + box_of_bin_[1][bin[1]]) * counts_[2] +
           box_of_bin_[2][bin[2]];
  }

  void add(const EwaldLayer& layer, const BinnedSources& sources, double wavenumber,
           unsigned counted) {
    std::vector<double> weights;
    for (unsigned c = 0; c < layer.degrees.size(); ++c) {
      weights.push_back((counted >> c & 1U) * std::pow(wavenumber, 2 * layer.degrees[c]));
    }
    const bool has_length = std::ssize(weights) > layer.width && weights.back() > 0;
    const std::size_t slab_bins = bins_.counts[1] * bins_.counts[2];
    parallel_for(counts_[0], [&](std::size_t slab, std::size_t /*thread*/) {
      const FloatMode mode;
      const auto start = [&](std::size_t s) {
        return sources.points->start(divide_up(s * bins_.counts[0], counts_[0]) * slab_bins);
      };
      for (std::size_t j = start(slab), end = start(slab + 1); j < end; ++j) {
        double sum = 0;
        for (int c = 0; c < layer.width; ++c) {
          if (c != layer.length_index) sum += weights[c] * std::pow(sources.values[c][j], 2);
        }
        if (has_length) {
          sum *=
              std::pow(1 + std::pow(wavenumber * sources.values[layer.length_index][j], 2) / 6, 2);
        }
        GridSize bin = bins_.place_of(point_at(sources.points->positions(), j));
        bin[0] = divide_up(slab * bins_.counts[0], counts_[0]);
        boxes_[box_of(bin)] += sum;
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
  std::array<std::vector<std::size_t>, 3> box_of_bin_;
  std::vector<double> boxes_;
};

}  // namespace kafmm::detail
