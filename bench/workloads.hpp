// The standard workloads: 10⁶ points in a box of edge 32, the same set as sources and as targets.
#pragma once

#include <array>
#include <string_view>

namespace kafmm::bench {

struct Workload {
  std::string_view name;
  std::string_view kernel;
  int layers;  ///< With 2, each point also carries a source of the second set.
  std::string_view cloud;
  double goal;       ///< The error to reach in the first output group; 0 for none.
  double tolerance;  ///< The loosest that reaches the goal.
};

// clang-format off
inline constexpr std::array<Workload, 7> workloads{{
    {"W1", "LapPGrad",  1, "log-normal", 7e-8,   5e-4},
    {"W2", "LapPGrad",  1, "log-normal", 4e-11,  3e-6},
    {"W3", "Stokeslet", 1, "log-normal", 5e-7,   2e-5},
    {"W4", "Stokeslet", 1, "log-normal", 1.2e-9, 1e-7},
    {"W5", "Stokeslet", 1, "sphere",     2e-7,   2e-5},
    {"W6", "RPY",       1, "log-normal", 3e-7,   7e-4},
    {"W7", "Traction",  2, "log-normal", 3e-9,   1e-4},
}};
// clang-format on

}  // namespace kafmm::bench
