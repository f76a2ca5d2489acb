// The sum at a few targets, as the reference for a method's error.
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

#include "kafmm/detail/treecode/box_fields.hpp"
#include "kafmm/detail/treecode/coherence.hpp"

namespace kafmm::detail {

/// What the treecode does with the boxes that are far from a sample.
struct FarBoxes {
  double least_sources = 0;  ///< A box with fewer is cheaper to sum directly than to open.
  const Multipoles* multipoles = nullptr;  ///< Without them it sums source by source.
  double cutoff = huge;                    ///< The kernel vanishes beyond this distance.
  bool shares_rounding = false;            ///< The sum took the near boxes in doubles too.
};

class Treecode {
 public:
  static SampledFields sum(const NearRun& run, const Samples& samples, const FarBoxes& far = {}) {
    run.work.add_threads();
    Treecode code(run, samples, far);
    const Range slabs = run.tree.slab_boxes();
    for (BoxIndex b = slabs.begin; b < slabs.begin + slabs.count; ++b) {
      if (!run.tree.boxes[b].ghost && run.tree.boxes[b].holds_sources()) code.visit_slab(b);
    }
    SampledFields fields = code.sum_tasks();
    if (!samples.with_far_fields) return fields;
    const std::array<double, layer_count> shares = error_shares(run);
    for (std::size_t kind = 0; kind < fields.far_fields.size(); ++kind) {
      for (double& size : fields.far_fields[kind]) size *= shares[kind / fields.width];
    }
    return fields;
  }

 private:
  enum class Action : std::uint8_t {
    walk,
    sum_sources,
    sum_multipole,
    sum_remainder,
    size_multipole,  // only for the magnitudes and the far fields
  };

  struct Task {
    BoxIndex box;
    std::span<const Visit> visits;
    Action action;
  };

  Treecode(const NearRun& run, const Samples& samples, const FarBoxes& far)
      : run_(run), domain_(run.tree.domain), samples_(samples), far_(far) {}

  /// Starts the walk of each sample whose slab an image of this one touches. At the other samples
  /// its field only stands for the size of the far images.
  void visit_slab(BoxIndex index) {
    const int axis = domain_.long_axis;
    // The far images' remainders fall as 1/r⁵, so three shells of them hold most.
    const int shells = has_images() && far_.multipoles->has_remainder(index) ? 3 : 1;
    std::vector<Visit> visits;
    std::vector<Visit> far_images;
    std::vector<Visit> remainders;
    const auto add_far_image = [&](std::uint32_t sample, const Shift& shift) {
      far_images.emplace_back(samples_, domain_, sample, shift).nearness = 1;
    };
    for (std::uint32_t s = 0; s < samples_.size(); ++s) {
      const std::size_t before = visits.size();
      for_each_image(index, s, shells, [&](const Shift& step, const Shift& shift) {
        const Shift steps{std::abs(step[0]), std::abs(step[1]), std::abs(step[2])};
        const bool touches = std::ranges::max(steps) <= 1;
        (touches ? visits : remainders).emplace_back(samples_, domain_, s, shift);
        const bool face = steps[0] + steps[1] + steps[2] == 1;
        if (face && samples_.with_far_fields && (domain_.slabs() == 1 || step[axis] == 0)) {
          add_far_image(s, {2 * shift[0], 2 * shift[1], 2 * shift[2]});
        }
      });
      if (visits.size() == before) add_far_image(s, {});
    }
    if (has_images() && !far_images.empty()) {
      add_tasks(index, far_images, Action::size_multipole, 1);
    }
    if (!remainders.empty()) add_tasks(index, remainders, Action::sum_remainder, 2);
    if (!visits.empty()) postpone(index, visits, Action::walk);
  }

  /// Calls `visit(step, shift)` for each image of a slab that is at most `shells` steps along each
  /// axis from a sample's slab.
  void for_each_image(BoxIndex index, std::uint32_t sample, int shells,
                      FunctionRef<const Shift&, const Shift&> visit) const {
    const int axis = domain_.long_axis;
    const auto slabs = static_cast<std::int32_t>(domain_.slabs());
    const auto own = static_cast<std::int32_t>(run_.tree.boxes[index].position[axis]);
    const auto slab =
        static_cast<std::int32_t>(domain_.slab_at(row_of<3>(samples_.positions.data(), sample)));
    const Shift copies = domain_.copies(domain_.slab_level);
    for (int i = 0, n = 2 * shells + 1; i < n * n * n; ++i) {
      const Shift step{i / (n * n) - shells, i / n % n - shells, i % n - shells};
      const auto exists = [&](int a) { return step[a] == 0 || domain_.period[a] > 0; };
      const std::int32_t gap = slab + step[axis] - own;
      if (!exists(0) || !exists(1) || !exists(2) || gap % slabs != 0) continue;
      Shift shift{step[0] * copies[0], step[1] * copies[1], step[2] * copies[2]};
      shift[axis] = gap / slabs * copies[axis];
      visit(step, shift);
    }
  }

