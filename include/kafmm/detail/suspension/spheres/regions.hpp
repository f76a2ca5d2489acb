// Divides space among the processes, so that each region holds about as many centres, however the
// caller spread the spheres. It bisects a weighted sample that all processes share.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "kafmm/detail/suspension/spheres/suspension.hpp"

namespace kafmm::detail {

class Regions {
 public:
  /// Collective.
  Regions(const Suspension& spheres, const ProcessGroup& processes) {
    std::vector<double> rows;
    processes.check_errors([&] {
      cuts_.resize(processes.size());
      rows.resize(4 * samples_per_process * cuts_.size());
    });
    const std::size_t count = std::min(samples_per_process, spheres.size());
    for (std::size_t k = 0; k < count; ++k) {
      const Vec<double, 1> weight{static_cast<double>(spheres.size()) / static_cast<double>(count)};
      set_row(rows.data(), processes.rank() * samples_per_process + k,
              join(spheres.center((2 * k + 1) * spheres.size() / (2 * count)), weight));
    }
    processes.sum(rows);
    processes.check_errors([&] {
      std::vector<Sample> samples;
      for (std::size_t k = 0; k < rows.size() / 4; ++k) {
        if (rows[4 * k + 3] > 0) samples.push_back(row_of<4>(rows.data(), k));
      }
      bisect(samples, 0, cuts_.size());
    });
  }

  /// Calls `visit(process, holds_x)` for each region that comes within `reach` of x.
  template <std::invocable<std::size_t, bool> Visit>
  void for_each_near(const Point& x, double reach, const Visit& visit) const {
    descend(x, reach, visit, 0, cuts_.size(), true);
  }

 private:
  static constexpr std::size_t samples_per_process = 128;
  using Sample = Vec<double, 4>;  // a centre and its weight

  struct Cut {
    int axis = 0;
    double at = 0;
  };

  template <std::invocable<std::size_t, bool> Visit>
  void descend(const Point& x, double reach, const Visit& visit, std::size_t begin, std::size_t end,
               bool holds) const {
    if (end - begin == 1) return visit(begin, holds);
    const std::size_t middle = (begin + end) / 2;
    const double beyond = x[cuts_[middle].axis] - cuts_[middle].at;
    if (beyond < reach) descend(x, reach, visit, begin, middle, holds && beyond < 0);
    if (beyond >= -reach) descend(x, reach, visit, middle, end, holds && beyond >= 0);
  }

  void bisect(std::span<Sample> samples, std::size_t begin, std::size_t end) {
    if (end - begin == 1 || samples.empty()) return;
    Bounds bounds;
    double weight = 0;
    for (const Sample& sample : samples) {
      bounds.include({slice<0, 3>(sample), slice<0, 3>(sample)});
      weight += sample[3];
    }
    const Point extent = bounds.high - bounds.low;
    int axis = 0;
    while (extent[axis] < largest(extent)) ++axis;
    std::sort(samples.begin(), samples.end(),
              [&](const Sample& a, const Sample& b) { return a[axis] < b[axis]; });
    const std::size_t middle = (begin + end) / 2;
    weight *= static_cast<double>(middle - begin) / static_cast<double>(end - begin);
    std::size_t lower = 0;
    while (lower + 1 < samples.size() && weight > 0) weight -= samples[lower++][3];
    cuts_[middle] = {axis, samples[lower][axis]};
    bisect(samples.first(lower), begin, middle);
    bisect(samples.subspan(lower), middle, end);
  }

  std::vector<Cut> cuts_;  // at the first process of the upper side
};

}  // namespace kafmm::detail
