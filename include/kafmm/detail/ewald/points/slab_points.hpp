// The points of one set that a process needs for its slab, sorted into bins, with their rows of
// values. On one process those are all.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "kafmm/detail/ewald/points/bins.hpp"
#include "kafmm/detail/ewald/points/slabs.hpp"

namespace kafmm::detail {

/// Where the sorted points lie.
struct SlabFrame {
  const ProcessGroup& processes;
  CellBasis cell;  ///< In the caller's unit.
  CellSlabs slabs;
  double unit;  ///< That of the bins.
  Bins bins;
};

/// All its calls that are not const, and `deliver`, are collective.
class SlabPoints {
 public:
  /// Those within the slab, or if there is a `reach` those beside it.
  void build(const SlabFrame& frame, Doubles points, std::optional<double> reach) {
    processes_ = &frame.processes;
    if (processes_->size() > 1) {
      processes_->check_errors(
          [&] { route_.emplace(*processes_, destinations(frame, points, reach)); });
      route_->announce();
    }
    Buffer<double> storage;
    const Doubles own = route_ ? route_->send(points, 3, storage) : points;
    processes_->check_errors([&] { sorted_.emplace(own, frame.cell, frame.unit, frame.bins); });
  }

  [[nodiscard]] const BinnedPoints& sorted() const { return *sorted_; }

  /// Sorts the caller's rows into columns, each times its two factors.
  void sort(Doubles rows, std::span<const std::array<double, 2>> factors, Columns to) {
    const std::size_t width = factors.size();
    Buffer<double> storage;
    const Doubles own = route_ ? route_->send(rows, width, storage) : rows;
    const BinnedPoints& points = *sorted_;
    for_each_row(points.count, [&](std::size_t k) {
      prefetch(&own[points.origin(std::min(k + ahead, points.count - 1)) * width]);
      const double* row = &own[points.origin(k) * width];
      for (std::size_t c = 0; c < width; ++c) {
        to[c][k] = as_computed(row[c] * factors[c][0]) * factors[c][1];
      }
    });
  }

  /// The way back, with a factor for each column. `rows` is written once nothing can fail.
  void deliver(ConstColumns from, Doubles factors, double* rows) const {
    const std::size_t width = factors.size();
    const BinnedPoints& points = *sorted_;
    Buffer<double> storage;
    if (route_) processes_->check_errors([&] { storage.reserve(points.count * width); });
    double* to = route_ ? storage.data() : rows;
    for_each_row(points.count, [&](std::size_t k) {
      prefetch(to + points.origin(std::min(k + ahead, points.count - 1)) * width);
      double* row = to + points.origin(k) * width;
      for (std::size_t c = 0; c < width; ++c) row[c] = from[c][k] * factors[c];
    });
    if (route_) route_->send_back(to, width, rows);
  }

 private:
  static constexpr std::size_t ahead = 32;

  static std::vector<std::vector<std::uint32_t>> destinations(const SlabFrame& frame,
                                                              Doubles points,
                                                              std::optional<double> reach) {
    std::vector<std::vector<std::uint32_t>> sent(frame.processes.size());
    const double margin = reach.value_or(0) * length_of(frame.cell.normals[0]) * (1 + 1e-9);
    for (std::uint32_t i = 0; i < points.size() / 3; ++i) {
      const double fraction = frame.slabs.fraction_of(points, i);
      const auto add = [&](std::size_t process) { sent[process].push_back(i); };
      reach ? frame.slabs.for_each_neighbour(fraction, margin, add)
            : add(frame.slabs.owner(fraction));
    }
    return sent;
  }

  const ProcessGroup* processes_ = nullptr;
  std::optional<SlabRoute> route_;
  std::optional<BinnedPoints> sorted_;
};

}  // namespace kafmm::detail
