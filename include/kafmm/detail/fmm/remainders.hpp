// The part of a regularized source's field that no multipole holds: the term in ε⁴. The tree leaves
// it out, so a reference must have it, if only to one digit.
//
// Each octant of a box stands for its sources by one source. The term is that source's second
// difference in ε², as K(ε²) − 2 K(ε²/2) + K(0) is half of it. Where an octant's sources cancel,
// that says nothing of their term, and the size that it would have with random signs is in doubt.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "kafmm/detail/near/workspace.hpp"
#include "kafmm/detail/tuning/estimator.hpp"

namespace kafmm::detail {

class Remainders {
 public:
  /// Only those below the rounding of their sources' fields are left out, since all else may
  /// cancel.
  explicit Remainders(const NearRun& run) : run_(run) {
    for (std::size_t layer = 0; layer < run.table.layers.size(); ++layer) {
      const AnyKernel& s2m = *run.table.layers[layer].s2m;
      if (s2m.reach == nullptr || s2m.length_index < 0) continue;
      const Sources all = run.sources(layer, run.tree.boxes[0].points[layer]);
      widest_[layer] = largest_magnitude({all.values[s2m.length_index], all.count});
      reach_ = std::max(reach_, widest_[layer] * s2m.reach(tuning::best_box_error));
    }
  }

  /// Whether those of this level's boxes count, from one box away.
  [[nodiscard]] bool count_at(int level) const {
    return reach_ > smallest(run_.tree.domain.edges_at(level));
  }

  void add(const Box& box, const Targets& targets, Columns doubt) const {
    for (std::size_t layer = 0; layer < layer_count && count_at(box.level); ++layer) {
      if (widest_[layer] == 0) continue;
      const int width = run_.table.layers[layer].s2t->source_dim;
      ColumnStore store;
      const Columns positions = store.zeros(3 * octants, 3 + 2 * width);
      const Columns nets{positions[3], positions.stride};
      const Columns roots{positions[3 + width], positions.stride};
      merge(box, layer, positions, nets, roots);
      if (keep_cancelling(layer, nets, roots)) {
        add_terms(layer, positions, roots, {targets.positions, doubt, targets.count});
      }
      add_terms(layer, positions, nets, targets);
    }
  }

 private:
  static constexpr std::size_t octants = 8;

  /// Of one source for each octant. The columns have room for three times as many.
  void add_terms(std::size_t layer, Columns positions, Columns values,
                 const Targets& targets) const {
    const AnyKernel& kernel = *run_.table.layers[layer].s2t;
    constexpr std::array factors{2.0, -4.0, 2.0};
    for (std::size_t k = 3 * octants; k-- > 0;) {
      const std::size_t step = k / octants;
      for (int a = 0; a < 3; ++a) positions[a][k] = positions[a][k % octants];
      for (int c = 0; c < kernel.source_dim; ++c) {
        values[c][k] = factors[step] * values[c][k % octants];
      }
      values[kernel.length_index][k] =
          widest_[layer] * std::sqrt(1 - 0.5 * static_cast<double>(step));
    }
    kernel.add({positions, values, 3 * octants}, targets);
  }

  /// Clears the roots of the forces and torques that do not cancel. False if none does.
  bool keep_cancelling(std::size_t layer, ConstColumns nets, Columns roots) const {
    const int values = run_.table.layers[layer].s2t->length_index;
    bool any = false;
    for (std::size_t octant = 0; octant < octants; ++octant) {
      for (int first = 0; first < values; first += 3) {
        const int end = std::min(first + 3, values);
        double margin = 0;
        for (int c = first; c < end; ++c) {
          margin += std::abs(nets[c][octant]) - tuning::doubted_net_share * roots[c][octant];
        }
        for (int c = first; c < end && margin >= 0; ++c) roots[c][octant] = 0;
        any = any || margin < 0;
      }
    }
    return any;
  }

  /// Writes a source of the largest width for each octant, at the mean of those that it stands for.
  /// The `roots` are those of the summed squares of its values.
  void merge(const Box& box, std::size_t layer, Columns positions, Columns values,
             Columns roots) const {
    const AnyKernel& kernel = *run_.table.layers[layer].s2t;
    const Domain& domain = run_.tree.domain;
    const Sources sources = run_.sources(layer, box.points[layer]);
    const unsigned aliased = domain.aliased_axes(box.level);
    const double copies = domain.copy_count(box.level) / (1U << std::popcount(aliased));
    std::array<double, octants> weights{};
    double unit = 1e-300;
    for (int c = 0; c < kernel.source_dim; ++c) {
      if (c == kernel.length_index) continue;
      unit = std::max(unit, largest_magnitude({sources.values[c], sources.count}));
    }
    for (std::size_t j = 0; j < sources.count; ++j) {
      unsigned octant = 0;
      for (int a = 0; a < 3; ++a) {
        octant |= box.center.is_below(sources.positions[a][j], a) ? 1U << a : 0;
      }
      const double ratio = sources.values[kernel.length_index][j] / widest_[layer];
      const double share = ratio * ratio * ratio * ratio * copies;
      double weight = 0;
      for (int c = 0; c < kernel.source_dim; ++c) {
        values[c][octant] += share * sources.values[c][j];
        if (c == kernel.length_index) continue;
        weight += share * std::abs(sources.values[c][j]);
        roots[c][octant] += std::pow(share * sources.values[c][j] * (1 / unit), 2);
      }
      for (int a = 0; a < 3; ++a) positions[a][octant] += weight * sources.positions[a][j];
      weights[octant] += weight;
    }
    // Along an aliased axis both halves hold the same copies, evenly.
    const Point edges = domain.edges_at(box.level + 1);
    for (unsigned octant = octants; octant-- > 0;) {
      const unsigned lower = octant & ~aliased;
      const Point middle = box.center.high + times(child_offset(octant), edges);
      for (int a = 0; a < 3; ++a) {
        const double weight = (aliased >> a & 1U) != 0 ? 0 : weights[lower];
        positions[a][octant] = quotient_or(positions[a][lower], weight, middle[a]);
      }
      for (int c = 0; c < kernel.source_dim; ++c) {
        values[c][octant] = values[c][lower];
        roots[c][octant] = unit * std::sqrt(roots[c][lower]);
      }
    }
  }

  const NearRun& run_;
  std::array<double, layer_count> widest_{};  // 0 in a layer without a remainder
  double reach_ = 0;
};

}  // namespace kafmm::detail
