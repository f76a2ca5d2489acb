// What overlaps add to the sum of the far forms: for each pair, its true form less the capped one.
//
// Each sphere is copied to its own region, and it and its periodic images to every region within
// two radii, where it may be the larger of a pair. Loads follow the copies out, and motions back.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "kafmm/detail/spheres/overlap_forms.hpp"
#include "kafmm/detail/spheres/overlap_search.hpp"
#include "kafmm/detail/spheres/regions.hpp"
#include "kafmm/detail/spheres/sphere_kernels.hpp"

namespace kafmm::detail {

class OverlapSum {
 public:
  /// Collective, and called once.
  void find_overlaps(const Suspension& spheres, const Context& context) {
    const ProcessGroup& processes = *context.processes;
    const Regions regions(spheres, processes);
    Messages messages;
    processes.check_errors([&] {
      starts_ = {0};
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
      search_.emplace(starts_.back(), [&](std::size_t i) {
        const Vec<double, copy_width> row = row_of<copy_width>(locate<copy_width>(messages, i), 0);
        return SphereCopy{slice<0, 3>(row), row[3], row[4], row[5]};
      });
    });
  }

  /// Adds to `motions`. Both arrays have `Width` numbers for each of the process's own spheres.
  template <int Width>
  void add(const Suspension& spheres, const ProcessGroup& processes, const double* loads,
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
    processes.check_errors([&] { respond<Width>(spheres); });
    processes.all_to_all(messages_);
    for (std::size_t p = 0; p < sent_.size(); ++p) {
      for (std::size_t k = 0; k < sent_[p].size(); ++k) {
        const std::size_t i = sent_[p][k];
        set_row(motions, i, row_of<Width>(motions, i) + row_of<Width>(messages_[p].data(), k));
      }
    }
  }

 private:
  static constexpr int copy_width = 6;

  void pack_copies(const Suspension& spheres, const Context& context, const Regions& regions,
                   Messages& messages) {
    const Point period = context.boundary.periods();
    for (std::vector<double>& numbers : messages) {
      numbers.reserve(copy_width * (spheres.size() + spheres.size() / 4) / messages.size());
    }
    for (std::size_t i = 0; i < spheres.size(); ++i) {
      const Point x = spheres.center(i);
      const double radius = spheres.radii[i];
      const auto name = static_cast<double>(i * messages.size() + context.processes->rank());
      for_each_image(x, 2 * radius, period, [&](const Point& y, bool shifted) {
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

  /// Replaces the load on each copy by its motion.
  template <int Width>
  void respond(const Suspension& spheres) {
    const SphereCopy* copies = search_->spheres.data();
    const auto row = [&](std::size_t i) {
      return locate<Width>(messages_, search_->order.data()[i]);
    };
    double* loads = loads_.reserve(Width * starts_.back());
    for_each_row(starts_.back(),
                 [&](std::size_t i) { set_row(loads, i, row_of<Width>(row(i), 0)); });
    parallel_for(search_->lists.size(), [&](std::size_t task, std::size_t /*thread*/) {
      const OverlapList& list = search_->lists[task];
      for (std::size_t t = list.first, k = 0; const std::size_t end : list.ends) {
        Vec<double, Width> motion{};
        for (; k < end; ++k) {
          const std::size_t s = list.sources[k];
          motion += correction(copies[t], copies[s], row_of<Width>(loads, s), spheres);
        }
        set_row(row(t++), 0, motion);
      }
    });
  }

  template <int Width>
  [[gnu::flatten]] static Vec<double, Width> correction(const SphereCopy& target,
                                                        const SphereCopy& source,
                                                        const Vec<double, Width>& load,
                                                        const Suspension& spheres) {
    const Point r = target.center - source.center;
    const double cap = spheres.cap_for(std::max(target.radius, source.radius));
    const auto fields =
        evaluate_pair(SphereKernel<Width>{{}, cap}, r, join(load, Vec<double, 1>{source.radius}));
    return overlap_motion(r, target.radius, source.radius, load) -
           faxen_motion<Width>(fields, target.radius);
  }

  std::vector<std::vector<std::uint32_t>> sent_;  // the sphere of each copy, for each process
  std::vector<std::size_t> starts_;               // of each process's copies among those received
  std::optional<OverlapSearch> search_;
  Messages messages_;
  Buffer<double> loads_;
};

}  // namespace kafmm::detail
