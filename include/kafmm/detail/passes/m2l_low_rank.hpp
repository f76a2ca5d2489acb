// M2L through the outgoing fields of m2l/low_rank.hpp. All threads make those of a chunk's source
// parents, and then add them to its targets.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "kafmm/detail/passes/workspace.hpp"

namespace kafmm::detail {

class LowRankChunk {
 public:
  LowRankChunk(const Evaluation& run, const M2lSchedule::LowRankGroups& chunk)
      : run_(run),
        operator_(*run.schedule.m2l.low_rank),
        groups_(chunk.groups),
        sources_(chunk.sources),
        fields_(sources_.size()),
        children_(sources_.size()) {
    const std::size_t size = operator_.outgoing_size();
    auto* next = reinterpret_cast<float*>(
        run.work.source_planes.reserve(sizeof(float) * size * sources_.size()));
    for (LowRankM2l::Outgoing& field : fields_) field.numbers = std::exchange(next, next + size);
  }

  void add() {
    in_batches(sources_.size(), &LowRankChunk::send);
    in_batches(groups_.size(), &LowRankChunk::receive);
  }

 private:
  using Step = Work (LowRankChunk::*)(std::size_t, std::size_t, Scratch&);

  /// Batches of one size, as many for each thread. A few threads share a single batch by its
  /// blocks.
  void in_batches(std::size_t parents, Step step) {
    const std::size_t least = divide_up(parents, tuning::parents_per_batch);
    const bool shares_blocks = least <= 1 && thread_count() <= std::tuple_size_v<FloatBlocks>;
    const std::size_t batches = shares_blocks ? 1 : round_up(least, thread_count());
    const std::size_t size = round_up(divide_up(parents, batches), FloatMatrix::tile);
    parallel_for(divide_up(parents, size), [&](std::size_t i, std::size_t thread) {
      const FloatMode mode;
      Stopwatch watch;
      const Work work =
          (this->*step)(i * size, std::min(size, parents - i * size), run_.work.threads[thread]);
      run_.timers.record(thread, &Statistics::m2l, watch, work);
    });
  }

  Work send(std::size_t first, std::size_t count, Scratch& scratch) {
    BatchDensities multipoles(count);
    for (std::size_t p = 0; p < count; ++p) {
      const Box& parent = run_.tree.boxes[sources_[first + p]];
      for (unsigned o = 0; o < 8; ++o) multipoles[p][o] = run_.multipole(parent.children[o]);
      children_[first + p] = octants_with_sources(run_.tree, parent);
    }
    operator_.send(multipoles, &fields_[first], scratch.floats);
    Work work;
    work.add_products(count, operator_.entries(true));
    return work;
  }

  Work receive(std::size_t first, std::size_t count, Scratch& scratch) {
    BatchDensities checks(count);
    std::vector<LowRankM2l::Incoming> incoming(count);
    Work work;
    for (std::size_t p = 0; p < count; ++p) {
      const SiblingGroup& group = groups_[first + p];
      const Box& parent = run_.tree.boxes[group.parent];
      for (unsigned o = 0; o < 8; ++o) checks[p][o] = run_.check(run_.tree.own_child(parent, o));
      const unsigned targets = octants_with_targets(run_.tree, parent);
      for (int d = 0; d < 27; ++d) {
        if (group.neighbours[d] == no_box) continue;
        const std::uint32_t place = place_in(sources_, group.neighbours[d]);
        incoming[p][d] = &fields_[place];
        work.pairs += box_pairs(targets, children_[place], d);
      }
    }
    operator_.receive(incoming, checks.data(), scratch.floats);
    work.add_products(count, operator_.entries(false));
    return work;
  }

  const Evaluation& run_;
  const LowRankM2l& operator_;
  std::span<const SiblingGroup> groups_;
  const std::vector<BoxIndex>& sources_;
  std::vector<LowRankM2l::Outgoing> fields_;  // of each of these,
  std::vector<unsigned> children_;            // and the octants that have sources
};

}  // namespace kafmm::detail
