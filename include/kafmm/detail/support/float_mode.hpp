// How a thread treats floating-point exceptions in single precision, and under -ffast-math.
#pragma once

#include <cfenv>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace kafmm::detail {

/// Whether the compiler may divide, or take a root, before the test that guards it. The result is
/// dropped, but it would raise a trap that the host program has turned on.
#if defined(__FAST_MATH__) || defined(__NO_TRAPPING_MATH__)
inline constexpr bool has_false_traps = true;
#else
inline constexpr bool has_false_traps = false;
#endif

/// While it lives, no operation traps or leaves a flag, and on x86 tiny numbers are zero, which
/// would otherwise be slow. Whoever uses it looks at the results instead.
class FloatMode {
 public:
  explicit FloatMode(bool active = true) : active_(active) {
    if (!active_) return;
#ifdef __SSE2__
    constexpr unsigned denormals_are_zero = 0x40;
    saved_ = _mm_getcsr();
    _mm_setcsr(saved_ | _MM_MASK_MASK | _MM_FLUSH_ZERO_ON | denormals_are_zero);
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
