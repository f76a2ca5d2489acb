// The sum at a few targets, as the reference for the FMM's error.
//
// It walks the tree from the root, and takes each box whole at the targets that are as far from it
// as a V list. In open space it sums every source directly. In a periodic cell that would take all
// images, so a large box acts through a multipole of a higher order than the FMM's, made anew from
// the sources. No local expansion but the root's is used.
//
// Each process sums its own sources, and does not communicate.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "kafmm/detail/pairs/all_pairs.hpp"
#include "kafmm/detail/passes/box_fields.hpp"
#include "kafmm/detail/passes/coherence.hpp"
#include "kafmm/detail/passes/lattice.hpp"
#include "kafmm/detail/passes/upward.hpp"
#include "kafmm/detail/support/array.hpp"

namespace kafmm::detail {

class Treecode {
 public:
  /// In a periodic cell `run` has the multipoles, and `root_local` is the far images' expansion.
  /// Far boxes are summed in floats where `single` has units for them.
  static SampledFields sum(const Evaluation& run, const double* root_local, const Samples& samples,
                           std::span<const SingleLevel> single) {
    Treecode code(run, samples, single);
    if (run.tree.boxes[0].holds_sources()) code.start_walk();
    SampledFields fields = code.sum_tasks();
    if (code.periodic_ && run.tree.boxes[0].holds_sources()) {
      code.add_far_images(root_local, fields);
    }
    return fields;
  }

  static void make_root_local(const Evaluation& run, const Lattice& lattice,
                              Buffer<double>& local) {
    if (!run.tree.boxes[0].holds_sources()) return;
    const Level& level = run.schedule.levels[0];
    Buffer<double> check;
    lattice.add_far_images(run.tree.domain, run.plan.inner, run.multipole(0),
                           check.zeros(run.plan.check_size()));
    local.zeros(run.plan.outer.stride() * level.from_local.size());
    level.operators->inverses->down.apply({whole_box(check.data())}, {whole_box(local.data())},
                                          run.work.threads[0].batches);
  }

  /// A box with fewer sources is cheaper to sum directly than to open, and so needs no children.
  static double least_sources(const Plan& plan) {
    return tuning::treecode_leaf_surfaces * static_cast<double>(plan.inner.size());
  }

 private:
  enum class Action : std::uint8_t {
    walk,
    sum_sources,
    sum_far_sources,
    sum_multipole,
    predict,  // by the multipole, but only for the magnitudes and the prediction
  };

  struct Task {
    BoxIndex box;
    Array<Visit> visits;
    Action action;
  };

  Treecode(const Evaluation& run, const Samples& samples, std::span<const SingleLevel> single)
      : run_(run),
        domain_(run.tree.domain),
        samples_(samples),
        single_(single),
        errors_(samples.box_errors != nullptr ? for_these_values(*samples.box_errors, run)
                                              : BoxErrors{}),
        periodic_(run.tree.domain.periodic() && run.plan.cutoff == 0),
        width_(run.plan.table.target_dim()) {}

  void start_walk() {
    Array<Visit> visits;
    Task far_images{0, {}, Action::predict};
    const Shift copies = domain_.copies(0);
    for (int i = 0; i < 27; ++i) {
      const Shift step{i / 9 - 1, i / 3 % 3 - 1, i % 3 - 1};
      const auto exists = [&](int a) { return step[a] == 0 || domain_.period[a] > 0; };
      if (!exists(0) || !exists(1) || !exists(2)) continue;
      const Shift shift{step[0] * copies[0], step[1] * copies[1], step[2] * copies[2]};
      const bool face = std::abs(step[0]) + std::abs(step[1]) + std::abs(step[2]) == 1;
      for (std::uint32_t s = 0; s < samples_.size(); ++s) {
        visits.push_back({s, shift});
        if (face && periodic_ && !errors_.empty()) {
          far_images.visits.push_back({s, {2 * shift[0], 2 * shift[1], 2 * shift[2]}, 1});
        }
      }
    }
    if (!far_images.visits.empty()) tasks_.push_back(std::move(far_images));
    walk(0, visits, [&](BoxIndex box, std::span<const Visit> some, Action action) {
      postpone(box, some, action);
    });
  }

  /// The top of the tree is walked at once. Its sums, and the boxes below it, become tasks.
  void postpone(BoxIndex index, std::span<const Visit> visits, Action action) {
    const double share = run_.tree.source_count(run_.tree.boxes[0]) / static_cast<double>(parts());
    const double sources = run_.tree.source_count(run_.tree.boxes[index]);
    if (action != Action::walk || sources <= share) {
      // A box with many sources is divided by its samples, in whole batches.
      const bool by_sources = action == Action::sum_sources || action == Action::sum_far_sources;
      const double slices = by_sources ? std::ceil(sources / std::max(share, least_slice)) : 1;
      const std::size_t size =
          round_up(divide_up(visits.size(), static_cast<std::size_t>(std::max(1.0, slices))),
                   single_.empty() ? lanes : FloatBatch::size);
      for (std::size_t first = 0; first < visits.size(); first += size) {
        const auto slice = visits.subspan(first, std::min(size, visits.size() - first));
        tasks_.push_back({index, {slice.begin(), slice.end()}, action});
      }
      return;
    }
    walk(index, visits, [&](BoxIndex box, std::span<const Visit> some, Action next) {
      postpone(box, some, next);
    });
  }

