// A test with many cases runs some of them in `./dev test`, and all in `./dev sweep`. It carries
// the tag [thinned], so that the sweep finds it.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdlib>
#include <vector>

namespace kafmm::testing {

inline bool is_sweep() {
  return std::getenv("KAFMM_SWEEP") != nullptr;  // NOLINT(concurrency-mt-unsafe)
}

/// In the sweep all cases, and otherwise every `step`-th from `first` on.
template <std::copyable Case>
std::vector<Case> thinned(const std::vector<Case>& all, std::size_t step, std::size_t first = 0) {
  if (is_sweep()) return all;
  std::vector<Case> some;
  for (std::size_t k = first; k < all.size(); k += step) some.push_back(all[k]);
  return some;
}

}  // namespace kafmm::testing
