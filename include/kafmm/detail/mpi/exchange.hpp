// Sparse exchanges: a rank talks only to those that it has something for, or needs something from.
// All ranks start their exchanges in the same order and MPI keeps messages in order, so one tag
// serves however many are under way.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "kafmm/detail/mpi/collective_errors.hpp"
#include "kafmm/detail/support/buffer.hpp"

namespace kafmm::detail {

struct Peer {
  int rank = 0;
  std::uint64_t count = 0;
};

/// In the order of the ranks, which is also that of their items in a buffer. No count is zero.
using Peers = std::vector<Peer>;

/// To be called in the order of the ranks.
inline void add_items(Peers& peers, int rank, std::uint64_t count) {
  if (count == 0) return;
  if (peers.empty() || peers.back().rank != rank) peers.push_back({rank});
  peers.back().count += count;
}

inline std::size_t item_count(const Peers& peers) {
  std::size_t count = 0;
  for (const Peer& peer : peers) count += peer.count;
  return count;
}

/// The peers of an answer that has `size(i)` items for item i.
template <std::invocable<std::size_t> Size>
Peers resized(const Peers& peers, const Size& size) {
  Peers result;
  for (std::size_t i = 0; const Peer& peer : peers) {
    for (const std::size_t end = i + peer.count; i < end; ++i) {
      add_items(result, peer.rank, size(i));
    }
  }
  return result;
}

/// How many items this rank sends to whom, and receives from whom.
struct Route {
  Peers to{}, from{};

  [[nodiscard]] Route reversed() const { return {from, to}; }
};

/// Collective. Finds `route.from` from everyone's `route.to`. A rank enters a non-blocking barrier
/// once its own counts have been received, and listens until all have entered.
inline void find_senders(const Communicator& ranks, Route& route) {
  constexpr int tag = 1;
  std::vector<MPI_Request> sends;
  // No rank gets past this while another still listens to the round before.
  check_errors(ranks, [&] {
    sends.resize(route.to.size());
    route.from.clear();
    route.from.reserve(static_cast<std::size_t>(ranks.size()));
  });
  for (std::size_t i = 0; i < sends.size(); ++i) {
    const Peer& peer = route.to[i];
    check_mpi(MPI_Issend(&peer.count, 1, MPI_UINT64_T, peer.rank, tag, ranks.handle(), &sends[i]));
  }
  MPI_Request barrier = MPI_REQUEST_NULL;
  std::size_t delivered = 0;
  for (int finished = 0; finished == 0; std::this_thread::yield()) {
    int flag = 0;
    MPI_Status status;
    check_mpi(MPI_Iprobe(MPI_ANY_SOURCE, tag, ranks.handle(), &flag, &status));
    if (flag != 0) {
      Peer& peer = route.from.emplace_back(Peer{status.MPI_SOURCE});
      check_mpi(MPI_Recv(&peer.count, 1, MPI_UINT64_T, peer.rank, tag, ranks.handle(), &status));
    } else if (delivered < sends.size()) {
      check_mpi(MPI_Test(&sends[delivered], &flag, &status));
      delivered += flag != 0 ? 1 : 0;
    } else if (barrier == MPI_REQUEST_NULL) {
      check_mpi(MPI_Ibarrier(ranks.handle(), &barrier));
    } else {
      check_mpi(MPI_Test(&barrier, &finished, &status));
    }
  }
  std::ranges::sort(route.from, {}, &Peer::rank);
}

/// Messages under way. It has room for all of them from the start, so posting one cannot fail.
class Requests {
 public:
  void make_room(const Communicator& ranks, std::size_t count, std::size_t item_bytes) {
    ranks.for_each_piece(count, item_bytes, [&](auto, auto) { requests_.emplace_back(); });
  }

  MPI_Request* next() { return &requests_[posted_++]; }

  void wait() {
    while (posted_ > 0) wait_for(requests_[--posted_]);
  }

 private:
  std::vector<MPI_Request> requests_;
  std::size_t posted_ = 0;
};

/// An exchange along a route, planned once and run any number of times.
class Exchange {
 public:
  Exchange() = default;
  Exchange(const Communicator& ranks, Route route, std::size_t item_bytes)
      : ranks_(&ranks), route_(std::move(route)), item_bytes_(item_bytes) {
    for (const Peers* peers : {&route_.to, &route_.from}) {
      for (const Peer& peer : *peers) requests_.make_room(ranks, peer.count * item_bytes, 1);
    }
  }

  /// Both arrays must be left alone until `finish`.
  void start(const void* outgoing, void* incoming) {
    constexpr int tag = 0;
    auto* to = static_cast<std::byte*>(incoming);
    std::byte* own = nullptr;
    for (const Peer& peer : route_.from) {
      if (peer.rank == ranks_->rank()) own = to;
      for_each_piece(peer, [&](std::size_t first, int bytes) {
        check_mpi(MPI_Irecv(to + first, bytes, MPI_BYTE, peer.rank, tag, ranks_->handle(),
                            requests_.next()));
      });
      to += peer.count * item_bytes_;
    }
    const auto* from = static_cast<const std::byte*>(outgoing);
    for (const Peer& peer : route_.to) {
      if (peer.rank == ranks_->rank()) std::copy_n(from, peer.count * item_bytes_, own);
      for_each_piece(peer, [&](std::size_t first, int bytes) {
        check_mpi(MPI_Isend(from + first, bytes, MPI_BYTE, peer.rank, tag, ranks_->handle(),
                            requests_.next()));
        ranks_->count_message(static_cast<std::size_t>(bytes));
      });
      from += peer.count * item_bytes_;
    }
  }

  void finish() { requests_.wait(); }

  void run(const void* outgoing, void* incoming) {
    start(outgoing, incoming);
    finish();
  }

 private:
  template <std::invocable<std::size_t, int> Visit>
  void for_each_piece(const Peer& peer, const Visit& visit) const {
    if (peer.rank != ranks_->rank()) ranks_->for_each_piece(peer.count * item_bytes_, 1, visit);
  }

  const Communicator* ranks_ = nullptr;
  Route route_;
  std::size_t item_bytes_ = 0;
  Requests requests_;
};

/// Collective. Sends the items to `route.to`, fills in `route.from`, and returns what they sent.
template <PlainData T>
std::vector<T> deliver(const Communicator& ranks, Route& route, const std::vector<T>& items) {
  find_senders(ranks, route);
  std::vector<T> received;
  Exchange exchange;
  check_errors(ranks, [&] {
    received.resize(item_count(route.from));
    exchange = Exchange(ranks, route, sizeof(T));
  });
  exchange.run(items.data(), received.data());
  return received;
}

}  // namespace kafmm::detail
