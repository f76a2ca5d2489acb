// The multipoles that this rank's V and W lists need and that it cannot make. A box with one owner
// is received. A box that ranks share is the sum of their parts, since the tree kernels are linear.
//
// The workspace holds the shared multipoles, then the rank's own, then the received ones by owner,
// so all that arrives is written in place. Other ghost boxes have none.
#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "kafmm/detail/mpi/ghost_lists.hpp"
#include "kafmm/detail/mpi/shared_multipoles.hpp"
#include "kafmm/detail/near/workspace.hpp"
#include "kafmm/detail/tree/neighbours.hpp"

namespace kafmm::detail {

/// For each box, whether M2L or M2T reads its multipole.
inline Flags multipoles_read(const Layout& layout) {
  Flags read(layout.tree.boxes.size());
  for (const BoxIndex parent : neighbours_of(layout.lists.v)) {
    layout.tree.for_each_child(
        parent, [&](BoxIndex child) { read[child] = layout.tree.boxes[child].has_sources(); });
  }
  for (const std::span<const Image> list : layout.lists.w) {
    for (const Image& image : list) read[image.box] = true;
  }
  return read;
}

class GhostMultipoles {
 public:
  /// Collective. Arranges the multipoles of the layout.
  GhostMultipoles(const Communicator& ranks, const EssentialTree& essential, Layout& layout)
      : ranks_(ranks) {
    Flags all_read;
    GhostLists ghosts(ranks, essential, layout.tree,
                      [&] { return all_read = multipoles_read(layout); });
    Flags held;
    Flags read;
    check_errors(ranks, [&] {
      UnsetVector<BoxIndex> places(layout.tree.boxes.size(), no_box);
      BoxIndex next = 0;
      const auto place_all_of = [&](int owner) {
        for (BoxIndex b = 0; b < places.size(); ++b) {
          if (layout.multipole_of[b] != no_box && essential.origins[b].owner == owner) {
            places[b] = next++;
          }
        }
        return next;
      };
      shared_count_ = place_all_of(shared_box);
      for (BoxIndex b = 0; b < places.size(); ++b) {
        if (places[b] == no_box) continue;
        held.push_back(!layout.tree.boxes[b].ghost);
        read.push_back(all_read[b]);
      }
      first_received_ = place_all_of(ranks.rank());
      for (const BoxIndex b : ghosts.received) places[b] = next++;
      layout.multipole_of = std::move(places);
      layout.multipole_count = next;

      sent_ = std::move(ghosts.sent);
      route_ = std::move(ghosts.route);
    });
    shared_.emplace(ranks, std::move(held), std::move(read));
  }

  /// Before each evaluation, with the size of a multipole. It may throw, and does not communicate.
  void prepare(const NearRun& run, std::size_t size) {
    if (size != size_) {
      size_ = 0;
      outgoing_.reserve(sent_.size() * size);
      exchange_ = Exchange(ranks_, route_, size * sizeof(double));
      shared_->prepare(size);
      size_ = size;
    }
    // The upward pass skips the shared boxes that hold none of this rank's points.
    std::fill_n(run.work.multipoles.data(), shared_count_ * size_, 0.0);
  }

  /// After the upward pass.
  void start(const NearRun& run) {
    double* all = run.work.multipoles.data();
    parallel_ranges(sent_.size(), 64, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        std::copy_n(all + run.layout.multipole_of[sent_[i]] * size_, size_,
                    outgoing_.data() + i * size_);
      }
    });
    exchange_.start(outgoing_.data(), all + first_received_ * size_);
    shared_->start(all);
  }

  void finish() {
    exchange_.finish();
    shared_->finish();
  }

 private:
  const Communicator& ranks_;
  Route route_;
  std::size_t size_ = 0;  // of a multipole
  std::size_t shared_count_ = 0, first_received_ = 0;
  std::vector<BoxIndex> sent_;
  Buffer<double> outgoing_;
  Exchange exchange_;
  std::optional<SharedMultipoles> shared_;
};

}  // namespace kafmm::detail
