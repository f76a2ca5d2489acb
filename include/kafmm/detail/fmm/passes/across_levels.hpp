// Between boxes of different levels. The sources of a box's X list add to its check field (S2L),
// and the multipoles of a leaf's W list add to its targets (M2T).
#pragma once

#include "kafmm/detail/fmm/passes/surface_sums.hpp"

namespace kafmm::detail {

inline Work s2l(const Evaluation& run, BoxIndex index, Scratch& scratch) {
  const Box& box = run.tree.boxes[index];
  const Level& level = run.schedule.levels[box.level];
  const Surface& inner = run.plan.inner;
  double* field = scratch.field.zeros(run.plan.check_size());
  Work work;
  for (const Image& image : run.layout.lists.x[index]) {
    add_sources(run, &SourceKernels::s2l, run.floats_at(box.level).s2l, image, box.center,
                {level.inner.view(), {field, inner.stride()}, inner.size()}, scratch, work);
  }
  add_scaled(run.check(index), field, level.to_down_check, inner);
  return work;
}

inline Work m2t(const Evaluation& run, const Tile& tile, Scratch& scratch) {
  const AnyKernel& kernel = *run.plan.table.m2t;
  Work work;
  for (const Image& image : run.layout.lists.w[tile.leaf]) {
    const Box& box = run.tree.boxes[image.box];
    const Level& level = run.schedule.levels[box.level];
    const Sources surface = as_sources(run.multipole(image.box), level.from_multipole,
                                       run.plan.inner, level.inner, scratch);
    add_surface(kernel, run.floats_at(box.level).m2t, surface,
                box.center + run.tree.domain.displacement(image.shift), run.targets(tile), scratch);
    work.add_pairs(surface.count, tile.targets.count, kernel.flops);
  }
  return work;
}

/// Neither waits for the other, so they are one parallel step.
inline void s2l_and_m2t(const Evaluation& run) {
  const Layout& layout = run.layout;
  const std::size_t tiles = layout.w_tiles.size();
  run.timers.begin({"L2L, L2T", 0.85, 0.87});
  parallel_for(tiles + layout.x_boxes.size(), [&](std::size_t i, std::size_t thread) {
    Scratch& scratch = run.work.threads[thread];
    Stopwatch watch;
    const Work work = i < tiles ? m2t(run, layout.tiles.all()[layout.w_tiles[i]], scratch)
                                : s2l(run, layout.x_boxes[i - tiles], scratch);
    run.timers.record(thread, i < tiles ? &Statistics::m2t : &Statistics::s2l, watch, work);
  });
  run.timers.end();
}

}  // namespace kafmm::detail
