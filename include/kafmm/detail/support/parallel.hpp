// Parallel loops; no other file uses OpenMP. No exception leaves a parallel region: the first one
// is carried to the caller, and the remaining tasks are dropped.
#pragma once

#include <algorithm>
#include <atomic>
#include <cassert>
#include <concepts>
#include <cstddef>
#include <exception>
#include <vector>

#include "kafmm/detail/support/float_mode.hpp"
#include "kafmm/detail/support/fork.hpp"
#include "kafmm/detail/support/planning.hpp"
#include "kafmm/detail/tuning/machine.hpp"

#ifdef _OPENMP
#include <omp.h>
#define KAFMM_OMP(directive) _Pragma(directive)
#else
#define KAFMM_OMP(directive)
#endif

namespace kafmm::detail {

/// Takes the place of the threads, for the benchmark's model of many cores.
class LoopRunner {
 public:
  virtual ~LoopRunner() = default;
  [[nodiscard]] virtual std::size_t threads() const = 0;
  virtual void run(std::size_t count, FunctionRef<std::size_t, std::size_t> task) = 0;

  /// That of this thread, if it has one.
  static LoopRunner*& current() {
    static thread_local LoopRunner* runner = nullptr;
    return runner;
  }
};

/// The most threads that the next `parallel_for` may use.
inline std::size_t thread_count() {
  if (LoopRunner::current() != nullptr) return LoopRunner::current()->threads();
#ifdef _OPENMP
  return has_lost_threads ? 1 : static_cast<std::size_t>(omp_get_max_threads());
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

/// Whether other threads can be had.
inline bool has_threads() {
#ifdef _OPENMP
  return !has_lost_threads &&
         (omp_in_parallel() == 0 || omp_get_active_level() < omp_get_max_active_levels());
#else
  return false;
#endif
}

/// Calls `task(i, thread)` for each i below `count`. Thread 0 is the caller's.
inline void parallel_for(std::size_t count, FunctionRef<std::size_t, std::size_t> task) {
  if (LoopRunner::current() != nullptr) return LoopRunner::current()->run(count, task);
  if (count <= 1 || !has_threads()) {
    for (std::size_t i = 0; i < count; ++i) {
      PlanningWatch::between_tasks();
      task(i, std::size_t{0});
    }
    return;
  }
  std::atomic<std::size_t> next = 0;
  std::atomic<bool> failed = false;
  std::exception_ptr failure;
  KAFMM_OMP("omp parallel") {
    const FloatMode mode(has_false_traps(), false);
    try {
      for (std::size_t i = next++; i < count && !failed; i = next++) {
        PlanningWatch::between_tasks();
        task(i, thread_number());
      }
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

/// Each call of the library holds one. The threads start before it, or they would inherit it for
/// good.
[[nodiscard]] inline FloatMode mode_of_call() {
  if (has_false_traps()) parallel_for(2, [](std::size_t /*task*/, std::size_t /*thread*/) {});
  return FloatMode(has_false_traps(), false);
}

constexpr std::size_t divide_up(std::size_t a, std::size_t b) { return (a + b - 1) / b; }
constexpr std::size_t round_up(std::size_t a, std::size_t b) { return divide_up(a, b) * b; }

/// Calls `task(begin, end)` for consecutive ranges of `grain` indices below `count`.
inline void parallel_ranges(std::size_t count, std::size_t grain,
                            FunctionRef<std::size_t, std::size_t> task) {
  assert(grain > 0);
  parallel_for(divide_up(count, grain), [&](std::size_t i, std::size_t /*thread*/) {
    task(i * grain, std::min(count, (i + 1) * grain));
  });
}

/// A `grain` within these limits that leaves each thread a few tasks.
inline std::size_t grain_for(std::size_t count, std::size_t least, std::size_t most) {
  return std::clamp(divide_up(count, 4 * thread_count()), least, most);
}

/// That of a short loop over points. Even a few thousand are shared evenly.
inline std::size_t grain_of_rows(std::size_t count) {
  return grain_for(count, tuning::points_per_task / 8, tuning::points_per_task);
}

/// Where the output of each range of `grain` indices begins, and at last where all ends.
/// `measure(i)` is the length of that of one index.
template <std::invocable<std::size_t> Measure>
std::vector<std::size_t> output_offsets(std::size_t count, std::size_t grain,
                                        const Measure& measure) {
  std::vector<std::size_t> offsets(divide_up(count, grain) + 1);
  parallel_ranges(count, grain, [&](std::size_t begin, std::size_t end) {
    std::size_t length = 0;
    for (std::size_t i = begin; i < end; ++i) length += measure(i);
    offsets[begin / grain + 1] = length;
  });
  for (std::size_t k = 1; k < offsets.size(); ++k) offsets[k] += offsets[k - 1];
  return offsets;
}

/// Lays the outputs of all indices one after another. `make_room(length)` is called once, and then
/// `write(i, offset)` on all threads, which returns the offset after its own output.
template <std::invocable<std::size_t> Measure, std::invocable<std::size_t> MakeRoom,
          std::invocable<std::size_t, std::size_t> Write>
void write_in_order(std::size_t count, std::size_t grain, const Measure& measure,
                    const MakeRoom& make_room, const Write& write) {
  const std::vector<std::size_t> firsts = output_offsets(count, grain, measure);
  make_room(firsts.back());
  parallel_ranges(count, grain, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin, next = firsts[begin / grain]; i < end; ++i) next = write(i, next);
  });
}

/// Calls `task(i)` for each i below `count`, on all threads.
template <std::invocable<std::size_t> Task>
void for_each_row(std::size_t count, const Task& task) {
  parallel_ranges(count, grain_of_rows(count), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) task(i);
  });
}

/// The first index below `count` that `is_bad`, or `count`.
template <std::predicate<std::size_t> IsBad>
std::size_t first_bad(std::size_t count, const IsBad& is_bad,
                      std::size_t grain = tuning::points_per_task) {
  std::atomic<std::size_t> first = count;
  parallel_ranges(count, grain, [&](std::size_t begin, std::size_t end) {
    std::size_t i = begin;
    while (i < end && !is_bad(i)) ++i;
    std::size_t known = first;
    while (i < end && i < known && !first.compare_exchange_weak(known, i)) continue;
  });
  return first;
}

}  // namespace kafmm::detail
