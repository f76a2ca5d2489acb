// Sources with a width, such as a regularized Stokeslet's ε, solve the tree kernel's equation only
// beyond some reach.
#pragma once

#include "kafmm/engine/summation.hpp"

namespace kafmm::detail {

inline SumFactory with_wide_sources(Setup& /*setup*/, SumFactory inner) { return inner; }

}  // namespace kafmm::detail
