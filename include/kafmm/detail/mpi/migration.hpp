// Between the rank whose caller passed a point and the rank that owns its block. Points and values
// go there, and results come back.
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <span>

#include "kafmm/detail/mpi/exchange.hpp"
#include "kafmm/detail/mpi/top_tree.hpp"
#include "kafmm/detail/near/transfer.hpp"
#include "kafmm/detail/pairs/validation.hpp"

namespace kafmm::detail {

class Migration {
 public:
  /// Collective. The top tree has sorted the caller's points by block, and so by owner.
  Migration(const Communicator& ranks, const AnyTable& table, const TopTree& top,
            const Owners& owners)
      : sorted_(top.tree.sets),
        first_equal_(top.first_equal),
        layers_(table.layers.size()),
        groups_(table.groups().size()) {
    std::array<Route, set_count> routes;
    for (std::size_t set = 0; set < set_count; ++set) {
      if (first_equal_[set] != set) continue;
      check_errors(ranks, [&] {
        for (const BoxIndex block : top.blocks) {
          add_items(routes[set].to, owners[block], top.tree.boxes[block].points[set].count);
        }
      });
      find_senders(ranks, routes[set]);
    }
    check_errors(ranks, [&] {
      for (std::size_t set = 0; set < set_count; ++set) {
        plan(ranks, table, set, routes[first_equal_[set]]);
      }
    });
  }

  /// Collective. The points that this rank owns, valid until values are sent.
  PointSets send_points(const PointSets& points) {
    PointSets owned;
    for (std::size_t set = 0; set < set_count; ++set) {
      owned[set] = first_equal_[set] == set ? send(set, points[set], 3, points_[set])
                                            : owned[first_equal_[set]];
    }
    return owned;
  }

  /// Collective. The values of the sources that this rank owns.
  ValueSets send_values(const ValueSets& values) {
    ValueSets owned;
    for (std::size_t layer = 0; layer < layers_; ++layer) {
      owned[layer] = send(layer, values[layer], widths_[layer], values_[layer]);
    }
    return owned;
  }

  /// Room for the results of the targets that this rank owns.
  std::span<double> owned_results() {
    return {owned_[target_set].data(), counts_[target_set] * widths_[target_set]};
  }

  /// The same for their indicators.
  double* owned_indicators() { return owned_indicators_.data(); }

  /// Collective. Writes `result` in the caller's order.
  void return_results(std::span<double> result) {
    send_back(values_[target_set], owned_[target_set].data(), widths_[target_set], result.data());
  }

  /// Collective.
  void return_indicators(double* indicators) {
    send_back(indicators_, owned_indicators_.data(), groups_, indicators);
  }

 private:
  void plan(const Communicator& ranks, const AnyTable& table, std::size_t set, const Route& route) {
    counts_[set] = item_count(route.from);
    if (counts_[set] > max_points) {
      throw InputError(message(counts_[set], " points of ", set_names[set],
                               " fall to one rank, which holds at most ", max_points,
                               "; use more ranks"));
    }
    if (set < layers_) widths_[set] = static_cast<std::size_t>(table.layers[set].source_dim());
    if (set == target_set) widths_[set] = static_cast<std::size_t>(table.target_dim());
    points_[set] = Exchange(ranks, route, 3 * sizeof(double));
    values_[set] = Exchange(ranks, set == target_set ? route.reversed() : route,
                            widths_[set] * sizeof(double));
    const std::size_t room = std::max<std::size_t>(3, widths_[set]);
    owned_[set].reserve(counts_[set] * room);
    passed_.reserve(sorted_[set]->count * room);
    if (set != target_set) return;
    indicators_ = Exchange(ranks, route.reversed(), groups_ * sizeof(double));
    owned_indicators_.reserve(counts_[set] * groups_);
  }

  void send_back(Exchange& exchange, const double* owned, std::size_t width, double* rows) {
    exchange.run(owned, passed_.data());
    for_each_point(target_set, [&](std::size_t place, std::size_t index) {
      for (std::size_t c = 0; c < width; ++c) {
        rows[index * width + c] = passed_.data()[place * width + c];
      }
    });
  }

  Doubles send(std::size_t set, Doubles numbers, std::size_t width, Exchange& exchange) {
    for_each_point(set, [&](std::size_t place, std::size_t index) {
      for (std::size_t c = 0; c < width; ++c) {
        passed_.data()[place * width + c] = numbers[index * width + c];
      }
    });
    exchange.run(passed_.data(), owned_[set].data());
    return {owned_[set].data(), counts_[set] * width};
  }

  /// Calls `visit` with each point's place in the messages, and its index in the caller's arrays.
  template <std::invocable<std::size_t, std::size_t> Visit>
  void for_each_point(std::size_t set, const Visit& visit) const {
    const SortedPoints& points = *sorted_[set];
    parallel_ranges(points.count, tuning::points_per_task, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) visit(i, points.order.data()[i]);
    });
  }

  std::array<std::shared_ptr<SortedPoints>, set_count> sorted_;
  EqualSets first_equal_;
  std::size_t layers_, groups_;
  SetSizes counts_{}, widths_{};  // of the owned points, and of each one's values or results
  std::array<Exchange, set_count> points_, values_;
  std::array<Buffer<double>, set_count> owned_;
  Exchange indicators_;
  Buffer<double> owned_indicators_;
  Buffer<double> passed_;  // the caller's side of one set at a time
};

}  // namespace kafmm::detail
