// M2L through the outgoing fields of m2l/low_rank.hpp. All threads make those of a chunk's source
// parents, and then add them to its targets.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "kafmm/detail/fmm/m2l/low_rank.hpp"
#include "kafmm/detail/fmm/m2l/schedule.hpp"
#include "kafmm/detail/fmm/passes/evaluation.hpp"

namespace kafmm::detail {

class LowRankChunk final : public M2lForm {
 public:
  /// The groups must outlive it.
  LowRankChunk(std::span<const SiblingGroup> groups, std::shared_ptr<const LowRankM2l> matrices)
      : operator_(std::move(matrices)), groups_(groups), sources_(neighbours_of(groups)) {}

  void apply(const Evaluation& run, FunctionRef<std::size_t, std::size_t> report) const override {
    const std::size_t size = operator_->outgoing_size();
    auto* next = reinterpret_cast<float*>(
        run.work.source_planes.reserve(sizeof(float) * size * sources_.size()));
    Sent sent{std::vector<LowRankM2l::Outgoing>(sources_.size()),
              std::vector<unsigned>(sources_.size())};
    for (LowRankM2l::Outgoing& field : sent.fields) {
      field.numbers = std::exchange(next, next + size);
    }
    in_batches(run, sent, sources_.size(), &LowRankChunk::send);
    in_batches(run, sent, groups_.size(), &LowRankChunk::receive);
    report(1, 1);
  }

 private:
  /// For each source parent, its outgoing field and the octants that have sources.
  struct Sent {
    std::vector<LowRankM2l::Outgoing> fields;
    std::vector<unsigned> octants;
  };
  using Step = Work (LowRankChunk::*)(const Evaluation&, Sent&, std::size_t, std::size_t,
                                      Scratch&) const;

  /// Batches of one size, as many for each thread. A few threads share a single batch by its
  /// blocks.
  void in_batches(const Evaluation& run, Sent& sent, std::size_t parents, Step step) const {
    const std::size_t least = divide_up(parents, tuning::parents_per_batch);
    const bool shares_blocks = least <= 1 && thread_count() <= std::tuple_size_v<FloatBlocks>;
    const std::size_t batches = shares_blocks ? 1 : round_up(least, thread_count());
    const std::size_t size = round_up(divide_up(parents, batches), FloatMatrix::tile);
    parallel_for(divide_up(parents, size), [&](std::size_t i, std::size_t thread) {
      const FloatMode mode;
      Stopwatch watch;
      const Work work = (this->*step)(run, sent, i * size, std::min(size, parents - i * size),
                                      run.work.threads[thread]);
      run.timers.record(thread, &Statistics::m2l, watch, work);
    });
  }

  Work send(const Evaluation& run, Sent& sent, std::size_t first, std::size_t count,
            Scratch& scratch) const {
    BatchDensities multipoles(count);
    for (std::size_t p = 0; p < count; ++p) {
      const Box& parent = run.tree.boxes[sources_[first + p]];
      for (unsigned o = 0; o < 8; ++o) multipoles[p][o] = run.multipole(parent.children[o]);
      sent.octants[first + p] = octants_with_sources(run.tree, parent);
    }
    operator_->send(multipoles, &sent.fields[first], scratch.floats);
    Work work;
    work.add_products(count, operator_->entries(true));
    return work;
  }

  Work receive(const Evaluation& run, Sent& sent, std::size_t first, std::size_t count,
               Scratch& scratch) const {
    BatchDensities checks(count);
    std::vector<LowRankM2l::Incoming> incoming(count);
    Work work;
    for (std::size_t p = 0; p < count; ++p) {
      const SiblingGroup& group = groups_[first + p];
      const Box& parent = run.tree.boxes[group.parent];
      for (unsigned o = 0; o < 8; ++o) checks[p][o] = run.check(run.tree.own_child(parent, o));
      const unsigned targets = octants_with_targets(run.tree, parent);
      for (int d = 0; d < 27; ++d) {
        if (group.neighbours[d] == no_box) continue;
        const std::uint32_t place = place_in(sources_, group.neighbours[d]);
        incoming[p][d] = &sent.fields[place];
        work.pairs += box_pairs(targets, sent.octants[place], d);
      }
    }
    operator_->receive(incoming, checks.data(), scratch.floats);
    work.add_products(count, operator_->entries(false));
    return work;
  }

  std::shared_ptr<const LowRankM2l> operator_;
  std::span<const SiblingGroup> groups_;
  std::vector<BoxIndex> sources_;  // their neighbours
};

}  // namespace kafmm::detail
