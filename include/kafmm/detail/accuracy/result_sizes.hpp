// A histogram of the size of each output group over the targets. It gives the group's norm, which
// targets are among the 5% with the largest results, and their weights in a draw.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <mutex>
#include <utility>
#include <vector>

#include "kafmm/detail/support/buffer.hpp"
#include "kafmm/detail/support/point.hpp"
#include "kafmm/detail/support/process_group.hpp"
#include "kafmm/detail/tuning/estimator.hpp"

namespace kafmm::detail {

/// The tolerance holds over all targets, and also without this share that has the largest results.
inline constexpr double trimmed_share = 0.05;
/// A target is distant if its field is as weak as if it were this many times as far from the
/// sources as the typical target. Neither norm sees it, so it is measured apart: a probe far from a
/// dense cluster is such a target.
inline constexpr double distant_distance = 1e4;
/// All its other groups are below this share. At the thin rim of a cloud only those are small that
/// come from near neighbours.
inline constexpr double weak_share = 0.1;

/// The sets of targets over which an error is measured.
enum Norm : std::uint8_t { all_targets, kept_targets, distant_targets, norm_count };

class ResultSizes {
 public:
  struct Group {
    std::size_t first = 0, size = 0;  ///< Its outputs.
    double unit = 0;                  ///< Its largest number. Norms are in this unit.
    std::array<double, norm_count> norms{};
    double typical = 0;            ///< The root mean square of the other 95%.
    std::size_t last_kept = 0;     ///< The bin in which the largest 5% begin.
    Buffer<std::uint16_t> bins{};  ///< Of each of this process's targets.
    /// The weight in a draw of a target in each bin. Half of it is the same for all, a quarter
    /// follows its share of the norm, and a quarter its share of that without the largest 5%.
    /// Distant targets get as much again as all these, so that a few probes are all drawn.
    std::vector<double> chances{};

    /// The size at which the largest 5% begin, in the unit.
    [[nodiscard]] double kept_size() const { return std::sqrt(lower_edge(last_kept + 1)); }
  };

  std::vector<Group> groups;
  double targets = 0;  ///< Of all processes.
  bool finite = true, has_distant = false;
  double distant_share;  ///< Of a group's typical size.

  /// Collective. Near the sources, no field decays more slowly than 1/r to the power `decay`.
  ResultSizes(const std::vector<int>& sizes, Doubles result, int decay,
              const ProcessGroup& processes)
      : distant_share(std::pow(distant_distance, -std::clamp(decay, 1, 5))) {
    std::vector<double> units;
    std::vector<double> counts;
    processes.check_errors([&] {
      for (const int size : sizes) {
        groups.push_back({std::exchange(width_, width_ + size), static_cast<std::size_t>(size)});
      }
      units = largest_numbers(result);
      counts.resize(groups.size() * bin_count);
    });
    processes.max(units);
    finite = !is_beyond(largest_magnitude(units), 1e300);
    if (!finite) return;
    processes.check_errors([&] {
      for (std::size_t g = 0; g < groups.size(); ++g) {
        groups[g].unit = std::max(units[g], 1e-300);
        groups[g].bins.reserve(result.size() / width_);
        groups[g].chances.resize(bin_count);
      }
      sort_into_bins(result, counts);
    });
    processes.sum(counts);
    processes.check_errors([&] {
      for (std::size_t g = 0; g < groups.size(); ++g) weigh(groups[g], &counts[g * bin_count]);
    });
  }

  [[nodiscard]] std::size_t width() const { return width_; }

  /// The least squared size in a bin, in its group's unit.
  static double lower_edge(std::size_t bin) {
    return std::bit_cast<double>(std::uint64_t{bin} << dropped_bits);
  }

 private:
  /// A bin is the exponent and two more bits of a squared size, which is at most 2^10.
  static constexpr unsigned dropped_bits = 50;
  static constexpr std::size_t bin_count = std::size_t{1023 + 11} * 4;

