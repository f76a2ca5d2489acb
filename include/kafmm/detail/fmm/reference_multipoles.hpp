// The multipoles of a periodic reference. They are made anew from this process's sources, at an
// order above that of the sum.
#pragma once

#include "kafmm/detail/fmm/passes/lattice.hpp"
#include "kafmm/detail/fmm/passes/scheduling.hpp"
#include "kafmm/detail/fmm/passes/upward.hpp"
#include "kafmm/detail/fmm/remainders.hpp"
#include "kafmm/detail/treecode/treecode.hpp"

namespace kafmm::detail {

/// A box with fewer sources is cheaper to sum directly than to open, and so needs no children.
inline double least_opened_sources(const Plan& plan) {
  return tuning::treecode_leaf_surfaces * static_cast<double>(plan.inner.size());
}

class ReferenceMultipoles final : public Multipoles {
 public:
  /// The sum's layout and values must outlive it.
  ReferenceMultipoles(const NearRun& sum, const Plan& plan, const Lattice& lattice)
      : schedule_(plan, sum.tree),
        run_{{.layout = sum.layout,
              .table = sum.table,
              .values = sum.values,
              .work = sum.work,
              .timers = timers_},
             schedule_,
             multipoles_},
        lattice_(lattice),
        remainders_(run_) {
    schedule_.makes_multipole.resize(sum.tree.boxes.size());
    if (sum.tree.boxes[0].weight[target_set] > 0) mark(0);
    schedule_upward(schedule_, sum.tree, least_opened_sources(plan));
    timers_.open({});
    run_.prepare_upward();
    upward(run_);
    lattice.make_locals(run_, locals_);
  }

  [[nodiscard]] const Plan& plan() const { return schedule_.plan; }

  [[nodiscard]] SampledFields sum(const Samples& samples, bool shares_rounding) {
    SampledFields fields =
        Treecode::sum(run_, samples, {least_opened_sources(plan()), this, huge, shares_rounding});
    lattice_.add_locals(run_, locals_, samples, fields);
    return fields;
  }

 private:
  /// Marks the boxes down to those that the treecode does not open.
  void mark(BoxIndex index) {
    const Tree& tree = run_.tree;
    const Box& box = tree.boxes[index];
    schedule_.makes_multipole[index] = true;
    if (box.level >= tree.domain.top_level() &&
        tree.source_count(box) <= least_opened_sources(plan())) {
      return;
    }
    tree.for_each_child(index, [&](BoxIndex child) { mark(child); });
  }

  [[nodiscard]] bool serves(BoxIndex box) const override {
    return schedule_.makes_multipole[box] &&
           run_.tree.source_count(run_.tree.boxes[box]) > static_cast<double>(plan().inner.size());
  }

  void add(BoxIndex index, const Targets& targets, Scratch& scratch, Work& work) const override {
    const Box& box = run_.tree.boxes[index];
    const Level& level = schedule_.levels[box.level];
    const Sources surface =
        as_sources(run_.multipole(index), level.from_multipole, plan().inner, level.inner, scratch);
    add_surface(*run_.table.m2t, {}, surface, box.center, targets, scratch);
    work.add_pairs(surface.count, targets.count, run_.table.m2t->flops);
  }

  [[nodiscard]] bool has_remainder(BoxIndex box) const override {
    return remainders_.count_at(run_.tree.boxes[box].level);
  }

  void add_remainder(BoxIndex box, const Targets& targets, Columns doubt) const override {
    remainders_.add(run_.tree.boxes[box], targets, doubt);
  }

  Schedule schedule_;
  StageTimers timers_;  // The reference stays out of the statistics.
  Buffer<double> multipoles_, locals_;
  Evaluation run_;
  const Lattice& lattice_;
  Remainders remainders_;
};

}  // namespace kafmm::detail
