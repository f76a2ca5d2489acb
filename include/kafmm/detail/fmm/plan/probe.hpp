// Measures the error of an order, for any table, on the way from the sources of one box through
// S2M, M2L and L2T to the targets of another.
#pragma once

#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "kafmm/detail/fmm/operators/inverses.hpp"

namespace kafmm::detail {

/// For each layer of sources and each output of the tree, the relative error in the field of one
/// box at the targets of the nearest box that it reaches by M2L.
using BoxErrors = std::vector<std::vector<double>>;

struct ProbePlacement {
  double distance = 2;  ///< Between the two boxes' centres, in boxes.
  /// With many sources a box, the result is the error of all trials over their field. With one, it
  /// is the mean of each trial's relative error, which is harder: no strong field hides a weak one.
  double sources = 1;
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

  /// For each of the table's probed paths and each output, the relative error of its group.
  [[nodiscard]] BoxErrors errors() const {
    BoxErrors errors;
    for (const FarPath& path : table_.probed) {
      std::vector<Trial> trials(trial_count);
      parallel_ranges(trial_count, trials_per_task, [&](std::size_t begin, std::size_t end) {
        run(path, begin, {&trials[begin], end - begin});
      });
      std::vector<double>& outputs = errors.emplace_back();
      for (const int size : path.s2t->groups) {
        outputs.insert(outputs.end(), size, group_error(trials, outputs.size(), size));
      }
    }
    return errors;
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
  [[nodiscard]] double group_error(const std::vector<Trial>& trials, std::size_t first,
                                   std::size_t components) const {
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
    const double negligible = 1e-26 * largest_magnitude(right);
    double squares = 0;
    if (placement_.sources > 1 && negligible > 0) {
      return std::sqrt(std::accumulate(wrong.begin(), wrong.end(), 0.0) /
                       std::accumulate(right.begin(), right.end(), 0.0));
    }
    for (std::size_t n = 0; n < trial_count; ++n) {
      if (right[n] > negligible) squares += quotient_or(wrong[n], right[n], 0);
    }
    return std::sqrt(squares / trial_count);
  }

  /// The n-th number of a low-discrepancy sequence in [−1, 1], one for each dimension.
  static double scattered(std::size_t n, int dimension) {
    constexpr std::array primes{2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53};
    const double x = static_cast<double>(n + 1) * std::sqrt(primes[dimension % primes.size()]);
    return 2 * (x - std::floor(x)) - 1;
  }

  [[nodiscard]] Point place(std::size_t n) const {
    return times({scattered(n, 0), scattered(n, 1), scattered(n, 2)}, grid_.shape) *
           (grid_.size / 2);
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
      const Point p = place(trial_count + trial * target_count + i) + center;
      for (int a = 0; a < 3; ++a) x[a][i] = p[a];
    }
    return store;
  }

  /// Of single sources, every other has one component alone, which a stronger one would otherwise
  /// hide.
  [[nodiscard]] std::vector<double> strengths(const KernelTraits& kernel, std::size_t trial) const {
    std::vector<double> values(static_cast<std::size_t>(kernel.source_dim));
    for (int c = 0; c < kernel.source_dim; ++c) {
      const bool present = placement_.sources > 1 || trial % 2 == 0 ||
                           trial / 2 % values.size() == static_cast<std::size_t>(c);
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
      const ColumnStore x = targets(n, offset(n));
      const Columns exact = trial.exact.zeros(target_count, table_.target_dim());
      const Columns check = zeros(trial.up_check, outer, tree.m2m->target_dim);
      for (std::size_t k = 0; static_cast<double>(k) < placement_.sources; ++k) {
        const std::size_t number = k == 0 ? n : (n + 1) * 1000 + k * k;
        const Point y = place(number);
        const std::vector<double> values = strengths(*path.s2t, number);
        const Sources source{{&y[0], 1}, {values.data(), 1}, 1};
        path.s2t->add(source, {x.view(), exact, target_count});
        path.s2m->add(source, {outer_.view(), check, outer.size()});
      }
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
