// A progress bar on standard error, for runs that are long enough to need one.
#pragma once

#include <chrono>
#include <cstdio>

#include "kafmm/core/options.hpp"

namespace kafmm::apps {

/// It draws only on a terminal, and only once `delay` has passed. Its end erases it.
class ProgressDisplay {
 public:
  using Clock = std::chrono::steady_clock;

  explicit ProgressDisplay(std::FILE* stream = stderr,
                           Clock::duration delay = std::chrono::seconds(1));
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;
  ~ProgressDisplay() { erase(); }

  void show(const Progress& progress);
  void erase();

 private:
  std::FILE* stream_;
  bool is_terminal_;
  Clock::time_point start_, next_draw_;
  int width_ = 0;  // Of the line on the screen.
};

}  // namespace kafmm::apps
