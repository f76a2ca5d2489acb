// How a thread treats floating-point exceptions within the library.
#pragma once

#include <cfenv>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace kafmm::detail {

/// Whether this thread traps, and the compiler has assumed that it does not, as Clang does by
/// default and GCC under -ffast-math. It may then divide, or take a root, before the test that
/// guards it.
inline bool has_false_traps() {
#if !defined(__FAST_MATH__) && !defined(__NO_TRAPPING_MATH__) && !defined(__clang__)
  return false;
#elif defined(__SSE2__)
  return (~_mm_getcsr() & _MM_MASK_MASK) != 0;
#elif defined(__GLIBC__)
  return fegetexcept() > 0;
#else
  return false;
#endif
}

/// While it lives, no operation traps or leaves a flag. Whoever uses it looks at the results
/// instead. With `flush`, tiny numbers are zero on x86, where they would be slow.
class FloatMode {
 public:
  explicit FloatMode(bool active = true, [[maybe_unused]] bool flush = true) : active_(active) {
    if (!active_) return;
#ifdef __SSE2__
    constexpr unsigned denormals_are_zero = 0x40;
    saved_ = _mm_getcsr();
    _mm_setcsr(saved_ | _MM_MASK_MASK | (flush ? _MM_FLUSH_ZERO_ON | denormals_are_zero : 0));
#else
    std::feholdexcept(&saved_);
#endif
  }

  ~FloatMode() {
    if (!active_) return;
#ifdef __SSE2__
    _mm_setcsr(saved_);
#else
    std::fesetenv(&saved_);
#endif
  }

  FloatMode(const FloatMode&) = delete;
  FloatMode& operator=(const FloatMode&) = delete;

 private:
  bool active_;
#ifdef __SSE2__
  unsigned saved_ = 0;
#else
  std::fenv_t saved_{};
#endif
};

}  // namespace kafmm::detail