  [[nodiscard]] std::vector<double> largest_numbers(Doubles result) const {
    const std::size_t count = result.size() / width_;
    std::vector<std::uint64_t> parts(divide_up(count, tuning::points_per_task) * groups.size());
    parallel_ranges(count, tuning::points_per_task, [&](std::size_t begin, std::size_t end) {
      for (std::size_t g = 0; g < groups.size(); ++g) {
        std::uint64_t most = 0;  // by its bits, so that a NaN is the largest
        for (std::size_t c = groups[g].first; c < groups[g].first + groups[g].size; ++c) {
          for (std::size_t i = begin; i < end; ++i) {
            most = std::max(most, std::bit_cast<std::uint64_t>(result[i * width_ + c]) << 1U);
          }
        }
        parts[begin / tuning::points_per_task * groups.size() + g] =
            std::min(most >> 1U, std::bit_cast<std::uint64_t>(huge));
      }
    });
    std::vector<double> units(groups.size());
    for (std::size_t k = 0; k < parts.size(); ++k) {
      units[k % units.size()] = std::max(units[k % units.size()], std::bit_cast<double>(parts[k]));
    }
    return units;
  }

  void sort_into_bins(Doubles result, std::span<double> counts) {
    const std::size_t count = result.size() / width_;
    std::mutex mutex;  // Sums of whole numbers are the same in any order.
    const std::size_t grain =
        std::clamp(divide_up(count, thread_count()), bin_count, tuning::points_per_task);
    parallel_ranges(count, grain, [&](std::size_t begin, std::size_t end) {
      for (std::size_t g = 0; g < groups.size(); ++g) {
        std::array<std::uint16_t, bin_count> own{};
        std::uint16_t* bins = groups[g].bins.data();
        const double per_unit = 1 / groups[g].unit;
        const double* row = &result[begin * width_ + groups[g].first];
        std::size_t lowest = bin_count;
        for (std::size_t i = begin, size = groups[g].size; i < end; ++i, row += width_) {
          double square = 0;
          for (std::size_t c = 0; c < size; ++c) {
            const double scaled = as_computed(row[c] * per_unit);
            square += scaled * scaled;
          }
          const auto bin = std::min<std::size_t>(
              bin_count - 1, std::bit_cast<std::uint64_t>(square) >> dropped_bits);
          bins[i] = static_cast<std::uint16_t>(bin);
          lowest = std::min(lowest, bin);
          ++own[bin];
        }
        const std::lock_guard lock(mutex);
        for (std::size_t bin = lowest; bin < bin_count; ++bin) {
          counts[g * bin_count + bin] += own[bin];
        }
      }
    });
  }

  /// Each target counts with the lower edge of its bin, so a norm is up to 11% too small.
  void weigh(Group& group, const double* counts) {
    std::vector<std::size_t> used;
    targets = 0;
    for (std::size_t bin = 0; bin < bin_count; ++bin) {
      if (std::bit_cast<std::uint64_t>(counts[bin]) == 0) continue;
      used.push_back(bin);
      targets += counts[bin];
    }
    double left = std::ceil((1 - trimmed_share) * targets);
    // Of all, of those kept, and up to the end of the last kept bin.
    std::array<double, 3> squares{};
    for (const std::size_t bin : used) {
      squares[0] += counts[bin] * lower_edge(bin);
      if (left <= 0) continue;
      squares[1] += std::min(left, counts[bin]) * lower_edge(bin);
      squares[2] = squares[0];
      left -= counts[bin];
      group.last_kept = bin;
    }
    group.typical = std::sqrt(squares[1] / targets);
    const auto is_distant = [&](std::size_t bin) {
      return lower_edge(bin) < std::pow(distant_share * group.typical, 2);
    };
    double distant_count = 0;
    double distant_squares = 0;
    for (const std::size_t bin : used) {
      if (!is_distant(bin)) break;
      distant_count += counts[bin];
      distant_squares += counts[bin] * lower_edge(bin);
    }
    // Some results are that small by chance, as where a potential changes sign.
    const bool probes =
        distant_count > tuning::distant_over_chance * targets *
                            std::pow(distant_share, static_cast<double>(group.size));
    has_distant = has_distant || probes;
    const double distant_weight =
        probes ? tuning::weight_of_distant_targets : tuning::weight_of_chance_zeros;
    group.norms = {std::sqrt(squares[0]), std::sqrt(squares[1]), std::sqrt(distant_squares)};
    for (const std::size_t bin : used) {
      const double size = lower_edge(bin);
      group.chances[bin] = 2 / targets + size / std::max(squares[0], 1e-300) +
                           (bin <= group.last_kept ? size : 0) / std::max(squares[2], 1e-300) +
                           (is_distant(bin) ? quotient_or(distant_weight, distant_count, 0) : 0);
    }
  }

  std::size_t width_ = 0;
};

}  // namespace kafmm::detail
