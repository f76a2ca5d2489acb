// The sum at a few targets, as the reference for the FMM's error.
//
// It walks the tree from the root, and takes each box whole at the targets that are as far from it
// as a V list. In open space it sums every source directly. In a periodic cell that would take all
// images, so a large box acts through a multipole of a higher order than the FMM's, made anew from
// the sources. Images that do not touch a sample's slab are left to the `Lattice`.
//
// Each process sums its own sources, and does not communicate.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "kafmm/detail/passes/box_fields.hpp"
#include "kafmm/detail/passes/coherence.hpp"

namespace kafmm::detail {

class Treecode {
 public:
  /// In a periodic cell `run` has the multipoles. Far boxes are summed in floats where `single` has
  /// units for them.
  static SampledFields sum(const Evaluation& run, const Samples& samples,
                           std::span<const SingleLevel> single) {
    Treecode code(run, samples, single);
    const Range slabs = run.tree.slab_boxes();
    for (BoxIndex b = slabs.begin; b < slabs.begin + slabs.count; ++b) {
      if (!run.tree.boxes[b].ghost && run.tree.boxes[b].holds_sources()) code.visit_slab(b);
    }
    return code.sum_tasks();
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
    std::span<const Visit> visits;
    Action action;
    Slice slice{};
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

  /// Starts the walk of each sample whose slab an image of this one touches. At the other samples
  /// its field only stands for the size of the far images.
  void visit_slab(BoxIndex index) {
    const int axis = domain_.long_axis;
    const auto slabs = static_cast<std::int32_t>(domain_.slabs());
    const auto own = static_cast<std::int32_t>(run_.tree.boxes[index].position[axis]);
    const Shift copies = domain_.copies(domain_.slab_level);
    std::vector<Visit> visits;
    std::vector<Visit> far_images;
    const auto add_far_image = [&](std::uint32_t sample, const Shift& shift) {
      far_images.emplace_back(samples_, domain_, sample, shift).nearness = 1;
    };
    for (std::uint32_t s = 0; s < samples_.size(); ++s) {
      const auto slab =
          static_cast<std::int32_t>(domain_.slab_at(row_of<3>(samples_.positions.data(), s)));
      const std::size_t before = visits.size();
      for (int i = 0; i < 27; ++i) {
        const Shift step{i / 9 - 1, i / 3 % 3 - 1, i % 3 - 1};
        const auto exists = [&](int a) { return step[a] == 0 || domain_.period[a] > 0; };
        const std::int32_t gap = slab + step[axis] - own;
        if (!exists(0) || !exists(1) || !exists(2) || gap % slabs != 0) continue;
        Shift shift{step[0] * copies[0], step[1] * copies[1], step[2] * copies[2]};
        shift[axis] = gap / slabs * copies[axis];
        visits.emplace_back(samples_, domain_, s, shift);
        const bool face = std::abs(step[0]) + std::abs(step[1]) + std::abs(step[2]) == 1;
        if (face && !errors_.empty() && (slabs == 1 || step[axis] == 0)) {
          add_far_image(s, {2 * shift[0], 2 * shift[1], 2 * shift[2]});
        }
      }
      if (visits.size() == before) add_far_image(s, {});
    }
    if (periodic_ && !far_images.empty()) add_tasks(index, far_images, Action::predict, 1);
    if (!visits.empty()) postpone(index, visits, Action::walk);
  }

  /// The top of the tree is walked at once. Its sums, and the boxes below it, become tasks.
  void postpone(BoxIndex index, std::span<const Visit> visits, Action action) {
    const Box& root = run_.tree.boxes[0];
    // The pairs of one part, were every sample to visit every near image of every source.
    const double share = static_cast<double>(root.weight[0] + root.weight[1]) *
                         domain_.copy_count(domain_.slab_level) *
                         static_cast<double>(samples_.size()) * (periodic_ ? 27 : 1) /
                         static_cast<double>(parts());
    const double sources = run_.tree.source_count(run_.tree.boxes[index]);
    const double pairs = sources * static_cast<double>(visits.size());
    if (action != Action::walk || pairs <= share) {
      const bool divides = (action == Action::sum_sources || action == Action::sum_far_sources) &&
                           !samples_.by_source;
      const double most = std::min(2 * pairs / share, sources / BoxFields::block);
      return add_tasks(index, visits, action,
                       static_cast<std::size_t>(divides ? std::max(1.0, most) : 1));
    }
    walk(index, visits, [&](BoxIndex box, std::span<const Visit> some, Action next) {
      postpone(box, some, next);
    });
  }

  void add_tasks(BoxIndex index, std::span<const Visit> visits, Action action, std::size_t slices) {
    const std::vector<Visit>& kept = visits_.emplace_back(visits.begin(), visits.end());
    for (std::size_t k = 0; k < slices; ++k) tasks_.push_back({index, kept, action, {k, slices}});
  }

  static std::size_t parts() { return 12 + 2 * thread_count(); }

  /// Sorts the visits of a box, and hands what is to be done with them to `next`.
  void walk(BoxIndex index, std::span<const Visit> visits,
            FunctionRef<BoxIndex, std::span<const Visit>, Action> next) const {
    const Box& box = run_.tree.boxes[index];
    const Point edges = domain_.edges_at(box.level);
    const double sources = run_.tree.source_count(box);
    const auto repays_floats = [&](std::size_t count, double size) {
      return !single_.empty() && count > lanes && size >= tuning::least_single_reference_box;
    };
    // The prediction needs each level's boxes apart, and the sum does not.
    const bool opens = !box.leaf && (!errors_.empty() || sources > least_sources(run_.plan) ||
                                     repays_floats(visits.size() / 4, sources / 8));
    std::vector<Visit> sorted(visits.size());
    const std::size_t near = sort_visits(box, edges, visits, sorted);
    if (run_.plan.cutoff > 0 && run_.plan.cutoff <= smallest(edges)) sorted.resize(near);
    const std::span<const Visit> far = std::span(sorted).subspan(near);
    const bool by_multipole = periodic_ && run_.schedule.makes_multipole[index] &&
                              sources > static_cast<double>(run_.plan.inner.size());
    const bool in_floats = repays_floats(far.size(), sources);
    if (!far.empty() && (opens || by_multipole || in_floats)) {
      next(index, far,
           by_multipole ? Action::sum_multipole
           : in_floats  ? Action::sum_far_sources
                        : Action::sum_sources);
      sorted.resize(near);
    }
    if (sorted.empty()) return;
    if (!opens) return next(index, sorted, Action::sum_sources);

    // Along an aliased axis the upper child is an image of the lower one.
    const unsigned aliased = domain_.aliased_axes(box.level);
    const Shift step = domain_.copies(box.level + 1);
    for (std::size_t a = 0; a < 3; ++a) {
      for (std::size_t i = 0, count = sorted.size(); i < count && (aliased >> a & 1U) != 0; ++i) {
        Shift shift = sorted[i].shift;
        shift[a] += step[a];
        sorted.push_back({samples_, domain_, sorted[i].sample, shift});
      }
    }
    run_.tree.for_each_child(index, [&](BoxIndex child) {
      if (!run_.tree.boxes[child].ghost && run_.tree.boxes[child].holds_sources()) {
        next(child, sorted, Action::walk);
      }
    });
  }

  [[nodiscard]] const SingleLevel& units_for(BoxIndex index, Action action) const {
    static const SingleLevel doubles;
    const bool precise = single_.empty() || action == Action::sum_sources;
    return precise ? doubles : single_[run_.tree.boxes[index].level];
  }

  void run_task(BoxIndex index, std::span<const Visit> visits, Action action, Scratch& scratch,
                FieldSums& sums) const {
    if (action == Action::walk) {
      return walk(index, visits, [&](BoxIndex box, std::span<const Visit> some, Action next) {
        run_task(box, some, next, scratch, sums);
      });
    }
    const SingleLevel& single = units_for(index, action);
    const BoxFields box(run_, samples_, errors_, index, visits, scratch, sums);
    if (action == Action::sum_sources || action == Action::sum_far_sources) {
      return box.add_sources(single);
    }
    box.add_multipole(single, action == Action::predict ? FieldSums::size_only : FieldSums::field);
  }

  /// Neighbouring tasks, which are of a size, go to different parts.
  [[nodiscard]] SampledFields sum_tasks() const {
    std::vector<ColumnStore> slices(tasks_.size());
    std::vector<FieldSums> sums(std::clamp<std::size_t>(tasks_.size(), 1, parts()));
    parallel_for(sums.size(), [&](std::size_t part, std::size_t thread) {
      sums[part] = FieldSums(samples_.size(), width_);
      Scratch& scratch = run_.work.threads[thread];
      for (std::size_t i = part; i < tasks_.size(); i += sums.size()) {
        const auto& [box, visits, action, slice] = tasks_[i];
        if (slice.count == 1) {
          run_task(box, visits, action, scratch, sums[part]);
          continue;
        }
        BoxFields(run_, samples_, errors_, box, visits, scratch, sums[part])
            .add_slice(units_for(box, action), slice, slices[i]);
      }
    });
    parallel_for(sums.size(), [&](std::size_t part, std::size_t thread) {
      for (std::size_t i = part; i < tasks_.size(); i += sums.size()) {
        const auto& [box, visits, action, slice] = tasks_[i];
        if (slice.count == 1 || slice.index > 0) continue;
        BoxFields(run_, samples_, errors_, box, visits, run_.work.threads[thread], sums[part])
            .join_slices({&slices[i], slice.count});
      }
    });
    FieldSums::add_to_first(sums);
    return sums[0].fields();
  }

  const Evaluation& run_;
  const Domain& domain_;
  const Samples& samples_;
  std::span<const SingleLevel> single_;
  BoxErrors errors_;  // empty unless the error is predicted
  bool periodic_;     // with a far field
  int width_;
  std::vector<Task> tasks_;
  std::vector<std::vector<Visit>> visits_;  // of the tasks
};

}  // namespace kafmm::detail
