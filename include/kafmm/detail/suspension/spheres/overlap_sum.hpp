// What the sum of the far forms lacks: each sphere's own drag, and for each pair that overlaps, its
// true form less the capped one.
//
// Each sphere is copied to its own region, and it and its periodic images to every region within
// two radii, where it may be the larger of a pair. Loads follow the copies out, and motions back.
// A single process copies only the images, and leaves its spheres in place.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "kafmm/detail/inner_tables/sphere_kernels.hpp"
#include "kafmm/detail/suspension/spheres/overlap_forms.hpp"
#include "kafmm/detail/suspension/spheres/overlap_search.hpp"
#include "kafmm/detail/suspension/spheres/pair_laws.hpp"
#include "kafmm/detail/suspension/spheres/regions.hpp"

namespace kafmm::detail {

/// A sphere in its own region, or a ghost: one in another region, or a periodic image.
struct SphereCopy {
  Point center;
  double radius;
  double name;  ///< The same in all copies of a sphere, and in no other.
  double ghost;

  /// A pair belongs to the region of its smaller sphere, so that only there both ends sum it.
  [[nodiscard]] bool takes_from(const SphereCopy& source) const {
    const bool smaller = radius != source.radius ? radius < source.radius : name <= source.name;
    return (smaller ? ghost : source.ghost) == 0;
  }
};

class OverlapSum {
 public:
  /// Collective, and called once.
  void find_overlaps(const Suspension& spheres, const Context& context) {
    const ProcessGroup& processes = context.processes();
    const Regions regions(spheres, processes);
    Messages messages;
    processes.check_errors([&] {
      starts_ = {processes.size() == 1 ? spheres.size() : 0};
      sent_.resize(processes.size());
      messages.resize(processes.size());
      pack_copies(spheres, context, regions, messages);
    });
    processes.all_to_all(messages);
    processes.check_errors([&] {
      for (const std::vector<double>& numbers : messages) {
        starts_.push_back(starts_.back() + numbers.size() / copy_width);
      }
      if (starts_.back() > max_points) {
        throw InputError(message("one process has ", starts_.back(), " spheres and images; use ",
                                 "more processes, so that each has at most ", max_points));
      }
      search(spheres, messages);
    });
  }

  /// Overwrites `motions`. Both arrays have `Width` numbers for each of the process's own spheres.
  template <PairLaw Law, int Width = Law::width>
  void apply(const Suspension& spheres, const ProcessGroup& processes, const double* loads,
             double* motions) {
    processes.check_errors([&] {
      messages_.resize(sent_.size());
      for (std::size_t p = 0; p < sent_.size(); ++p) {
        messages_[p].resize(Width * sent_[p].size());
        for_each_row(sent_[p].size(), [&](std::size_t k) {
          set_row(messages_[p].data(), k, row_of<Width>(loads, sent_[p][k]));
        });
      }
    });
    processes.all_to_all(messages_);
    processes.check_errors([&] { respond<Law>(spheres, loads, motions); });
    processes.all_to_all(messages_);
    if (in_place() == 0) std::fill_n(motions, Width * spheres.size(), 0.0);
    for (std::size_t p = 0; p < sent_.size(); ++p) {
      for (std::size_t k = 0; k < sent_[p].size(); ++k) {
        const std::size_t i = sent_[p][k];
        set_row(motions, i, row_of<Width>(motions, i) + row_of<Width>(messages_[p].data(), k));
      }
    }
  }

 private:
  static constexpr int copy_width = 6;

  /// The copies below this index are the process's own spheres.
  [[nodiscard]] std::size_t in_place() const { return starts_[0]; }
  [[nodiscard]] bool is_ghost(std::size_t i) const {
    return i >= in_place() && ghosts_[i - in_place()] != 0;
  }

  void pack_copies(const Suspension& spheres, const Context& context, const Regions& regions,
                   Messages& messages) {
    const Point period = context.boundary.periods();
    if (in_place() > 0 && largest(period) == 0) return;
    for (std::vector<double>& numbers : messages) {
      numbers.reserve(copy_width * (spheres.size() * 5 / 4 - in_place()) / messages.size());
    }
    for (std::size_t i = 0; i < spheres.size(); ++i) {
      const Point x = spheres.center(i);
      const double radius = spheres.radii[i];
      const auto name = static_cast<double>(i * messages.size() + context.processes().rank());
      for_each_image(x, 2 * radius, period, [&](const Point& y, bool shifted) {
        if (in_place() > 0 && !shifted) return;
        regions.for_each_near(y, 2 * radius, [&](std::size_t p, bool holds) {
          const double ghost = holds && !shifted ? 0 : 1;
          messages[p].insert(messages[p].end(), {y[0], y[1], y[2], radius, name, ghost});
          sent_[p].push_back(static_cast<std::uint32_t>(i));
        });
      });
    }
  }