  /// The top of the tree is walked at once. Its sums, and the boxes below it, become tasks.
  void postpone(BoxIndex index, std::span<const Visit> visits, Action action) {
    const Box& root = run_.tree.boxes[0];
    // The pairs of one part, were every sample to visit every near image of every source.
    const double share = static_cast<double>(root.weight[0] + root.weight[1]) *
                         domain_.copy_count(domain_.slab_level) *
                         static_cast<double>(samples_.size()) * (has_images() ? 27 : 1) /
                         static_cast<double>(parts());
    const double sources = run_.tree.source_count(run_.tree.boxes[index]);
    const double pairs = sources * static_cast<double>(visits.size());
    if (action != Action::walk || pairs <= share) {
      return add_tasks(index, visits, action,
                       action == Action::sum_sources ? 2 * pairs / share : 1);
    }
    walk(index, visits, [&](BoxIndex box, std::span<const Visit> some, Action next) {
      postpone(box, some, next);
    });
  }

  /// About this many, which share the visits in whole batches.
  void add_tasks(BoxIndex index, std::span<const Visit> visits, Action action, double count) {
    const std::span<const Visit> kept = visits_.emplace_back(visits.begin(), visits.end());
    const std::size_t size =
        round_up(divide_up(kept.size(), static_cast<std::size_t>(std::max(1.0, count))), lanes);
    for (std::size_t first = 0; first < kept.size(); first += size) {
      tasks_.push_back({index, kept.subspan(first, std::min(size, kept.size() - first)), action});
    }
  }

  [[nodiscard]] bool has_images() const { return far_.multipoles != nullptr; }
  static std::size_t parts() { return 12 + 2 * thread_count(); }

  /// Sorts the visits of a box, and hands what is to be done with them to `next`.
  void walk(BoxIndex index, std::span<const Visit> visits,
            FunctionRef<BoxIndex, std::span<const Visit>, Action> next) const {
    const Box& box = run_.tree.boxes[index];
    const Point edges = domain_.edges_at(box.level);
    const double sources = run_.tree.source_count(box);
    // The far fields need each level's boxes apart, and the sum does not.
    const bool opens = !box.leaf && (samples_.with_far_fields || sources > far_.least_sources);
    std::vector<Visit> sorted(visits.size());
    const std::size_t near = sort_visits(box, edges, visits, sorted);
    if (far_.cutoff <= smallest(edges)) sorted.resize(near);
    const bool by_multipole = has_images() && far_.multipoles->serves(index);
    if (near < sorted.size() && (opens || by_multipole)) {
      next(index, std::span(sorted).subspan(near),
           by_multipole ? Action::sum_multipole : Action::sum_sources);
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

  void run_task(BoxIndex index, std::span<const Visit> visits, Action action, Scratch& scratch,
                FieldSums& sums) const {
    if (action == Action::walk) {
      return walk(index, visits, [&](BoxIndex box, std::span<const Visit> some, Action next) {
        run_task(box, some, next, scratch, sums);
      });
    }
    const BoxFields box(run_, samples_, index, visits, scratch, sums);
    if (action == Action::sum_sources) {
      if (far_.shares_rounding) box.add_near_sizes(FieldSums::unseen);
      if (samples_.near_by_source && !samples_.by_source) box.add_near_sizes(FieldSums::size_only);
      return box.add_sources();
    }
    if (action == Action::sum_remainder) return box.add_remainder(*far_.multipoles);
    box.add_multipole(*far_.multipoles,
                      action == Action::sum_multipole ? FieldSums::field : FieldSums::size_only);
  }

  /// Neighbouring tasks, which are of a size, go to different parts.
  [[nodiscard]] SampledFields sum_tasks() const {
    std::vector<FieldSums> sums(std::clamp<std::size_t>(tasks_.size(), 1, parts()));
    parallel_for(sums.size(), [&](std::size_t part, std::size_t thread) {
      sums[part] = FieldSums(samples_.size(), run_.table.target_dim());
      for (std::size_t i = part; i < tasks_.size(); i += sums.size()) {
        run_task(tasks_[i].box, tasks_[i].visits, tasks_[i].action, run_.work.threads[thread],
                 sums[part]);
      }
    });
    FieldSums::add_to_first(sums);
    return sums[0].fields(samples_.with_far_fields ? run_.table.layers.size() : 0);
  }

  const NearRun& run_;
  const Domain& domain_;
  const Samples& samples_;
  FarBoxes far_;
  std::vector<Task> tasks_;
  std::vector<std::vector<Visit>> visits_;  // of the tasks
};

}  // namespace kafmm::detail
