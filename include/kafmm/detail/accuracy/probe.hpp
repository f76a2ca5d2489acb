// Measures the error of an order, for any table, on the way of one source through S2M, M2L and
// L2T to the targets of another box.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "kafmm/detail/operators/inverses.hpp"

namespace kafmm::detail {

struct ProbePlacement {
  double distance = 2;  ///< Between the two boxes' centres, in boxes.
  /// Of the points, in box edges, before they are clamped to the box. At 1 they are uniform. At 2
  /// half of all coordinates lie on faces, where errors are larger and where the points of
  /// lattices and clusters often are. Far above that, all points lie in corners.
  double source_spread = 1, target_spread = 1;
};

class Probe {
 public:
  Probe(const AnyTable& table, const Discretization& grid, const ProbePlacement& placement)
      : table_(table),
        placement_(placement),
        grid_(grid),
        inverses_(Inverses::of(table.tree, grid)),
        inner_(inverses_->inner.positions(grid.size)),
        outer_(inverses_->outer.positions(grid.size)) {}

  /// The root mean square of the trials' relative errors, in the worst layer and output group.
  [[nodiscard]] double error() const {
    double worst = 0;
    for (const FarPath& path : table_.probed) {
      const std::vector<int>& groups = path.s2t->groups;
      std::vector<Trial> trials(trial_count);
      parallel_ranges(trial_count, trials_per_task, [&](std::size_t begin, std::size_t end) {
        run(path, begin, {&trials[begin], end - begin});
      });
      for (std::size_t g = 0, first = 0; g < groups.size(); first += groups[g++]) {
        worst = std::max(worst, group_error(trials, first, groups[g]));
      }
    }
    return worst;
  }

 private:
  static constexpr std::size_t trial_count = 24;
  static constexpr std::size_t trials_per_task = 6;
  static constexpr std::size_t target_count = 32;
  static_assert(trials_per_task <= boxes_per_batch);

  struct Trial {
    ColumnStore exact, approximate;
    Buffer<double> up_check, multipole, down_check, local;
  };

  /// A trial whose field cancels to round-off in this group has no relative error.
  static double group_error(const std::vector<Trial>& trials, std::size_t first,
                            std::size_t components) {
    std::array<double, trial_count> wrong{};
    std::array<double, trial_count> right{};
    for (std::size_t n = 0; n < trial_count; ++n) {
      for (std::size_t c = first; c < first + components; ++c) {
        for (std::size_t i = 0; i < target_count; ++i) {
          const double exact = trials[n].exact.view()[c][i];
          wrong[n] += std::pow(trials[n].approximate.view()[c][i] - exact, 2);
          right[n] += exact * exact;
        }
      }
      if (!is_finite(wrong[n])) return huge;
    }
    const double negligible = 1e-26 * std::ranges::max(right);
    double squares = 0;
    for (std::size_t n = 0; n < trial_count; ++n) {
      squares += right[n] > negligible ? wrong[n] / right[n] : 0;
    }
    return std::sqrt(squares / trial_count);
  }

  /// The n-th number of a low-discrepancy sequence in [−1, 1], one for each dimension.
  static double scattered(std::size_t n, int dimension) {
    constexpr std::array primes{2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53};
    const double x = static_cast<double>(n + 1) * std::sqrt(primes[dimension % primes.size()]);
    return 2 * (x - std::floor(x)) - 1;
  }

  [[nodiscard]] Point place(std::size_t n, double spread) const {
    const auto along = [&](int a) { return std::clamp(spread / 2 * scattered(n, a), -0.5, 0.5); };
    return times({along(0), along(1), along(2)}, grid_.shape) * grid_.size;
  }

  /// From the source's box to the targets'.
  [[nodiscard]] Point offset(std::size_t trial) const {
    // The nearest boxes are face to face. Far ones lie in no direction in which a field vanishes.
    Point boxes{};
    for (int a = 0; a < 3; ++a) {
      const double aside = placement_.distance > 2 ? AnyKernel::generic_direction[a] : 0;
      boxes[static_cast<int>((trial + a) % 3)] = placement_.distance * (a == 0 ? 1 : aside);
    }
    return times(boxes, grid_.shape) * grid_.size;
  }

  [[nodiscard]] ColumnStore targets(std::size_t trial, const Point& center) const {
    ColumnStore store;
    const Columns x = store.resize(target_count, 3);
    for (std::size_t i = 0; i < target_count; ++i) {
      const Point p =
          place(trial_count + trial * target_count + i, placement_.target_spread) + center;
      for (int a = 0; a < 3; ++a) x[a][i] = p[a];
    }
    return store;
  }

  /// Every other trial has one component alone, which a stronger one would otherwise hide.
  static std::vector<double> strengths(const KernelTraits& kernel, std::size_t trial) {
    std::vector<double> values(static_cast<std::size_t>(kernel.source_dim));
    for (int c = 0; c < kernel.source_dim; ++c) {
      const bool present =
          trial % 2 == 0 || trial / 2 % values.size() == static_cast<std::size_t>(c);
      if (present && c != kernel.length_index) values[c] = scattered(trial, 3 + c);
    }
    return values;
  }

  void run(const FarPath& path, std::size_t first, std::span<Trial> trials) const {
    const Surface& inner = inverses_->inner;
    const Surface& outer = inverses_->outer;
    const TreeKernels& tree = table_.tree;
    const auto zeros = [](Buffer<double>& buffer, const Surface& surface, int components) {
      return Columns{buffer.zeros(surface.density_size(components)), surface.stride()};
    };
    const auto solve = [&](const Inverse& inverse, auto field, auto density) {
      BatchDensities fields;
      BatchDensities densities;
      for (Trial& trial : trials) {
        fields.push_back(whole_box((trial.*field).data()));
        densities.push_back(whole_box((trial.*density).data()));
      }
      BatchBuffers batches;
      inverse.apply(fields, densities, batches);
    };

    for (std::size_t n = first; Trial & trial : trials) {
      const Point y = place(n, placement_.source_spread);
      const std::vector<double> values = strengths(*path.s2t, n);
      const Sources source{{&y[0], 1}, {values.data(), 1}, 1};
      path.s2t->add(source, {targets(n, offset(n)).view(),
                             trial.exact.zeros(target_count, table_.target_dim()), target_count});
      path.s2m->add(source, {outer_.view(), zeros(trial.up_check, outer, tree.m2m->target_dim),
                             outer.size()});
      zeros(trial.multipole, inner, tree.m2m->source_dim);
      ++n;
    }
    solve(inverses_->up, &Trial::up_check, &Trial::multipole);
    for (std::size_t n = first; Trial & trial : trials) {
      tree.m2l->add({inner_.view(), {trial.multipole.data(), inner.stride()}, inner.size()},
                    {inner.positions(grid_.size, offset(n++)).view(),
                     zeros(trial.down_check, inner, tree.l2l->target_dim), inner.size()});
      zeros(trial.local, outer, tree.l2l->source_dim);
    }
    solve(inverses_->down, &Trial::down_check, &Trial::local);
    for (std::size_t n = first; Trial & trial : trials) {
      table_.l2t->add({outer_.view(), {trial.local.data(), outer.stride()}, outer.size()},
                      {targets(n++, {}).view(),
                       trial.approximate.zeros(target_count, table_.target_dim()), target_count});
    }
  }

  const AnyTable& table_;
  ProbePlacement placement_;
  Discretization grid_;
  std::shared_ptr<const Inverses> inverses_;
  ColumnStore inner_, outer_;
};

}  // namespace kafmm::detail
