// The statistics of one evaluation. Each thread records its time and work for each of the eight
// translations, and the caller's thread reports progress.
#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <string_view>
#include <utility>
#include <vector>

#include "kafmm/core/options.hpp"
#include "kafmm/core/statistics.hpp"
#include "kafmm/detail/primitives/floating_point.hpp"
#include "kafmm/detail/support/parallel.hpp"

namespace kafmm::detail {

using StageField = Stage Statistics::*;

inline constexpr std::array<StageField, 8> all_stages{
    &Statistics::s2m, &Statistics::m2m, &Statistics::m2l, &Statistics::s2l,
    &Statistics::l2l, &Statistics::l2t, &Statistics::m2t, &Statistics::s2t};

struct Work {
  double pairs = 0, flops = 0;

  void add_pairs(std::size_t sources, std::size_t targets, double flops_each) {
    const double count = static_cast<double>(sources) * static_cast<double>(targets);
    pairs += count;
    flops += count * flops_each;
  }

  /// A matrix with this many entries, applied to each box.
  void add_products(std::size_t boxes, std::size_t entries) {
    flops += 2 * static_cast<double>(boxes) * static_cast<double>(entries);
  }
};

/// A pass, and the part of a typical evaluation that it takes.
struct Pass {
  std::string_view name;
  double begin, end;
};

class StageTimers {
 public:
  double check_seconds = 0;  ///< For choosing the order and estimating the error.

  /// Starts a call of the solver.
  void open(std::function<void(const Progress&)> progress) {
    progress_ = std::move(progress);
    total_ = {};
    check_seconds = 0;
    shown_ = 0;
    threads_.assign(thread_count(), {});
  }

  void begin(const Pass& pass) {
    pass_ = pass;
    report(0, 0, 1);
    pass_watch_.lap();
  }

  /// Records the time since the watch's last lap.
  void record(std::size_t thread, StageField field, Stopwatch& watch, const Work& work = {}) {
    Stage& stage = threads_[thread].*field;
    stage.seconds += watch.lap();
    stage.pairs += work.pairs;
    stage.flops += work.flops;
  }

  /// The pass has done this many of its steps.
  void report(std::size_t thread, std::size_t done, std::size_t steps) {
    if (thread != 0 || !progress_) return;
    const double fraction = static_cast<double>(done) / static_cast<double>(steps);
    shown_ = std::max(shown_, pass_.begin + fraction * (pass_.end - pass_.begin));
    progress_({pass_.name, shown_});
  }

  /// Planning is no part of the evaluation, so the fraction stays as it is.
  void report_planning(std::string_view stage) const {
    if (progress_) progress_({stage, shown_});
  }

  /// Shares the pass's wall time among its translations, as the threads spent theirs.
  void end() {
    const double wall = pass_watch_.lap();
    double busy = 0;
    for (const Statistics& thread : threads_) {
      for (const StageField field : all_stages) busy += (thread.*field).seconds;
    }
    for (Statistics& thread : threads_) {
      for (const StageField field : all_stages) {
        const Stage stage = std::exchange(thread.*field, {});
        (total_.*field).seconds += quotient_or(wall * stage.seconds, busy, 0);
        (total_.*field).pairs += stage.pairs;
        (total_.*field).flops += stage.flops;
      }
    }
    report(0, 1, 1);
  }

  /// Of all passes so far.
  [[nodiscard]] double flops() const {
    double sum = 0;
    for (const StageField field : all_stages) sum += (total_.*field).flops;
    return sum;
  }

  void write_stages(Statistics& statistics) const {
    for (const StageField field : all_stages) statistics.*field = total_.*field;
    statistics.check_seconds = check_seconds;
  }

 private:
  std::function<void(const Progress&)> progress_;
  Statistics total_;
  std::vector<Statistics> threads_;
  Pass pass_{};
  Stopwatch pass_watch_;
  double shown_ = 0;
};

}  // namespace kafmm::detail
