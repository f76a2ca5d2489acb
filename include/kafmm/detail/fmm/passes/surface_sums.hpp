// The pair sums between points and a box's surface, which S2M, S2L, M2T and L2T all are. Points
// are taken relative to the box's centre, so a small box far from the origin loses no digits.
#pragma once

#include <algorithm>
#include <vector>

#include "kafmm/detail/fmm/passes/evaluation.hpp"

namespace kafmm::detail {

inline ConstColumns relative_to(const Center& center, ConstColumns positions, std::size_t count,
                                ColumnStore& store) {
  const Columns relative = store.resize(round_up(count, lanes), 3);
  for (int a = 0; a < 3; ++a) {
    for (std::size_t i = 0; i < count; i += lanes) {
      const Batch x = Batch::load_unaligned(positions[a] + i);
      (in_register(x - Batch(center.high[a])) - Batch(center.low[a]))
          .store_aligned(relative[a] + i);
    }
    std::fill(relative[a] + count, relative[a] + round_up(count, lanes), relative[a][0]);
  }
  return relative;
}

/// Tries a sum in single precision, with each side relative to its own centre. Where floats cannot
/// hold it, it does nothing and returns false.
inline bool add_in_floats(const AnyKernel& kernel, const std::optional<FloatUnits>& units,
                          const Sources& sources, const Center& source_center,
                          const Targets& targets, const Center& target_center, Scratch& scratch) {
  if (!units) return false;
  double strength = 0;
  {
    const FloatMode mode;
    strength = strength_of(units->strongest(Batch(0.0), sources));
    scratch.many.open(*units, sources.count);
    scratch.many.append(sources, source_center, strength);
    scratch.few.open(*units, targets.count);
    scratch.few.append(targets.positions, targets.count, target_center);
    for (FloatBlock* block : {&scratch.many, &scratch.few}) {
      block->close();
      block->find_strays({}, scratch.strays);
      if (!scratch.strays.empty()) return false;
    }
    kernel.add_in_floats(scratch.many.sources(), scratch.few.targets(), units->length);
    if (!scratch.few.finite()) return false;
  }
  scratch.few.add_results(targets.results, 0, targets.count, strength);
  return true;
}

/// Adds the field of the sources in an image, through `translation` of each layer, to `surface` of
/// the box at `center`.
inline void add_sources(const Evaluation& run,
                        std::shared_ptr<const AnyKernel> SourceKernels::*translation,
                        const std::array<std::optional<FloatUnits>, layer_count>& units,
                        const Image& image, const Center& center, const Targets& surface,
                        Scratch& scratch, Work& work) {
  const Box& box = run.tree.boxes[image.box];
  run.tree.domain.for_each_copy(box.level, image.shift, [&](const Shift& shift) {
    const Center origin = seen_from(center, run.tree.domain, shift);
    for (std::size_t layer = 0; layer < run.table.layers.size(); ++layer) {
      const AnyKernel& kernel = *(run.table.layers[layer].*translation);
      const Range all = box.points[layer];
      if (all.count == 0) continue;
      for (std::uint32_t done = 0; done < all.count; done += tuning::source_block) {
        const auto count = std::min<std::uint32_t>(tuning::source_block, all.count - done);
        Sources block = run.sources(layer, {all.begin + done, count});
        if (add_in_floats(kernel, units[layer], block, origin, surface, {}, scratch)) continue;
        block.positions = relative_to(origin, block.positions, count, scratch.positions);
        kernel.add(block, surface);
      }
      work.add_pairs(all.count, surface.count, kernel.flops);
    }
  });
}

/// A density in the caller's units, as sources on a surface.
inline Sources as_sources(const double* density, const std::vector<double>& factors,
                          const Surface& surface, const ColumnStore& positions, Scratch& scratch) {
  double* scaled = scratch.field.zeros(surface.stride() * factors.size());
  add_scaled(scaled, density, factors, surface);
  return {positions.view(), {scaled, surface.stride()}, surface.size()};
}

/// Adds the field of a density on a surface around `center` to the targets.
inline void add_surface(const AnyKernel& kernel, const std::optional<FloatUnits>& units,
                        const Sources& surface, const Center& center, Targets targets,
                        Scratch& scratch) {
  if (add_in_floats(kernel, units, surface, {}, targets, center, scratch)) return;
  targets.positions = relative_to(center, targets.positions, targets.count, scratch.positions);
  kernel.add(surface, targets);
}

}  // namespace kafmm::detail
