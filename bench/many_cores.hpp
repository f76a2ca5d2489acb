// kafmm-bench --model: a time step on more cores than the machine has.
#pragma once

#include <cstddef>
#include <string>

#include "bench/run.hpp"

namespace kafmm::bench {

/// Divides the work as for this many threads, times each task on one core, and replays the
/// schedule. It knows nothing of memory bandwidth, shared caches or a slower clock under load.
std::string model_many_cores(const Run& run, const Input& input, std::size_t cores);

}  // namespace kafmm::bench
