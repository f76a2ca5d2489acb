// The process group of an MPI communicator.
#pragma once

#include <span>
#include <vector>

#include "kafmm/detail/mpi/exchange.hpp"
#include "kafmm/detail/support/process_group.hpp"

namespace kafmm::detail {

class MpiGroup final : public ProcessGroup {
 public:
  const Communicator ranks;

  /// Collective.
  explicit MpiGroup(MPI_Comm communicator, std::size_t piece_bytes = largest_piece)
      : ranks(communicator, piece_bytes) {}

  [[nodiscard]] std::size_t size() const override { return static_cast<std::size_t>(ranks.size()); }
  [[nodiscard]] std::size_t rank() const override { return static_cast<std::size_t>(ranks.rank()); }

  [[nodiscard]] Traffic traffic() const override { return ranks.traffic(); }

  void sum(std::span<double> numbers) const override { ranks.reduce(numbers, MPI_SUM); }
  void max(std::span<double> numbers) const override { ranks.reduce(numbers, MPI_MAX); }

  void check_errors(FunctionRef<> step) const override {
    require_running_mpi();
    detail::check_errors(ranks, step);
  }

  void exchange(const void* outgoing, std::span<const std::size_t> to, void* incoming,
                std::span<const std::size_t> from, std::size_t item_bytes) const override {
    Exchange planned;
    check_errors([&] {
      Route route;
      for (int peer = 0; peer < ranks.size(); ++peer) {
        add_items(route.to, peer, to[peer]);
        add_items(route.from, peer, from[peer]);
      }
      planned = Exchange(ranks, std::move(route), item_bytes);
    });
    planned.run(outgoing, incoming);
  }

  /// A rank's message to itself stays where it is.
  void all_to_all(Messages& messages) const override {
    if (ranks.size() == 1) return;
    Route route;
    std::vector<double> outgoing;
    check_errors([&] {
      for (int peer = 0; peer < ranks.size(); ++peer) {
        if (peer == ranks.rank()) continue;
        add_items(route.to, peer, messages[peer].size());
        outgoing.insert(outgoing.end(), messages[peer].begin(), messages[peer].end());
        messages[peer].clear();
      }
    });
    const std::vector<double> incoming = deliver(ranks, route, outgoing);
    check_errors([&] {
      for (const double* next = incoming.data(); const Peer& peer : route.from) {
        messages[peer.rank].assign(next, next + peer.count);
        next += peer.count;
      }
    });
  }
};

}  // namespace kafmm::detail
