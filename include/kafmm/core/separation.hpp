// The first argument of a kernel's formula.
#pragma once

#include "kafmm/core/vec.hpp"

namespace kafmm {

/// The vector r = target − source, with the powers of its length that formulas need.
template <Real T>
struct Separation : Vec<T, 3> {
  T squared;  ///< |r|²
  T inverse;  ///< 1/|r|, and 0 where r = 0, so that a singular kernel skips that pair.

  KAFMM_INLINE explicit Separation(const Vec<T, 3>& r)
      : Vec<T, 3>(r), squared(dot(r, r)), inverse(inverse_sqrt(squared)) {}

  /// The same pair, seen from its other end.
  [[nodiscard]] KAFMM_INLINE Separation reversed() const {
    Separation other = *this;
    KAFMM_UNROLL for (int i = 0; i < 3; ++i) other[i] = detail::negative(other[i]);
    return other;
  }
};

}  // namespace kafmm
