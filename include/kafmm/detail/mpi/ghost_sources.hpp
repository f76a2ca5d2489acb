// The sources of other ranks' leaves that this rank's U and X lists name. Their positions come
// once, and their values in each evaluation.
#pragma once

#include <array>
#include <vector>

#include "kafmm/detail/mpi/ghost_lists.hpp"
#include "kafmm/detail/near/workspace.hpp"

namespace kafmm::detail {

class GhostSources {
 public:
  /// Collective. Gives the ghost leaves of the layout their points.
  GhostSources(const Communicator& ranks, const EssentialTree& essential, const AnyTable& table,
               Layout& layout)
      : layers_(table.layers.size()) {
    const GhostLists ghosts(ranks, essential, layout.tree,
                            [&] { return leaves_met(layout.lists); });
    std::array<Exchange, layer_count> positions;
    check_errors(ranks, [&] {
      for (std::size_t layer = 0; layer < layers_; ++layer) {
        const Route route = plan(layer, table.layers[layer].source_dim(), ghosts, layout);
        Shipment& shipment = shipments_[layer];
        shipment.values = Exchange(ranks, route, shipment.width * sizeof(double));
        positions[layer] = Exchange(ranks, route, 3 * sizeof(double));
      }
    });
    for (std::size_t layer = 0; layer < layers_; ++layer) {
      if (layer > 0 && layout.tree.sets[layer] == layout.tree.sets[0]) continue;
      SortedPoints& points = *layout.tree.sets[layer];
      shipments_[layer].start(positions[layer], points.positions.view(), 3);
      shipments_[layer].finish(positions[layer], points, points.positions.view(), 3);
    }
  }

  /// Once the values are loaded.
  void start(const NearRun& run) {
    for (std::size_t layer = 0; layer < layers_; ++layer) {
      Shipment& shipment = shipments_[layer];
      shipment.start(shipment.values, run.values[layer].view(), shipment.width);
    }
  }

  void finish(const NearRun& run) {
    for (std::size_t layer = 0; layer < layers_; ++layer) {
      Shipment& shipment = shipments_[layer];
      shipment.finish(shipment.values, *run.tree.sets[layer], run.values[layer].view(),
                      shipment.width);
    }
  }

 private:
  /// One layer's rows, which travel point by point.
  struct Shipment {
    std::vector<std::uint32_t> rows;  // that this rank sends
    std::size_t width = 0;
    Exchange values;
    Buffer<double> outgoing, incoming;

    void start(Exchange& exchange, ConstColumns from, std::size_t columns) {
      parallel_ranges(rows.size(), tuning::points_per_task,
                      [&](std::size_t begin, std::size_t end) {
                        for (std::size_t i = begin; i < end; ++i) {
                          for (std::size_t c = 0; c < columns; ++c) {
                            outgoing.data()[i * columns + c] = from[c][rows[i]];
                          }
                        }
                      });
      exchange.start(outgoing.data(), incoming.data());
    }

    void finish(Exchange& exchange, const SortedPoints& points, Columns all, std::size_t columns) {
      exchange.finish();
      const Columns to = all.from(points.count);
      parallel_ranges(points.ghost_count, tuning::points_per_task,
                      [&](std::size_t begin, std::size_t end) {
                        for (std::size_t i = begin; i < end; ++i) {
                          for (std::size_t c = 0; c < columns; ++c) {
                            to[c][i] = incoming.data()[i * columns + c];
                          }
                        }
                      });
    }
  };

  Route plan(std::size_t layer, int width, const GhostLists& ghosts, Layout& layout) {
    UnsetVector<Box>& boxes = layout.tree.boxes;
    SortedPoints& points = *layout.tree.sets[layer];
    Shipment& shipment = shipments_[layer];
    std::size_t end = points.count;
    const auto send = [&](std::size_t i) {
      const Range range = boxes[ghosts.sent[i]].points[layer];
      for (std::uint32_t k = 0; k < range.count; ++k) shipment.rows.push_back(range.begin + k);
      return range.count;
    };
    const auto receive = [&](std::size_t i) {
      Range& range = boxes[ghosts.received[i]].points[layer];
      range.begin = static_cast<std::uint32_t>(std::exchange(end, end + range.count));
      return range.count;
    };
    Route route{resized(ghosts.route.to, send), resized(ghosts.route.from, receive)};
    if (end > max_points) {
      throw InputError(message("one rank needs ", end,
                               " sources with its neighbours', and holds at most ", max_points,
                               "; use more ranks or a smaller leaf size"));
    }
    if (points.count + points.ghost_count != end) {
      points = with_ghost_rows(points, end - points.count);
    }
    shipment.width = static_cast<std::size_t>(width);
    const std::size_t room = std::max<std::size_t>(3, shipment.width);
    shipment.outgoing.reserve(shipment.rows.size() * room);
    shipment.incoming.reserve(points.ghost_count * room);
    return route;
  }

  std::size_t layers_;
  std::array<Shipment, layer_count> shipments_;
};

}  // namespace kafmm::detail
