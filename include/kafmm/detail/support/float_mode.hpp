// How a thread treats overflow and underflow while it computes in single precision.
#pragma once

#include <cfenv>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace kafmm::detail {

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