  static constexpr double least_slice = 2048;  // sources
  static std::size_t parts() { return 8 + 4 * thread_count(); }

  /// Sorts the visits of a box, and hands what is to be done with them to `next`.
  void walk(BoxIndex index, std::span<const Visit> visits,
            FunctionRef<BoxIndex, std::span<const Visit>, Action> next) const {
    const Box& box = run_.tree.boxes[index];
    const Point edges = domain_.edges_at(box.level);
    const Point per_edge{1 / edges[0], 1 / edges[1], 1 / edges[2]};
    const double sources = run_.tree.source_count(box);
    const auto repays_floats = [&](std::size_t count, double size) {
      return !single_.empty() && count > lanes && size >= tuning::least_single_reference_box;
    };
    // The prediction needs each level's boxes apart, and the sum does not.
    const bool opens =
        !box.leaf && (!errors_.empty() || sources > least_sources(run_.plan) ||
                      repays_floats(visits.size() / 4, sources / 8));
    Array<Visit> near;
    Array<Visit> far;
    near.reserve(visits.size());
    far.reserve(visits.size());
    for (Visit visit : visits) {
      const Point r = times(visit.position(samples_, domain_) - box.center.high, per_edge);
      if (std::max(largest(r), -smallest(r)) < 1.5) {
        near.push_back(visit);
        continue;
      }
      const double ratio = std::min(1.0, 4 / dot(r, r));
      visit.nearness = ratio * ratio;
      far.push_back(visit);
    }
    if (run_.plan.cutoff > 0 && run_.plan.cutoff <= smallest(edges)) far.clear();
    const bool by_multipole = periodic_ && run_.schedule.makes_multipole[index] &&
                              sources > static_cast<double>(run_.plan.inner.size());
    const bool in_floats = repays_floats(far.size(), sources);
    if (!opens && !by_multipole && !in_floats) {
      near.append(far.begin(), far.end());
    } else if (!far.empty()) {
      next(index, far,
           by_multipole ? Action::sum_multipole
           : in_floats  ? Action::sum_far_sources
                        : Action::sum_sources);
    }
    if (near.empty()) return;
    if (!opens) return next(index, near, Action::sum_sources);

    // Along an aliased axis the upper child is an image of the lower one.
    const unsigned aliased = domain_.aliased_axes(box.level);
    const Shift step = domain_.copies(box.level + 1);
    for (std::size_t a = 0; a < 3; ++a) {
      for (std::size_t i = 0, count = near.size(); i < count && (aliased >> a & 1U) != 0; ++i) {
        near.push_back(near[i]);
        near.back().shift[a] += step[a];
      }
    }
    run_.tree.for_each_child(index, [&](BoxIndex child) {
      if (!run_.tree.boxes[child].ghost && run_.tree.boxes[child].holds_sources()) {
        next(child, near, Action::walk);
      }
    });
  }

  void run_task(BoxIndex index, std::span<const Visit> visits, Action action, Scratch& scratch,
                FieldSums& sums) const {
    if (action == Action::walk) {
      return walk(index, visits, [&](BoxIndex box, std::span<const Visit> some, Action next) {
        run_task(box, some, next, scratch, sums);
      });
    }
    static const SingleLevel doubles;
    const bool precise = single_.empty() || action == Action::sum_sources;
    const SingleLevel& single = precise ? doubles : single_[run_.tree.boxes[index].level];
    const BoxFields box(run_, samples_, errors_, index, visits, scratch, sums);
    if (action == Action::sum_sources || action == Action::sum_far_sources) {
      return box.add_sources(single);
    }
    box.add_multipole(single, action == Action::predict ? FieldSums::size_only : FieldSums::field);
  }

  /// Neighbouring tasks, which are of a size, go to different parts.
  [[nodiscard]] SampledFields sum_tasks() const {
    Array<FieldSums> sums(std::clamp<std::size_t>(tasks_.size(), 1, parts()));
    parallel_for(sums.size(), [&](std::size_t part, std::size_t thread) {
      sums[part] = FieldSums(samples_.size() * width_);
      for (std::size_t i = part; i < tasks_.size(); i += sums.size()) {
        run_task(tasks_[i].box, tasks_[i].visits, tasks_[i].action, run_.work.threads[thread],
                 sums[part]);
      }
    });
    for (std::size_t part = 1; part < sums.size(); ++part) sums[0].add(sums[part]);
    return sums[0].fields(width_);
  }

  void add_far_images(const double* local, SampledFields& fields) const {
    const Level& level = run_.schedule.levels[0];
    Scratch& scratch = run_.work.threads[0];
    const std::size_t count = samples_.size();
    const ColumnStore x = columns_of(samples_.positions, 3);
    const Columns u = scratch.results.zeros(count, width_);
    run_.plan.table.l2t->add(
        as_sources(local, level.from_local, run_.plan.outer, level.outer, scratch),
        {relative_to(run_.tree.boxes[0].center, x.view(), count, scratch.positions), u, count});
    for (std::size_t k = 0; k < fields.exact.size(); ++k) {
      fields.exact[k] += u[k % width_][k / width_];
    }
  }

  const Evaluation& run_;
  const Domain& domain_;
  const Samples& samples_;
  std::span<const SingleLevel> single_;
  BoxErrors errors_;  // empty unless the error is predicted
  bool periodic_;  // with a far field
  int width_;
  Array<Task> tasks_;
};

}  // namespace kafmm::detail
