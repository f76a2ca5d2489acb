#include "apps/io/progress_display.hpp"

#include <unistd.h>

#include <algorithm>
#include <string>

namespace kafmm::apps {

ProgressDisplay::ProgressDisplay(std::FILE* stream, Clock::duration delay)
    : stream_(stream),
      is_terminal_(::isatty(::fileno(stream)) != 0),
      start_(Clock::now()),
      next_draw_(start_ + delay) {}

void ProgressDisplay::show(const Progress& progress) {
  constexpr int bar_width = 30;
  const Clock::time_point now = Clock::now();
  if (!is_terminal_ || now < next_draw_) return;
  next_draw_ = now + std::chrono::milliseconds(100);

  const double fraction = progress.fraction > 0 ? std::min(progress.fraction, 1.0) : 0;
  const std::string bar(static_cast<std::size_t>(fraction * bar_width), '#');
  width_ = std::fprintf(stream_, "\r[%-*s] %3.0f%%  %-12.12s %5.0f s", bar_width, bar.c_str(),
                        100 * fraction, std::string(progress.stage).c_str(),
                        std::chrono::duration<double>(now - start_).count());
  std::fflush(stream_);
}

void ProgressDisplay::erase() {
  if (width_ <= 0) return;
  std::fprintf(stream_, "\r%*s\r", width_, "");
  std::fflush(stream_);
  width_ = 0;
}

}  // namespace kafmm::apps
