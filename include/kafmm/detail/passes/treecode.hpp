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
#include <optional>
#include <vector>

#include "kafmm/detail/pairs/all_pairs.hpp"
#include "kafmm/detail/passes/downward.hpp"
#include "kafmm/detail/passes/lattice.hpp"
#include "kafmm/detail/passes/samples.hpp"
#include "kafmm/detail/passes/upward.hpp"

namespace kafmm::detail {

class Treecode {
 public:
  /// `run` has the multipoles, if there is a lattice.
  static SampledFields sum(const Evaluation& run, const Lattice* lattice, const Samples& samples) {
    Treecode code(run, lattice != nullptr, samples);
    if (run.tree.boxes[0].holds_sources()) code.start_walk();
    SampledFields fields = code.sum_tasks();
    if (lattice != nullptr && run.tree.boxes[0].holds_sources())
      code.add_far_images(*lattice, fields);
    return fields;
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

  struct Task {
    BoxIndex box;
    std::vector<Visit> visits;
    bool by_multipole = false;
    bool counts = true;  // or it serves only the prediction
    std::array<ColumnStore, layer_count> fields{};
    std::size_t layers = 0;
    Work work{};
  };

  Treecode(const Evaluation& run, bool periodic, const Samples& samples)
      : run_(run),
        domain_(run.tree.domain),
        samples_(samples),
        periodic_(periodic),
        width_(run.plan.table.target_dim()) {}

  /// The sample's position, moved by the opposite of the image's shift.
  [[nodiscard]] Point position(const Visit& visit) const {
    return row_of<3>(samples_.positions.data(), visit.sample) - domain_.displacement(visit.shift);
  }

  void start_walk() {
    std::vector<Visit> visits;
    Task far_images{.box = 0, .visits = {}, .by_multipole = true, .counts = false};
    const Shift copies = domain_.copies(0);
    for (int i = 0; i < 27; ++i) {
      const Shift step{i / 9 - 1, i / 3 % 3 - 1, i % 3 - 1};
      const auto exists = [&](int a) { return step[a] == 0 || domain_.period[a] > 0; };
      if (!exists(0) || !exists(1) || !exists(2)) continue;
      const Shift shift{step[0] * copies[0], step[1] * copies[1], step[2] * copies[2]};
      const bool face = std::abs(step[0]) + std::abs(step[1]) + std::abs(step[2]) == 1;
      for (std::uint32_t s = 0; s < samples_.size(); ++s) {
        visits.push_back({s, shift});
        if (face && samples_.box_errors != nullptr)
          far_images.visits.push_back({s, {2 * shift[0], 2 * shift[1], 2 * shift[2]}, 1});
      }
    }
    if (!far_images.visits.empty()) tasks_.push_back(std::move(far_images));
    walk(0, visits);
  }

  void walk(BoxIndex index, const std::vector<Visit>& visits) {
    const Box& box = run_.tree.boxes[index];
    const Point edges = domain_.edges_at(box.level);
    const Point per_edge{1 / edges[0], 1 / edges[1], 1 / edges[2]};
    const double sources = run_.tree.source_count(box);
    // The prediction needs each level's boxes apart, and the sum does not.
    const bool opens =
        !box.leaf && (samples_.box_errors != nullptr || sources > least_sources(run_.plan));
    std::vector<Visit> near;
    std::vector<Visit> far;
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
    const bool by_multipole = periodic_ && run_.schedule.makes_multipole[index] &&
                              sources > static_cast<double>(run_.plan.inner.size());
    if (!opens && !by_multipole) {
      near.insert(near.end(), far.begin(), far.end());
    } else if (!far.empty()) {
      tasks_.push_back({index, std::move(far), by_multipole});
    }
    if (near.empty()) return;
    if (!opens) return tasks_.push_back({index, std::move(near)});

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
      if (!run_.tree.boxes[child].ghost && run_.tree.boxes[child].holds_sources())
        walk(child, near);
    });
  }

