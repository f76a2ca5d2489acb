// A caller's array, seen without a copy as doubles interleaved by point, `Width` to a point.
// docs/install.md lists the kinds of array that convert to a view.
#pragma once

#include "kafmm/detail/primitives/basic_view.hpp"

namespace kafmm {

/// An array that the library reads. Like `std::span` it owns nothing, and by default it is empty.
template <int Width>
using View = detail::BasicView<const double, Width>;

/// An array that the library overwrites.
template <int Width>
using MutableView = detail::BasicView<double, Width>;

}  // namespace kafmm
