// The top boxes of a periodic tree: the root, or the slabs of a long cell (tree/domain.hpp). All
// images that do not touch one reach it through the `Lattice`, as one more M2L.
#pragma once

#include <algorithm>

#include "kafmm/detail/passes/lattice.hpp"
#include "kafmm/detail/passes/workspace.hpp"

namespace kafmm::detail {

/// Calls `visit(box, slab)` on all threads, for each slab that is a box of this tree.
inline void for_each_slab(const Tree& tree, FunctionRef<BoxIndex, std::size_t> visit) {
  const BoxIndex first = tree.level_begin(tree.domain.slab_level);
  parallel_for(tree.level_begin(tree.domain.slab_level + 1) - first, [&](std::size_t i, auto) {
    const auto box = static_cast<BoxIndex>(first + i);
    visit(box, static_cast<std::size_t>(tree.boxes[box].position[tree.domain.long_axis]));
  });
}

/// Room for the multipoles of all slabs, one after another, and then for their check fields.
inline void prepare_slabs(const Evaluation& run) {
  run.work.slabs.assign(
      run.tree.domain.slabs() * (run.plan.multipole_size() + run.plan.check_size()), 0);
}

inline std::span<double> slab_multipoles(const Evaluation& run) {
  return {run.work.slabs.data(), run.tree.domain.slabs() * run.plan.multipole_size()};
}

/// After the upward pass. They hold this process's sources alone.
inline void gather_slabs(const Evaluation& run, const Lattice& lattice) {
  const Domain& domain = run.tree.domain;
  for_each_slab(run.tree, [&](BoxIndex index, std::size_t slab) {
    if (!run.schedule.makes_multipole[index]) return;
    double* multipole = &slab_multipoles(run)[slab * run.plan.multipole_size()];
    std::copy_n(run.multipole(index), run.plan.multipole_size(), multipole);
    if (domain.slabs() == 1) return;
    std::array<Sources, layer_count> sources{};
    for (std::size_t layer = 0; layer < run.plan.table.layers.size(); ++layer) {
      sources[layer] = run.sources(layer, run.tree.boxes[index].points[layer]);
    }
    lattice.set_net(sources, domain.copy_count(domain.slab_level), run.plan.inner, multipole);
  });
}

/// The check fields of all slabs, from the multipoles that were gathered.
inline double* slab_checks(const Evaluation& run, const Lattice& lattice) {
  double* checks = run.work.slabs.data() + slab_multipoles(run).size();
  lattice.add_far_images(run.tree.domain, run.plan, run.work.slabs.data(), checks);
  return checks;
}

inline void far_images(const Evaluation& run, const Lattice& lattice) {
  if (!run.tree.boxes[0].has_sources() || !run.tree.boxes[0].holds_targets()) return;
  run.timers.begin({"M2L", 0.85, 0.85});
  Stopwatch watch;
  const double* checks = slab_checks(run, lattice);
  for_each_slab(run.tree, [&](BoxIndex box, std::size_t slab) {
    const std::size_t size = run.plan.check_size();
    if (run.check(box) != nullptr) add_batches(run.check(box), checks + slab * size, size);
  });
  run.timers.record(0, &Statistics::m2l, watch);
  run.timers.end();
}

}  // namespace kafmm::detail
