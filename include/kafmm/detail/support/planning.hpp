// Planning, as the caller sees it: its time, and its progress. Operators are built deep within a
// call, by parallel loops that know of no solver, so they find the watch of their thread here.
#pragma once

#include <chrono>
#include <string_view>
#include <utility>

#include "kafmm/detail/support/function_ref.hpp"

namespace kafmm::detail {

class Stopwatch {
 public:
  /// The seconds since the last lap, or since the start.
  double lap() {
    const auto before = std::exchange(last_, std::chrono::steady_clock::now());
    return std::chrono::duration<double>(last_ - before).count();
  }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

/// While it lives, the planning of this thread adds to `seconds`. Once that has taken a second, it
/// calls `report` with its stage between its tasks, and an exception from there stops it.
class PlanningWatch {
 public:
  PlanningWatch(double& seconds, FunctionRef<std::string_view> report)
      : seconds_(seconds), report_(report), outer_(std::exchange(current(), this)) {}
  ~PlanningWatch() { current() = outer_; }
  PlanningWatch(const PlanningWatch&) = delete;
  PlanningWatch& operator=(const PlanningWatch&) = delete;

  /// Lives while one operator is built. Stages may nest.
  class Stage {
   public:
    explicit Stage(std::string_view name) {
      if (watch_ != nullptr) outer_ = watch_->enter(name);
    }
    ~Stage() {
      if (watch_ != nullptr) watch_->enter(outer_);
    }
    Stage(const Stage&) = delete;
    Stage& operator=(const Stage&) = delete;

   private:
    PlanningWatch* watch_ = current();
    std::string_view outer_;
  };

  /// It does nothing unless this thread is planning.
  static void between_tasks() {
    PlanningWatch* watch = current();
    if (watch == nullptr || watch->stage_.empty()) return;
    watch->enter(watch->stage_);
    if (watch->seconds_ < watch->reports_from_) return;
    double unused = 0;
    const PlanningWatch callers_own(unused, watch->report_);  // The report may use the library.
    watch->report_(watch->stage_);
  }

 private:
  /// Counts the time of the stage so far, and returns that stage.
  std::string_view enter(std::string_view stage) {
    const double lap = time_.lap();
    if (!stage_.empty()) seconds_ += lap;
    return std::exchange(stage_, stage);
  }

  static PlanningWatch*& current() {
    static thread_local PlanningWatch* watch = nullptr;
    return watch;
  }

  double& seconds_;
  double reports_from_ = seconds_ + 1;
  Stopwatch time_;
  FunctionRef<std::string_view> report_;
  PlanningWatch* outer_;
  std::string_view stage_;
};

}  // namespace kafmm::detail
