// The courier that carries copies of spheres, their loads and their motions between ranks.
#pragma once

#include <vector>

#include "kafmm/mpi/exchange.hpp"
#include "kafmm/particles/courier.hpp"

namespace kafmm::detail {

template <>
class CourierOver<MPI_Comm> final : public Courier {
 public:
  /// Collective.
  explicit CourierOver(MPI_Comm communicator) : ranks_(communicator) {}

  [[nodiscard]] std::size_t size() const override {
    return static_cast<std::size_t>(ranks_.size());
  }
  [[nodiscard]] std::size_t rank() const override {
    return static_cast<std::size_t>(ranks_.rank());
  }

  /// A rank's parcel to itself stays where it is.
  void exchange(Parcels& parcels) const override {
    if (ranks_.size() == 1) return;
    Route route;
    std::vector<double> outgoing;
    together(ranks_, [&] {
      for (int peer = 0; peer < ranks_.size(); ++peer) {
        if (peer == ranks_.rank()) continue;
        add_items(route.to, peer, parcels[peer].size());
        outgoing.insert(outgoing.end(), parcels[peer].begin(), parcels[peer].end());
        parcels[peer].clear();
      }
    });
    const std::vector<double> incoming = deliver(ranks_, route, outgoing);
    together(ranks_, [&] {
      for (const double* next = incoming.data(); const Peer& peer : route.from) {
        parcels[peer.rank].assign(next, next + peer.count);
        next += peer.count;
      }
    });
  }

 private:
  Communicator ranks_;
};

}  // namespace kafmm::detail
