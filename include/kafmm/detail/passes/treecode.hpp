// The sum at a few targets, as the reference for the FMM's error.
//
// It walks the tree from the root, and takes each box whole at the targets that are as far from it
// as a V list. In open space it sums every source directly, so the result is exact. In a periodic
// cell that would take all images, so a large box acts through a multipole of a higher order than
// the FMM's, made anew from the sources. No local expansion but the root's is used.
//
// Each process sums its own sources, and does not communicate.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "kafmm/detail/pairs/all_pairs.hpp"
#include "kafmm/detail/passes/downward.hpp"
#include "kafmm/detail/passes/field_sums.hpp"
#include "kafmm/detail/passes/lattice.hpp"
#include "kafmm/detail/passes/upward.hpp"

namespace kafmm::detail {

class Treecode {
 public:
  /// In a periodic cell `run` has the multipoles, and `root_local` is the far images' expansion.
  static SampledFields sum(const Evaluation& run, const double* root_local,
                           const Samples& samples) {
    Treecode code(run, samples);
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
  /// A sample, and the image of a box that acts on it.
  struct Visit {
    std::uint32_t sample;
    Shift shift;
    double nearness = 0;  // the share of the error of the nearest V box that this one has
  };

  enum class Action : std::uint8_t {
    walk,
    sum_sources,
    sum_multipole,
    predict,  // by the multipole, but only for the magnitudes and the prediction
  };

  struct Task {
    BoxIndex box;
    std::vector<Visit> visits;
    Action action;
  };

  Treecode(const Evaluation& run, const Samples& samples)
      : run_(run),
        domain_(run.tree.domain),
        samples_(samples),
        periodic_(run.tree.domain.periodic() && run.plan.cutoff == 0),
        width_(run.plan.table.target_dim()) {}

  /// The sample's position, moved by the opposite of the image's shift.
  [[nodiscard]] Point position(const Visit& visit) const {
    return row_of<3>(samples_.positions.data(), visit.sample) - domain_.displacement(visit.shift);
  }

  void start_walk() {
    std::vector<Visit> visits;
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
        if (face && periodic_ && samples_.box_errors != nullptr) {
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
      const double slices =
          action == Action::sum_sources ? std::ceil(sources / std::max(share, least_slice)) : 1;
      const std::size_t size = round_up(
          divide_up(visits.size(), static_cast<std::size_t>(std::max(1.0, slices))), lanes);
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
    // The prediction needs each level's boxes apart, and the sum does not.
    const bool opens =
        !box.leaf && (samples_.box_errors != nullptr || sources > least_sources(run_.plan));
    std::vector<Visit> near;
    std::vector<Visit> far;
    near.reserve(visits.size());
    far.reserve(visits.size());
    for (Visit visit : visits) {
      const Point r = times(position(visit) - box.center.high, per_edge);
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
    if (!opens && !by_multipole) {
      near.insert(near.end(), far.begin(), far.end());
    } else if (!far.empty()) {
      next(index, far, by_multipole ? Action::sum_multipole : Action::sum_sources);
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
    const Box& box = run_.tree.boxes[index];
    const std::size_t count = visits.size();
    if (action != Action::sum_sources) {
      const Level& level = run_.schedule.levels[box.level];
      const AnyKernel& m2t = *run_.plan.table.m2t;
      const Columns fields = scratch.values.zeros(count, width_);
      m2t.add(as_sources(run_.multipole(index), level.from_multipole, run_.plan.inner, level.inner,
                         scratch),
              {relative_to(box.center, positions(visits, {}, scratch), count, scratch.positions),
               fields, count});
      sums.work.add_pairs(run_.plan.inner.size(), count, m2t.flops);
      return record(visits, fields, errors_of_multipole(box, visits[0], scratch), action, sums);
    }
    for (std::size_t layer = 0; layer < run_.plan.table.layers.size(); ++layer) {
      if (box.points[layer].count == 0) continue;
      const AnyKernel& s2t = *run_.plan.table.layers[layer].s2t;
      const Columns fields = scratch.values.zeros(count, width_);
      domain_.for_each_copy(box.level, {}, [&](const Shift& copy) {
        s2t.add(run_.sources(layer, box.points[layer]),
                {positions(visits, copy, scratch), fields, count});
        sums.work.add_pairs(box.points[layer].count, count, s2t.flops);
      });
      record(visits, fields, errors_of(layer), action, sums);
      if (!samples_.by_source) continue;
      source_magnitudes(s2t, run_.sources(layer, box.points[layer]),
                        {positions(visits, {}, scratch), fields, count}, scratch.densities);
      record(visits, fields, {}, Action::predict, sums);
    }
  }

  [[nodiscard]] Columns positions(std::span<const Visit> visits, const Shift& copy,
                                  Scratch& scratch) const {
    const Columns x = scratch.results.resize(round_up(visits.size(), lanes), 3);
    for (std::size_t i = 0; i < round_up(visits.size(), lanes); ++i) {
      Visit visit = visits[std::min(i, visits.size() - 1)];
      for (std::size_t a = 0; a < 3; ++a) visit.shift[a] += copy[a];
      const Point p = position(visit);
      KAFMM_UNROLL for (int a = 0; a < 3; ++a) x[a][i] = p[a];
    }
    return x;
  }

  /// Each output's relative error in the field of a layer. It is empty unless that is predicted.
  [[nodiscard]] Doubles errors_of(std::size_t layer) const {
    return samples_.box_errors != nullptr ? Doubles((*samples_.box_errors)[layer]) : Doubles{};
  }

  /// A multipole holds both layers. Each one's error counts with its share of the field, which a
  /// few of its sources show.
  [[nodiscard]] Doubles errors_of_multipole(const Box& box, const Visit& visit,
                                            Scratch& scratch) const {
    if (samples_.box_errors == nullptr || box.points[0].count == 0 || box.points[1].count == 0) {
      return errors_of(box.weight[0] > 0 ? 0 : 1);
    }
    const auto width = static_cast<std::size_t>(width_);
    double* errors = scratch.densities.zeros(2 * width);
    double* sizes = errors + width;
    for (std::size_t layer = 0; layer < layer_count; ++layer) {
      const Range all = box.points[layer];
      const std::uint32_t few = std::min<std::uint32_t>(all.count, 16);
      const Columns field{scratch.field.zeros(lanes * width), lanes};
      run_.plan.table.probed[layer].s2t->add(run_.sources(layer, {all.begin, few}),
                                             {positions({&visit, 1}, {}, scratch), field, 1});
      for (std::size_t c = 0; c < width; ++c) {
        const double size = std::abs(field[c][0]) * std::sqrt(1.0 * all.count / few);
        sizes[c] += size;
        errors[c] += size * errors_of(layer)[c];
      }
    }
    for (std::size_t c = 0; c < width; ++c) errors[c] = quotient_or(errors[c], sizes[c], 0);
    return {errors, width};
  }

  void record(std::span<const Visit> visits, ConstColumns fields, Doubles errors, Action action,
              FieldSums& sums) const {
    for (int c = 0; c < width_; ++c) {
      const double error = errors.empty() ? 0 : errors[c];
      for (const double* u = fields[c]; const Visit& visit : visits) {
        sums.add(std::size_t{visit.sample} * width_ + c, *u++, action != Action::predict,
                 error * visit.nearness);
      }
    }
  }

  /// Neighbouring tasks, which are of a size, go to different parts.
  [[nodiscard]] SampledFields sum_tasks() const {
    std::vector<FieldSums> sums(std::clamp<std::size_t>(tasks_.size(), 1, parts()));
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
  bool periodic_;  // with a far field
  int width_;
  std::vector<Task> tasks_;
};

}  // namespace kafmm::detail
