// Adds up the multipoles of boxes that span several ranks, for just the ranks that read them.
//
// The ranks are halved again and again. At each stage a rank sends its partial sums that anyone in
// the other half reads to one partner there, who adds them to its own. Each half then holds all
// parts of what it reads, and at the end so does each rank. That takes log₂ P messages, each of
// boxes near one part of the ranks, where one reduction of all shared boxes would grow as P.
#pragma once

#include <algorithm>
#include <vector>

#include "kafmm/detail/mpi/exchange.hpp"
#include "kafmm/detail/tree/tree.hpp"

namespace kafmm::detail {

class SharedMultipoles {
 public:
  /// Collective. All ranks number the shared boxes alike. `held` marks those in which this rank has
  /// points, and `read` those whose whole multipole it needs.
  SharedMultipoles(const Communicator& ranks, Flags held, Flags read) : ranks_(ranks) {
    check_errors(ranks, [&] { find_partners(); });
    // From the last stage back, `read` grows to what all ranks of this one's half read.
    for (auto stage = stages_.rbegin(); stage != stages_.rend(); ++stage) {
      Route route;
      std::vector<BoxIndex> lists;
      check_errors(ranks, [&] {
        for (const int sender : stage->senders) {
          const std::size_t before = lists.size();
          for (BoxIndex b = 0; b < read.size(); ++b) {
            if (read[b]) lists.push_back(b);
          }
          add_items(route.to, sender, lists.size() - before);
        }
      });
      stage->sent = deliver(ranks, route, lists);
      for (const BoxIndex b : stage->sent) read[b] = true;
    }
    for (Stage& stage : stages_) {
      check_errors(ranks, [&] {
        std::erase_if(stage.sent, [&](BoxIndex b) { return !held[b]; });
        add_items(stage.route.to, stage.partner, stage.sent.size());
      });
      stage.received = deliver(ranks, stage.route, stage.sent);
      for (const BoxIndex b : stage.received) held[b] = true;
    }
  }

  /// For multipoles of this many numbers. It may throw, and does not communicate.
  void prepare(std::size_t size) {
    size_ = size;
    for (Stage& stage : stages_) {
      outgoing_.reserve(stage.sent.size() * size);
      incoming_.reserve(stage.received.size() * size);
      stage.exchange = Exchange(ranks_, stage.route, size * sizeof(double));
    }
  }

  /// `multipoles` has this rank's part of each shared box, or zeros, and stays until `finish`.
  void start(double* multipoles) {
    multipoles_ = multipoles;
    next_ = 0;
    if (!stages_.empty()) send(stages_[0]);
  }

  /// After it, the boxes that this rank reads are whole. A second call does nothing.
  void finish() {
    while (multipoles_ != nullptr && next_ < stages_.size()) {
      Stage& stage = stages_[next_++];
      stage.exchange.finish();
      for (std::size_t i = 0; i < stage.received.size(); ++i) {
        add_batches(multipoles_ + stage.received[i] * size_, incoming_.data() + i * size_, size_);
      }
      if (next_ < stages_.size()) send(stages_[next_]);
    }
  }

 private:
  struct Stage {
    int partner = 0;             // to which it sends; none once it is alone in its part
    std::vector<int> senders{};  // whose partner it is
    std::vector<BoxIndex> sent{}, received{};
    Route route{};
    Exchange exchange{};
  };

  /// If the lower half has one rank more, that one shares its partner.
  void find_partners() {
    const int rank = ranks_.rank();
    int begin = 0;
    int end = ranks_.size();
    for (int largest = end; largest > 1; largest -= largest / 2) {
      Stage& stage = stages_.emplace_back();
      const int middle = end - (end - begin) / 2;
      if (middle == end) continue;
      if (rank < middle) {
        const int opposite = middle + rank - begin;
        stage.partner = std::min(opposite, end - 1);
        if (opposite < end) stage.senders = {opposite};
        end = middle;
      } else {
        stage.partner = begin + rank - middle;
        stage.senders = {stage.partner};
        if (rank == end - 1 && stage.partner + 1 < middle) stage.senders.push_back(middle - 1);
        begin = middle;
      }
    }
  }

  void send(Stage& stage) {
    for (std::size_t i = 0; i < stage.sent.size(); ++i) {
      std::copy_n(multipoles_ + stage.sent[i] * size_, size_, outgoing_.data() + i * size_);
    }
    stage.exchange.start(outgoing_.data(), incoming_.data());
  }

  const Communicator& ranks_;
  std::vector<Stage> stages_;
  std::size_t size_ = 0, next_ = 0;
  double* multipoles_ = nullptr;
  Buffer<double> outgoing_, incoming_;
};

}  // namespace kafmm::detail
