// The top boxes of a periodic tree in one evaluation: the root, or the slabs of a long cell
// (tree/domain.hpp). All images that do not touch one reach it as one more M2L.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>

#include "kafmm/detail/fmm/passes/evaluation.hpp"
#include "kafmm/detail/periodic/far_images.hpp"
#include "kafmm/detail/periodic/moments.hpp"

namespace kafmm::detail {

class Slabs {
 public:
  Slabs(const Evaluation& run, const PeriodicTable& table)
      : run_(run), domain_(run.tree.domain), table_(table) {}

  /// After the upward pass. The multipoles hold this process's sources alone.
  void gather() const {
    const std::size_t size = run_.plan.multipole_size();
    for_each([&](BoxIndex box, std::size_t slab) {
      if (!run_.schedule.makes_multipole[box]) return;
      double* multipole = &run_.slab_multipoles()[slab * size];
      std::copy_n(run_.multipole(box), size, multipole);
      if (domain_.slabs() > 1) set_net(run_.tree.boxes[box], multipole);
    });
  }

  /// The check fields of all slabs, from the multipoles that were gathered.
  [[nodiscard]] double* checks() const {
    const std::span<double> multipoles = run_.slab_multipoles();
    double* checks = multipoles.data() + multipoles.size();
    FarImages(domain_, run_.plan, table_.fields).add(multipoles.data(), checks);
    return checks;
  }

  void add_far_images() const {
    if (!run_.tree.boxes[0].has_sources() || !run_.tree.boxes[0].holds_targets()) return;
    run_.timers.begin({"M2L", 0.85, 0.85});
    Stopwatch watch;
    const double* all = checks();
    const std::size_t size = run_.plan.check_size();
    for_each([&](BoxIndex box, std::size_t slab) {
      if (run_.check(box) != nullptr) add_batches(run_.check(box), all + slab * size, size);
    });
    run_.timers.record(0, &Statistics::m2l, watch);
    run_.timers.end();
  }

 private:
  /// Calls `visit(box, slab)` on all threads, for each slab that is a box of this tree.
  void for_each(FunctionRef<BoxIndex, std::size_t> visit) const {
    const Tree& tree = run_.tree;
    const Range slabs = tree.slab_boxes();
    parallel_for(slabs.count, [&](std::size_t i, auto) {
      const auto box = static_cast<BoxIndex>(slabs.begin + i);
      visit(box, static_cast<std::size_t>(tree.boxes[box].position[domain_.long_axis]));
    });
  }

  /// Gives a multipole the exact net charge or force of its sources. A long cell would amplify an
  /// error in that by the square of its length.
  void set_net(const Box& box, double* multipole) const {
    const TreeFields& fields = table_.fields;
    const Surface& inner = run_.plan.inner;
    Point net{};
    for (std::size_t layer = 0; layer < table_.samplers.size(); ++layer) {
      net +=
          MomentSum(run_.plan.table.layers[layer], table_.samplers[layer], fields, domain_.period)
              .net_of(run_.sources(layer, box.points[layer]));
    }
    for (int a = 0; a < (fields.force >= 0 ? 3 : 1); ++a) {
      const int column = fields.force >= 0 ? fields.force + a : fields.potentials[0].charge;
      const std::span<double> density(multipole + column * inner.stride(), inner.size());
      const double lacking = domain_.copy_count(box.level) * net[a] -
                             std::accumulate(density.begin(), density.end(), 0.0);
      for (double& strength : density) strength += lacking / static_cast<double>(inner.size());
    }
  }

  const Evaluation& run_;
  const Domain& domain_;
  const PeriodicTable& table_;
};

}  // namespace kafmm::detail
