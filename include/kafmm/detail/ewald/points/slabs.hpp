// How processes share an Ewald sum: each takes the points of one slab along the first edge of the
// cell, and copies of the sources within the cutoff of it.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "kafmm/detail/interface/cell_basis.hpp"
#include "kafmm/detail/tree/point_sets.hpp"

namespace kafmm::detail {

class CellSlabs {
 public:
  /// Collective. The slabs balance the points, and to a lesser degree the planes of a grid.
  CellSlabs(const ProcessGroup& processes, const CellBasis& cell, const PointSets& points)
      : cell_(cell) {
    if (processes.size() == 1) return;
    std::vector<double> counts;
    processes.check_errors([&] {
      counts.resize(slices);
      owners_.resize(slices);
      bounds_.assign(processes.size() + 1, 1);
      for (const Doubles set : points) {
        const std::size_t step = 1 + set.size() / 3 / (16 * slices);
        for (std::size_t i = 0; i < set.size() / 3; i += step) {
          counts[slice_of(fraction_of(set, i))] += static_cast<double>(step);
        }
      }
    });
    processes.sum(counts);
    const double even = 1 + std::accumulate(counts.begin(), counts.end(), 0.0) / (2 * slices);
    double after = std::accumulate(counts.begin(), counts.end(), even * slices);
    const double per_process = after * (1 + 1e-9) / static_cast<double>(processes.size());
    for (std::size_t slice = slices; slice-- > 0;) {
      after -= counts[slice] + even;
      owners_[slice] = static_cast<std::size_t>(std::max(after, 0.0) / per_process);
      std::fill_n(bounds_.begin(), owners_[slice] + 1, static_cast<double>(slice) / slices);
    }
  }

  /// Where the slab of a process begins, along the edge. The next one's is where it ends.
  [[nodiscard]] double start(std::size_t process) const {
    return bounds_.empty() ? static_cast<double>(process) : bounds_[process];
  }

  [[nodiscard]] double fraction_of(Doubles points, std::size_t i) const {
    return cell_.fractions(cell_.wrapped(row_of<3>(points.data(), i)))[0];
  }

  [[nodiscard]] std::size_t owner(double fraction) const {
    return owners_.empty() ? 0 : owners_[slice_of(fraction)];
  }

  /// Visits the other processes whose slabs lie within this distance of a point or its images.
  template <std::invocable<std::size_t> Visit>
  void for_each_neighbour(double fraction, double reach, const Visit& visit) const {
    const std::size_t count = bounds_.size() - 1;
    const std::size_t own = owner(fraction);
    std::size_t up = own + 1;
    for (; up < own + count &&
           (up < count ? bounds_[up] : 1 + bounds_[up - count]) <= fraction + reach;
         ++up) {
      visit(up % count);
    }
    for (std::size_t down = own + count; down > up; --down) {
      if ((down > count ? bounds_[down - count] : bounds_[down] - 1) < fraction - reach) return;
      visit((down - 1) % count);
    }
  }

 private:
  static constexpr std::size_t slices = 4096;

  static std::size_t slice_of(double fraction) {
    return static_cast<std::size_t>(fraction * slices);
  }

  CellBasis cell_;
  std::vector<std::size_t> owners_;  // of each slice; both are empty on one process
  std::vector<double> bounds_;
};

/// The ways of some of a process's points to the processes that need them. All its calls but the
/// constructor are collective.
class SlabRoute {
 public:
  /// Each process gets the points with these indices.
  SlabRoute(const ProcessGroup& processes, const std::vector<std::vector<std::uint32_t>>& sent)
      : processes_(processes), ones_(sent.size(), 1), from_(sent.size()) {
    for (const std::vector<std::uint32_t>& indices : sent) to_.push_back(indices.size());
    std::uint32_t* next = sent_.reserve(total(to_));
    for (const std::vector<std::uint32_t>& indices : sent) {
      next = std::ranges::copy(indices, next).out;
    }
  }

  /// Called once, and first.
  void announce() {
    processes_.exchange(to_.data(), ones_, from_.data(), ones_, sizeof(std::size_t));
  }

  /// Gives the rows that this process gets, by their senders.
  Doubles send(Doubles rows, std::size_t width, Buffer<double>& storage) const {
    Buffer<double> outgoing;
    processes_.check_errors([&] {
      outgoing.reserve(total(to_) * width);
      storage.reserve(total(from_) * width);
    });
    for_each_row(total(to_), [&](std::size_t k) {
      for (std::size_t c = 0; c < width; ++c) {
        outgoing.data()[k * width + c] = rows[sent_.data()[k] * width + c];
      }
    });
    processes_.exchange(outgoing.data(), to_, storage.data(), from_, width * sizeof(double));
    return {storage.data(), total(from_) * width};
  }

  /// The way back, if each point has gone to one process. `rows` is written once nothing can fail.
  void send_back(const double* results, std::size_t width, double* rows) const {
    Buffer<double> incoming;
    processes_.check_errors([&] { incoming.reserve(total(to_) * width); });
    processes_.exchange(results, from_, incoming.data(), to_, width * sizeof(double));
    for_each_row(total(to_), [&](std::size_t k) {
      for (std::size_t c = 0; c < width; ++c) {
        rows[sent_.data()[k] * width + c] = incoming.data()[k * width + c];
      }
    });
  }

 private:
  using Counts = std::vector<std::size_t>;

  static std::size_t total(const Counts& counts) {
    return std::accumulate(counts.begin(), counts.end(), std::size_t{0});
  }

  const ProcessGroup& processes_;
  Counts ones_, to_, from_;  // by process
  Buffer<std::uint32_t> sent_;
};

}  // namespace kafmm::detail