  /// Calls `visit(y, shifted)` for x, and for each of its images within `reach` of the cell.
  template <std::invocable<Point, bool> Visit>
  static void for_each_image(const Point& x, double reach, const Point& period,
                             const Visit& visit) {
    Shift low{};
    Shift high{};
    for (int a = 0; a < 3; ++a) {
      if (period[a] == 0) continue;
      while (x[a] + (low[a] - 1) * period[a] > -reach) --low[a];
      while (x[a] + high[a] * period[a] < reach) ++high[a];
    }
    for (int i = low[0]; i <= high[0]; ++i) {
      for (int j = low[1]; j <= high[1]; ++j) {
        for (int k = low[2]; k <= high[2]; ++k) {
          visit(x + Point{i * period[0], j * period[1], k * period[2]}, i != 0 || j != 0 || k != 0);
        }
      }
    }
  }

  /// The row of the i-th copy that this process received.
  template <int Width>
  double* locate(Messages& messages, std::size_t i) const {
    const auto p = std::upper_bound(starts_.begin() + 1, starts_.end(), i) - starts_.begin() - 1;
    return messages[p].data() + Width * (i - starts_[p]);
  }

  void search(const Suspension& spheres, Messages& messages) {
    const auto copy = [&](std::size_t i) -> SphereCopy {
      if (i < in_place()) return {spheres.center(i), spheres.radii[i], static_cast<double>(i), 0};
      const Vec<double, copy_width> row = row_of<copy_width>(locate<copy_width>(messages, i), 0);
      return {slice<0, 3>(row), row[3], row[4], row[5]};
    };
    const std::size_t count = starts_.back();
    const double* centers = spheres.centers.data();
    Buffer<double> all_centers;
    ghosts_.resize(count - in_place());
    if (count > in_place()) {
      centers = all_centers.reserve(3 * count);
      for_each_row(count, [&](std::size_t i) {
        const SphereCopy sphere = copy(i);
        set_row(all_centers.data(), i, sphere.center);
        if (i >= in_place()) ghosts_[i - in_place()] = sphere.ghost != 0 ? 1 : 0;
      });
    }
    search_.emplace(
        Doubles(centers, 3 * count), [&](std::size_t i) { return copy(i).radius; },
        [&](std::size_t i, std::size_t j) {
          return (!is_ghost(i) && !is_ghost(j)) || copy(i).takes_from(copy(j));
        });
  }

  /// Replaces the load in each message by its motion, and writes those of the spheres in place.
  template <PairLaw Law, int Width = Law::width>
  void respond(const Suspension& spheres, const double* own_loads, double* own_motions) {
    double* loads = loads_.reserve(Width * starts_.back());
    for_each_row(starts_.back(), [&](std::size_t k) {
      const std::size_t i = search_->index(k);
      const double* load = i < in_place() ? own_loads + Width * i : locate<Width>(messages_, i);
      set_row(loads, k, row_of<Width>(load, 0));
    });
    parallel_for(search_->lists.size(), [&](std::size_t task, std::size_t /*thread*/) {
      const OverlapList& list = search_->lists[task];
      for (std::size_t t = list.first, k = 0; const std::size_t end : list.ends) {
        const std::size_t i = search_->index(t);
        Vec<double, Width> motion{};
        if (!is_ghost(i)) motion = Law::alone(search_->radius(t), row_of<Width>(loads, t));
        for (; k < end; ++k) {
          motion +=
              correction<Law>(t, list.sources[k], row_of<Width>(loads, list.sources[k]), spheres);
        }
        set_row(i < in_place() ? own_motions + Width * i : locate<Width>(messages_, i), 0, motion);
        ++t;
      }
    });
  }

  template <PairLaw Law, int Width = Law::width>
  [[nodiscard, gnu::flatten]] Vec<double, Width> correction(std::size_t target, std::size_t source,
                                                            const Vec<double, Width>& load,
                                                            const Suspension& spheres) const {
    const Point r = search_->center(target) - search_->center(source);
    const double a = search_->radius(target);
    const double b = search_->radius(source);
    const typename Law::Apart capped{{}, spheres.cap_for(std::max(a, b))};
    return Law::overlapping(r, a, b, load) -
           faxen_motion<Width>(evaluate_pair(capped, r, join(load, Vec<double, 1>{b})), a);
  }

  std::vector<std::vector<std::uint32_t>> sent_;  // the sphere of each copy, for each process
  std::vector<std::size_t> starts_;               // of each process's copies among those received
  std::vector<std::uint8_t> ghosts_;              // for each copy received
  std::optional<OverlapSearch> search_;
  Messages messages_;
  Buffer<double> loads_;
};

}  // namespace kafmm::detail
