// A test with many cases runs some of them in `./dev test`, and all in `./dev sweep`. It carries
// the tag [thinned], so that the sweep finds it. Where all would take the sweep too long, it runs a
// sample, and `./dev soak` runs all.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdlib>
#include <vector>

namespace kafmm::testing {

/// The soak is a sweep too.
inline bool is_sweep() {
  return std::getenv("KAFMM_SWEEP") != nullptr;  // NOLINT(concurrency-mt-unsafe)
}

inline bool is_soak() {
  return std::getenv("KAFMM_SOAK") != nullptr;  // NOLINT(concurrency-mt-unsafe)
}

/// True in the soak, and otherwise for every `step`-th index.
inline bool in_sample(std::size_t index, std::size_t step) {
  return is_soak() || index % step == 0;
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
