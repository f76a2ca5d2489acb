// The only place that speaks OpenMP. No exception leaves a parallel region: the first one is
// carried to the caller, and the remaining tasks are dropped.
#pragma once

#include <algorithm>
#include <atomic>
#include <concepts>
#include <cstddef>
#include <exception>

#ifdef _OPENMP
#include <omp.h>
#define KAFMM_OMP(directive) _Pragma(directive)
#else
#define KAFMM_OMP(directive)
#endif

namespace kafmm::detail {

/// The most threads that the next `parallel_for` may use.
inline std::size_t thread_count() {
#ifdef _OPENMP
  return static_cast<std::size_t>(omp_get_max_threads());
#else
  return 1;
#endif
}

inline std::size_t thread_number() {
#ifdef _OPENMP
  return static_cast<std::size_t>(omp_get_thread_num());
#else
  return 0;
#endif
}

/// Calls `task(i, thread)` for each i below `count`. Thread 0 is the caller's.
template <std::invocable<std::size_t, std::size_t> Task>
void parallel_for(std::size_t count, const Task& task) {
  if (count <= 1) {
    if (count == 1) task(std::size_t{0}, std::size_t{0});
    return;
  }
  std::atomic<std::size_t> next = 0;
  std::atomic<bool> failed = false;
  std::exception_ptr failure;
  KAFMM_OMP("omp parallel") {
    try {
      for (std::size_t i = next++; i < count && !failed; i = next++) task(i, thread_number());
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

constexpr std::size_t divide_up(std::size_t a, std::size_t b) { return (a + b - 1) / b; }
constexpr std::size_t round_up(std::size_t a, std::size_t b) { return divide_up(a, b) * b; }

/// Calls `task(begin, end)` for consecutive ranges of `grain` indices below `count`.
template <std::invocable<std::size_t, std::size_t> Task>
void parallel_ranges(std::size_t count, std::size_t grain, const Task& task) {
  parallel_for(divide_up(count, grain), [&](std::size_t i, std::size_t /*thread*/) {
    task(i * grain, std::min(count, (i + 1) * grain));
  });
}

}  // namespace kafmm::detail
