// Where the error of a finished sum may sit. Each target's chance to be checked follows the size of
// its result and the indicator of its error. The targets that lead in either are always checked,
// and so is each that could spoil the sum alone.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <span>
#include <vector>

#include "kafmm/detail/accuracy/result_sizes.hpp"
#include "kafmm/detail/interface/samples.hpp"

namespace kafmm::detail {

/// All its calls that are not const are collective.
class Chances {
 public:
  /// The indicators have a number for each group of each target.
  Chances(const ResultSizes& sizes, Doubles indicators, const ProcessGroup& processes)
      : sizes_(sizes),
        indicators_(indicators),
        count_(indicators.size() / sizes.groups.size()),
        processes_(processes) {
    processes.check_errors([&] {
      std::fill_n(shares_.reserve(count_), count_, 0.0F);
      for (const ResultSizes::Group& group : sizes.groups) {
        units_.insert(units_.end(), {1 / group.unit, group.kept_size()});
      }
    });
  }

  /// In proportion to the chance. A target that has been taken has none.
  [[nodiscard]] double of(std::size_t target) const {
    if (is_taken(target)) return 0;
    double sum = tuning::weight_of_indicators * shares_.data()[target];
    for (const ResultSizes::Group& group : sizes_.groups) {
      sum += group.chances[group.bins.data()[target]];
    }
    return sum;
  }

  [[nodiscard]] bool is_taken(std::size_t target) const { return shares_.data()[target] < 0; }

  /// Leaves these targets out of all later draws.
  void take(const Samples& samples) {
    for (const std::size_t i : samples.indices) {
      if (i != Samples::elsewhere) shares_.data()[i] = -1;
    }
  }

  /// Takes at most so many of the targets that lead in their indicators, and in their sizes.
  void take_leaders(Doubles targets, std::size_t by_indicator, std::size_t by_size,
                    Samples& leaders) {
    weigh();
    const auto size_share = [&](std::size_t i) {
      double most = 0;
      for (const ResultSizes::Group& group : sizes_.groups) {
        const double norm = std::max(1.0, group.norms[all_targets]);
        most = std::max(most, ResultSizes::lower_edge(group.bins.data()[i]) * (1 / (norm * norm)));
      }
      return is_taken(i) ? -1 : most;
    };
    const double held = take_largest([&](std::size_t i) { return shares_.data()[i]; }, by_indicator,
                                     targets, leaders);
    take_largest(size_share, by_size, targets, leaders);
    // The others share what the leaders held.
    if (held > 0.5) weigh();
  }

  /// Takes at most so many *suspects*: targets whose error could by itself exceed a group's limit,
  /// which is relative to its norms.
  void take_suspects(Doubles targets, Doubles limits, std::size_t count, Samples& suspects) {
    std::vector<double> per_limit;
    processes_.check_errors([&] {
      for (std::size_t k = 0; k < 2 * limits.size(); ++k) {
        const double limit = limits[k / 2] * sizes_.groups[k / 2].norms[k % 2];
        per_limit.push_back(
            std::pow(tuning::most_error_over_indicator / std::max(limit, 1e-40), 2));
      }
    });
    const auto excess = [&](std::size_t i) {
      double most = 0;
      for_each_group(i, [&](std::size_t g, double square, bool kept) {
        most = std::max(most, square * per_limit[2 * g + (kept ? kept_targets : all_targets)]);
      });
      return most - 1;
    };
    take_largest(excess, count, targets, suspects);
  }

 private:
  /// Calls `visit(group, indicator², is_kept)` for a target that has not been taken. One whose
  /// result is among the largest counts as kept if its error may have put it there.
  template <std::invocable<std::size_t, double, bool> Visit>
  KAFMM_INLINE void for_each_group(std::size_t i, const Visit& visit) const {
    for (std::size_t g = 0; g < sizes_.groups.size() && !is_taken(i); ++g) {
      const ResultSizes::Group& group = sizes_.groups[g];
      const double scaled = indicators_[i * sizes_.groups.size() + g] * units_[2 * g];
      const double error = is_beyond(scaled, 1e100) ? 1e100 : scaled;
      const double room = units_[2 * g + 1] + tuning::most_error_over_indicator * error;
      visit(g, error * error, ResultSizes::lower_edge(group.bins.data()[i]) < room * room);
    }
  }

