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

/// The ways of some of a process's points to the processes that need them. All calls are
/// collective.
class SlabRoute {
 public:
  /// Each process gets the points with these indices.
  SlabRoute(const ProcessGroup& processes, std::vector<std::vector<std::uint32_t>> sent)
      : processes_(&processes), sent_(std::move(sent)) {}

  /// Gives the rows that this process gets, by their senders. It must first send the positions.
  Doubles send(Doubles rows, std::size_t width, Buffer<double>& storage) {
    Messages messages;
    processes_->check_errors([&] {
      messages.resize(sent_.size());
      for (std::size_t to = 0; to < sent_.size(); ++to) {
        if (to == processes_->rank()) continue;
        messages[to].resize(sent_[to].size() * width);
        pick(rows, width, to, messages[to].data());
      }
      received_.resize(sent_.size());
    });
    processes_->all_to_all(messages);
    for (std::size_t from = 0; from < sent_.size(); ++from) {
      received_[from] =
          from == processes_->rank() ? sent_[from].size() : messages[from].size() / width;
    }
    const std::size_t size =
        width * std::accumulate(received_.begin(), received_.end(), std::size_t{0});
    processes_->check_errors([&] { storage.reserve(size); });
    for (std::size_t from = 0, next = 0; from < sent_.size(); next += width * received_[from++]) {
      if (from == processes_->rank()) pick(rows, width, from, storage.data() + next);
      std::ranges::copy(messages[from], storage.data() + next);
    }
    return {storage.data(), size};
  }

  /// The way back, if each point has gone to one process. `rows` is written once nothing can fail.
  void send_back(Doubles results, std::size_t width, double* rows) const {
    Messages messages;
    Doubles own;
    processes_->check_errors([&] {
      messages.resize(sent_.size());
      for (std::size_t to = 0, next = 0; to < sent_.size(); next += width * received_[to++]) {
        const Doubles part = results.subspan(next, width * received_[to]);
        if (to == processes_->rank()) own = part;
        if (to != processes_->rank()) messages[to].assign(part.begin(), part.end());
      }
    });
    processes_->all_to_all(messages);
    for (std::size_t from = 0; from < sent_.size(); ++from) {
      const double* part = from == processes_->rank() ? own.data() : messages[from].data();
      for_each_row(sent_[from].size(), [&](std::size_t k) {
        for (std::size_t c = 0; c < width; ++c) {
          rows[sent_[from][k] * width + c] = part[k * width + c];
        }
      });
    }
  }

 private:
  void pick(Doubles rows, std::size_t width, std::size_t to, double* part) const {
    for_each_row(sent_[to].size(), [&](std::size_t k) {
      for (std::size_t c = 0; c < width; ++c) part[k * width + c] = rows[sent_[to][k] * width + c];
    });
  }

  const ProcessGroup* processes_;
  std::vector<std::vector<std::uint32_t>> sent_;
  std::vector<std::size_t> received_;
};

}  // namespace kafmm::detail
