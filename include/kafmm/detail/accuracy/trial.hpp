// One attempt at a sum. With the points, it decides a linear map of the values.
#pragma once

#include <cstdint>

#include "kafmm/detail/interface/samples.hpp"

namespace kafmm::detail {

struct Trial {
  enum class Way : std::uint8_t {
    usual,
    direct,
    /// The last resort in a periodic cell without a direct sum. Its far images still need the top
    /// boxes' expansions, but no level below adds its rounding.
    largest_leaves,
  };

  int order = 0;
  Effort::Kind kind = Effort::precise;
  Way way = Way::usual;

  bool operator==(const Trial&) const = default;
};

}  // namespace kafmm::detail