  /// Gives each target its shares of the squared indicators, over the groups and both norms.
  void weigh() {
    const std::size_t width = 2 * sizes_.groups.size();
    const std::size_t grain = grain_of_rows(count_);
    std::vector<double> sums;
    processes_.check_errors([&] {
      // A cache line apart, as the threads add to them.
      const std::size_t stride = round_up(width, 8) + 8;
      sums.resize((divide_up(count_, grain) + 1) * stride);
      parallel_ranges(count_, grain, [&](std::size_t begin, std::size_t end) {
        const FloatMode mode;
        double* own = &sums[(begin / grain + 1) * stride];
        for (std::size_t i = begin; i < end; ++i) {
          for_each_group(i, [&](std::size_t g, double square, bool kept) {
            own[2 * g] += square;
            own[2 * g + 1] += kept ? square : 0;
          });
        }
      });
      for (std::size_t k = stride; k < sums.size(); ++k) sums[k % stride] += sums[k];
      sums.resize(width);
    });
    processes_.sum(sums);
    for (double& sum : sums) sum = 1 / std::max(sum, 1e-300);
    parallel_ranges(count_, grain, [&](std::size_t begin, std::size_t end) {
      const FloatMode mode;
      for (std::size_t i = begin; i < end; ++i) {
        double share = is_taken(i) ? -1 : 0;
        for_each_group(i, [&](std::size_t g, double square, bool kept) {
          share += square * (sums[2 * g] + (kept ? sums[2 * g + 1] : 0));
        });
        shares_.data()[i] = static_cast<float>(share);
      }
    });
  }

  /// Adds the targets of all processes that have the largest keys, which are not negative, to the
  /// samples. Returns the sum of those keys.
  template <std::invocable<std::size_t> Key>
  double take_largest(const Key& key, std::size_t count, Doubles targets, Samples& samples) {
    std::vector<Keyed> own;
    std::vector<double> keys;
    processes_.check_errors([&] {
      own = own_largest(key, count);
      for (const Keyed& target : own) keys.push_back(target.first);
    });
    std::vector<double> all;
    const std::size_t first = processes_.gather(keys, all);
    const std::size_t before = samples.positions.size();
    double held = 0;
    processes_.check_errors([&] {
      std::vector<Keyed> places;
      for (const double number : all) places.emplace_back(number, places.size());
      keep_largest(places, count);
      for (const auto& [number, place] : places) {
        const bool is_own = place >= first && place < first + own.size();
        const std::size_t i = is_own ? own[place - first].second : Samples::elsewhere;
        const Point x = is_own ? row_of<3>(targets.data(), i) : Point{};
        samples.indices.push_back(i);
        samples.positions.insert(samples.positions.end(), x.elements, x.elements + 3);
        held += number;
      }
    });
    processes_.sum(std::span(samples.positions).subspan(before));
    take(samples);
    return held;
  }

  using Keyed = std::pair<double, std::size_t>;

  static void keep_largest(std::vector<Keyed>& all, std::size_t count) {
    const auto end = all.begin() + static_cast<std::ptrdiff_t>(std::min(count, all.size()));
    std::partial_sort(all.begin(), end, all.end(), std::greater<>());
    all.erase(end, all.end());
  }

  /// They lie in the blocks whose own largest keys are the largest.
  template <std::invocable<std::size_t> Key>
  [[nodiscard]] std::vector<Keyed> own_largest(const Key& key, std::size_t count) const {
    constexpr std::size_t block = 32;
    std::vector<Keyed> blocks(divide_up(count_, block));
    parallel_ranges(
        blocks.size(), grain_of_rows(count_) / block, [&](std::size_t begin, std::size_t end) {
          for (std::size_t b = begin; b < end; ++b) {
            double most = -1;
            for (std::size_t i = b * block; i < std::min(count_, (b + 1) * block); ++i) {
              most = std::max<double>(most, key(i));
            }
            blocks[b] = {most, b * block};
          }
        });
    std::erase_if(blocks, [](const Keyed& best) { return best.first < 0; });
    keep_largest(blocks, count);
    std::vector<Keyed> found;
    for (const Keyed& best : blocks) {
      for (std::size_t i = best.second; i < std::min(count_, best.second + block); ++i) {
        if (key(i) >= 0) found.emplace_back(key(i), i);
      }
    }
    keep_largest(found, count);
    return found;
  }

  const ResultSizes& sizes_;
  Doubles indicators_;
  std::size_t count_;  // of this process's targets
  const ProcessGroup& processes_;
  std::vector<double> units_;  // of each group: the inverse of its unit, and its `kept_size`
  Buffer<float> shares_;       // −1 for a target that has been taken
};

}  // namespace kafmm::detail
