// M2L: each box's V list adds to its check field. m2l_fourier.hpp and m2l_low_rank.hpp have its
// forms.
#pragma once

#include "kafmm/detail/fmm/passes/evaluation.hpp"

namespace kafmm::detail {

inline void m2l(const Evaluation& run) {
  const auto& chunks = run.schedule.m2l;
  if (chunks.empty()) return;
  run.timers.begin({"M2L", 0.5, 0.85});
  for (std::size_t i = 0; i < chunks.size(); ++i) {
    chunks[i]->apply(run, [&](std::size_t done, std::size_t steps) {
      run.timers.report(0, i * steps + done, chunks.size() * steps);
    });
  }
  run.timers.end();
}

}  // namespace kafmm::detail
