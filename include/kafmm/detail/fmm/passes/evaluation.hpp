// One evaluation on one tree: what every pass of the far field works on.
#pragma once

#include <algorithm>
#include <span>

#include "kafmm/detail/fmm/passes/schedule.hpp"
#include "kafmm/detail/near/transfer.hpp"

namespace kafmm::detail {

struct Evaluation : NearRun {
  const Schedule& schedule;
  Buffer<double>& multipoles = work.multipoles;
  const Plan& plan = schedule.plan;

  /// On the box's inner surface; null if it has none.
  [[nodiscard]] double* multipole(BoxIndex box) const {
    if (box == no_box || layout.multipole_of[box] == no_box) return nullptr;
    assert(layout.multipole_of[box] < layout.multipole_count);
    return multipoles.data() + layout.multipole_of[box] * plan.multipole_stride();
  }

  /// Of a box that has a multipole: for each component, how strong a source its errors are those
  /// of.
  [[nodiscard]] double* strengths(BoxIndex box) const {
    return multipole(box) + plan.multipole_size();
  }

  /// The far field on the box's inner surface; null if it has none.
  [[nodiscard]] double* check(BoxIndex box) const {
    if (box == no_box || layout.check_of[box] == no_box) return nullptr;
    return work.checks.data() + layout.check_of[box] * plan.check_size();
  }

  /// Those of a periodic tree's slabs, one after another. Their check fields follow them.
  [[nodiscard]] std::span<double> slab_multipoles() const {
    return {work.slabs.data(), slabs() * plan.multipole_size()};
  }

  /// Makes room for the multipoles.
  void prepare_upward() const {
    work.add_threads();
    // A transform reads whole batches, up to one past the last multipole.
    const std::size_t size = layout.multipole_count * plan.multipole_stride();
    std::fill_n(multipoles.reserve(size + lanes) + size, lanes, 0.0);
    work.slabs.assign(slabs() * (plan.multipole_size() + plan.check_size()), 0);
  }

  /// That, and clears the check fields and the results.
  void prepare() const {
    prepare_upward();
    const std::size_t checks = layout.check_count * plan.check_size();
    parallel_zero(work.checks.reserve(checks), checks);
    clear_results(*this);
  }

 private:
  [[nodiscard]] std::size_t slabs() const {
    return tree.domain.periodic() ? tree.domain.slabs() : 0;
  }
};

inline BatchDensities multipoles_of(const Evaluation& run, const BoxBatch& boxes) {
  BatchDensities multipoles;
  for (const BoxIndex box : boxes) multipoles.push_back(whole_box(run.multipole(box)));
  return multipoles;
}

/// Leaves the boxes' check fields, in symmetry blocks, in `batches.a`. Returns their inverse.
inline const Inverse& load_checks(const Evaluation& run, const BoxBatch& boxes,
                                  BatchBuffers& batches) {
  const Inverse& inverse = run.schedule.levels[boxes.level].operators->inverses->down;
  BatchDensities checks;
  for (const BoxIndex box : boxes) checks.push_back(whole_box(run.check(box)));
  inverse.check.to_blocks(checks, batches.a.reserve(inverse.check.rows()));
  return inverse;
}

}  // namespace kafmm::detail