  void sum(Task& task, Scratch& scratch) const {
    const Box& box = run_.tree.boxes[task.box];
    const std::size_t count = task.visits.size();
    const auto positions = [&](const Shift& copy) {
      const Columns x = scratch.results.resize(round_up(count, lanes), 3);
      for (std::size_t i = 0; i < round_up(count, lanes); ++i) {
        Visit visit = task.visits[std::min(i, count - 1)];
        for (std::size_t a = 0; a < 3; ++a) visit.shift[a] += copy[a];
        const Point p = position(visit);
        for (int a = 0; a < 3; ++a) x[a][i] = p[a];
      }
      return x;
    };
    task.layers = task.by_multipole ? 1 : run_.plan.table.layers.size();
    for (std::size_t layer = 0; layer < task.layers; ++layer)
      task.fields[layer].zeros(count, width_);
    if (task.by_multipole) {
      const Level& level = run_.schedule.levels[box.level];
      const AnyKernel& m2t = *run_.plan.table.m2t;
      m2t.add(as_sources(run_.multipole(task.box), level.from_multipole, run_.plan.inner,
                         level.inner, scratch),
              {relative_to(box.center, positions({}), count, scratch.positions),
               task.fields[0].view(), count});
      return task.work.add_pairs(run_.plan.inner.size(), count, m2t.flops);
    }
    domain_.for_each_copy(box.level, {}, [&](const Shift& copy) {
      const Columns x = positions(copy);
      for (std::size_t layer = 0; layer < task.layers; ++layer) {
        const AnyKernel& s2t = *run_.plan.table.layers[layer].s2t;
        s2t.add(run_.sources(layer, box.points[layer]), {x, task.fields[layer].view(), count});
        task.work.add_pairs(box.points[layer].count, count, s2t.flops);
      }
    });
  }

  /// A multipole holds all layers, and is taken to be as wrong as the worst that is present.
  [[nodiscard]] double box_error(const Task& task, std::size_t layer, int output) const {
    if (samples_.box_errors == nullptr) return 0;
    const BoxErrors& errors = *samples_.box_errors;
    const bool second = task.by_multipole && run_.tree.boxes[task.box].weight[1] > 0;
    return std::max(errors[layer][output], second ? errors[1][output] : 0);
  }

  [[nodiscard]] SampledFields sum_tasks() {
    parallel_for(tasks_.size(), [&](std::size_t i, std::size_t thread) {
      sum(tasks_[i], run_.work.threads[thread]);
    });
    SampledFields fields = SampledFields::zeros(samples_.size(), width_);
    const auto each_number = [&](const auto& use) {
      for (const Task& task : tasks_) {
        for (std::size_t layer = 0; layer < task.layers; ++layer) {
          for (int c = 0; c < width_; ++c) {
            const double error = box_error(task, layer, c);
            for (const double* u = task.fields[layer].view()[c]; const Visit& visit : task.visits) {
              use(std::size_t{visit.sample} * width_ + c, *u++, task.counts,
                  error * visit.nearness);
            }
          }
        }
      }
    };
    // Squares are taken in units of the largest term, so that they stay in range.
    std::vector<double> units(fields.exact.size(), std::numeric_limits<double>::min());
    each_number([&](std::size_t k, double u, bool counts, double /*error*/) {
      fields.exact[k] += counts ? u : 0;
      units[k] = std::max(units[k], std::abs(u));
    });
    for (double& unit : units) unit = 1 / std::min(unit, 1e300);
    each_number([&](std::size_t k, double u, bool /*counts*/, double error) {
      const double scaled = as_computed(u * units[k]);
      fields.magnitude[k] += scaled * scaled;
      fields.predicted[k] += scaled * scaled * (error * error);
    });
    for (std::size_t k = 0; k < units.size(); ++k) {
      fields.magnitude[k] = std::sqrt(fields.magnitude[k]) / units[k];
      fields.predicted[k] = std::sqrt(fields.predicted[k]) / units[k];
    }
    for (const Task& task : tasks_) fields.flops += task.work.flops;
    return fields;
  }

  void add_far_images(const Lattice& lattice, SampledFields& fields) const {
    const Level& level = run_.schedule.levels[0];
    Scratch& scratch = run_.work.threads[0];
    Buffer<double> check;
    Buffer<double> local;
    lattice.add_far_images(domain_, run_.plan.inner, run_.multipole(0),
                           check.zeros(run_.plan.check_size()));
    local.zeros(run_.plan.outer.stride() * level.from_local.size());
    level.operators->inverses->down.apply({whole_box(check.data())}, {whole_box(local.data())},
                                          scratch.batches);
    const std::size_t count = samples_.size();
    const ColumnStore x = columns_of(samples_.positions, 3);
    const Columns u = scratch.results.zeros(count, width_);
    run_.plan.table.l2t->add(
        as_sources(local.data(), level.from_local, run_.plan.outer, level.outer, scratch),
        {relative_to(run_.tree.boxes[0].center, x.view(), count, scratch.positions), u, count});
    for (std::size_t k = 0; k < fields.exact.size(); ++k)
      fields.exact[k] += u[k % width_][k / width_];
  }

  const Evaluation& run_;
  const Domain& domain_;
  const Samples& samples_;
  bool periodic_;
  int width_;
  std::vector<Task> tasks_;
};

}  // namespace kafmm::detail
