// The FFTs of Ewald's method. FFTW's planner is not thread-safe, and the host may use it too. So a
// solver plans one line of each length when it is constructed, and later only executes those plans.
// They are estimated, never measured, so that results are the same bits in every run.
#pragma once

#include <fftw3.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <memory>
#include <mutex>
#include <vector>

#include "kafmm/core/error.hpp"
#include "kafmm/detail/support/buffer.hpp"

namespace kafmm::detail {

// These two are null unless the host program links one of FFTW's threaded libraries.
#ifdef __ELF__
[[gnu::weakref("fftw_planner_nthreads")]] static int host_planner_threads();
[[gnu::weakref("fftw_plan_with_nthreads")]] static void set_host_planner_threads(int);
#else
inline int (*const host_planner_threads)() = nullptr;
inline void (*const set_host_planner_threads)(int) = nullptr;
#endif

using Complex = std::complex<double>;

class FftPlans {
 public:
  static constexpr std::size_t longest = 8192;

  FftPlans() {
    for (std::size_t n = 2; n <= longest; n = length_from(static_cast<double>(n + 1))) {
      lengths_.push_back(n);
    }
    plans_.resize(lengths_.size());
    Buffer<Complex> line;
    auto* numbers = reinterpret_cast<fftw_complex*>(line.reserve(longest));
    std::unique_lock lock(process_mutex);
    // A plan inherits the host's number of threads, but ours each run on one thread of our own.
    const int threads = host_planner_threads != nullptr ? host_planner_threads() : 1;
    if (threads > 1) set_host_planner_threads(1);
    for (std::size_t i = 0; i < plans_.size(); ++i) {
      plans_[i].reset(fftw_plan_dft_1d(static_cast<int>(lengths_[i]), numbers, numbers,
                                       FFTW_FORWARD, FFTW_ESTIMATE));
    }
    if (threads > 1) set_host_planner_threads(threads);
    lock.unlock();
    if (std::count(plans_.begin(), plans_.end(), nullptr) == 0) return;
    throw Error("FFTW could not plan a transform; link the double-precision FFTW 3");
  }

  /// The least even length from `least` on that is a power of 2 times 1, 3, 5, 9, 15 or 27.
  static std::size_t length_from(double least) {
    for (auto n = 2 * static_cast<std::size_t>(std::ceil(least / 2));; n += 2) {
      const std::size_t odd = n >> std::countr_zero(n);
      if (odd <= 27 && 135 % odd == 0) return n;
    }
  }

  /// In place, of a line that begins a cache line. Backward, the exponent is positive.
  void transform(Complex* line, std::size_t length, bool forward) const {
    const auto found = std::lower_bound(lengths_.begin(), lengths_.end(), length);
    assert(found != lengths_.end() && *found == length);
    auto* numbers = reinterpret_cast<fftw_complex*>(line);
    fftw_execute_dft(plans_[found - lengths_.begin()].get(), numbers, numbers);
    if (!forward) std::reverse(line + 1, line + length);
  }

 private:
  struct Destroy {
    void operator()(fftw_plan plan) const {
      const std::lock_guard lock(process_mutex);
      fftw_destroy_plan(plan);
    }
  };

  std::vector<std::size_t> lengths_;
  std::vector<std::unique_ptr<fftw_plan_s, Destroy>> plans_;
};

}  // namespace kafmm::detail
