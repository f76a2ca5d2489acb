// M2L: by Fourier transforms, or in floats at low orders through matrices of low rank.
#pragma once

#include "kafmm/detail/passes/m2l_fourier.hpp"
#include "kafmm/detail/passes/m2l_low_rank.hpp"

namespace kafmm::detail {

/// Adds each box's V list to its check field.
inline void m2l(const Evaluation& run) {
  const M2lSchedule& schedule = run.schedule.m2l;
  if (run.layout.lists.v.empty()) return;
  run.timers.begin({"M2L", 0.5, 0.85});
  for (std::size_t i = 0; i < schedule.fourier.size(); ++i) {
    const SingleSteps& single = run.plan.single;
    const bool floats = schedule.fourier[i].spans_cell ? single.m2l_of_images : single.m2l;
    floats ? m2l_of_chunk<FloatBatch>(run, i) : m2l_of_chunk<Batch>(run, i);
  }
  for (std::size_t done = schedule.fourier.size(); const auto& chunk : schedule.low_rank_chunks) {
    LowRankChunk(run, chunk).add();
    run.timers.report(0, ++done, schedule.chunks());
  }
  run.timers.end();
}

}  // namespace kafmm::detail
