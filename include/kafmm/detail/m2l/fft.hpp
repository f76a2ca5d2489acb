// FFTW plans that free themselves. Only FFTW's planner needs a lock. Plans are estimated, never
// measured, so that results are the same bits in every run.
#pragma once

#include <fftw3.h>

#include <concepts>
#include <memory>
#include <mutex>

#include "kafmm/core/error.hpp"

namespace kafmm::detail {

// These two are null unless the host program links one of FFTW's threaded libraries.
#ifdef __ELF__
[[gnu::weakref("fftw_planner_nthreads")]] static int host_planner_threads();
[[gnu::weakref("fftw_plan_with_nthreads")]] static void set_host_planner_threads(int);
#else
inline int (*const host_planner_threads)() = nullptr;
inline void (*const set_host_planner_threads)(int) = nullptr;
#endif

/// Interleaved complex numbers, as FFTW names them.
inline fftw_complex* as_complex(double* numbers) {
  return reinterpret_cast<fftw_complex*>(numbers);
}

class FftPlan {
 public:
  template <std::invocable Planner>
  explicit FftPlan(const Planner& planner) {
    std::unique_lock lock(planner_mutex());
    // A plan inherits the host's number of threads, but ours each run on one thread of our own.
    const int threads = host_planner_threads != nullptr ? host_planner_threads() : 1;
    if (threads > 1) set_host_planner_threads(1);
    fftw_plan plan = planner();
    if (threads > 1) set_host_planner_threads(threads);
    lock.unlock();
    if (plan == nullptr) {
      throw Error("FFTW could not plan a transform; link the double-precision FFTW 3");
    }
    plan_.reset(plan, Destroy{});
  }

  void real_to_complex(double* in, double* out) const {
    fftw_execute_dft_r2c(plan_.get(), in, as_complex(out));
  }

  void complex_to_real(double* in, double* out) const {
    fftw_execute_dft_c2r(plan_.get(), as_complex(in), out);
  }

 private:
  static std::mutex& planner_mutex() {
    static std::mutex mutex;
    return mutex;
  }

  struct Destroy {
    void operator()(fftw_plan plan) const {
      const std::lock_guard lock(planner_mutex());
      fftw_destroy_plan(plan);
    }
  };

  std::shared_ptr<fftw_plan_s> plan_;
};

}  // namespace kafmm::detail
