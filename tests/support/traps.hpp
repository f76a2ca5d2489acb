// Turns on the floating-point traps that simulation codes run with, in all threads, for a scope.
#pragma once

#include <cfenv>

#include "kafmm/detail/support/parallel.hpp"

namespace kafmm::testing {

class Traps {
 public:
  Traps() { set(true); }
  ~Traps() { set(false); }
  Traps(const Traps&) = delete;
  Traps& operator=(const Traps&) = delete;

 private:
  static void set([[maybe_unused]] bool on) {
#ifdef __GLIBC__
    const auto in_this_thread = [on] {
      std::feclearexcept(FE_ALL_EXCEPT);
      (on ? feenableexcept : fedisableexcept)(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    };
    in_this_thread();  // Clang's OpenMP hands this thread's mode to the others, and restores it.
    KAFMM_OMP("omp parallel") { in_this_thread(); }
#endif
  }
};

}  // namespace kafmm::testing
