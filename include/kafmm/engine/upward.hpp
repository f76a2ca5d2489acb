// The upward pass: each box's multipole, from its sources (S2M) or from its children's (M2M).
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "kafmm/engine/surface_sums.hpp"

namespace kafmm::detail {

/// S2M: the field of each box's sources on its outer surface.
inline void s2m(const Evaluation& run, const BoxPanel& boxes, const Level& level,
                const PanelDensities& checks, Scratch& scratch, Work& work) {
  const Surface& outer = run.plan.outer;
  for (std::size_t b = 0; b < boxes.size(); ++b) {
    double* field = scratch.field.zeros(outer.stride() * level.to_up_check.size());
    add_sources(run, &Layer::s2m, {boxes[b], {}}, run.tree.boxes[boxes[b]].center,
                {level.outer.view(), {field, outer.stride()}, outer.size()}, scratch, work);
    add_scaled(checks[b][0], field, level.to_up_check, outer);
  }
}

/// M2M: the field of each box's children on its outer surface, left folded in the scratch panels.
inline void m2m(const Evaluation& run, const BoxPanel& boxes, const Level& level, Panels& panels,
                Work& work) {
  PanelDensities children(boxes.size());
  for (std::size_t b = 0; b < boxes.size(); ++b) {
    for (unsigned o = 0; o < 8; ++o) {
      const BoxIndex child = run.tree.boxes[boxes[b]].children[o];
      if (child == no_box || run.tree.boxes[child].ghost) continue;
      children[b][o] = run.multipole(child);
      work.pairs += children[b][o] != nullptr ? 1 : 0;
    }
  }
  level.operators->m2m.apply(children, panels);
  work.flops += static_cast<double>(boxes.size()) * level.operators->m2m.flops();
}

inline void make_multipoles(const Evaluation& run, const BoxPanel& boxes, std::size_t thread) {
  const Box& first = run.tree.boxes[boxes[0]];
  const Level& level = run.layout.levels[first.level];
  const Inverse& inverse = level.operators->inverses->up;
  Scratch& scratch = run.work.threads[thread];
  Stopwatch watch;
  Work work;

  if (run.layout.takes_sources(first)) {
    const std::size_t size = run.plan.outer.stride() * level.to_up_check.size();
    const PanelDensities checks = zero_densities(boxes.size(), size, scratch.densities);
    s2m(run, boxes, level, checks, scratch, work);
    run.work.ledger.book(thread, &Statistics::s2m, watch, work);
    work = {};
    inverse.check.fold(checks, scratch.panels.a.reserve(inverse.check.rows()));
  } else {
    m2m(run, boxes, level, scratch.panels, work);
  }

  PanelDensities multipoles;
  for (const BoxIndex box : boxes) {
    std::fill_n(run.multipole(box), run.plan.multipole_size(), 0.0);
    multipoles.push_back(whole_box(run.multipole(box)));
  }
  inverse.solve(scratch.panels);
  inverse.equivalent.unfold(scratch.panels.a.data(), multipoles);
  work.add_products(boxes.size(), inverse.entries());
  run.work.ledger.book(thread, &Statistics::m2m, watch, work);
}

/// A box that several processes share gets the multipole of this one's sources.
inline void upward(const Evaluation& run) {
  const Sweep& sweep = run.layout.up;
  run.work.ledger.begin({"S2M, M2M", 0, 0.15});
  parallel_for(sweep.leaves.size(), [&](std::size_t i, std::size_t thread) {
    make_multipoles(run, sweep.leaves[i], thread);
    run.work.ledger.report(thread, i, sweep.leaves.size());
  });
  for (std::size_t level = sweep.parents.size(); level-- > 0;) {
    parallel_for(sweep.parents[level].size(), [&](std::size_t i, std::size_t thread) {
      make_multipoles(run, sweep.parents[level][i], thread);
    });
  }
  run.work.ledger.end();
}

}  // namespace kafmm::detail
