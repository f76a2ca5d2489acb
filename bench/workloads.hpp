// The standard workloads. The points lie in a box of edge 32, and are both sources and targets.
#pragma once

#include <array>
#include <optional>
#include <string_view>

namespace kafmm::bench {

struct Workload {
  std::string_view name;
  std::string_view kernel;
  int layers;  ///< With 2, each point also carries a source of the second set.
  std::string_view cloud;
  double goal;       ///< The error to reach in the first output group; 0 for none.
  double tolerance;  ///< With a goal, about the loosest that reaches it.
  int size = 1'000'000;
  std::array<double, 3> period{};
  std::optional<double> wall{};
};

// clang-format off
/// A time step at the tolerance that a user asks for.
inline constexpr std::array<Workload, 11> steps{{
    {"S1",  "LapPGrad",       1, "log-normal", 0, 1e-3},
    {"S2",  "LapPGrad",       1, "log-normal", 0, 1e-6},
    {"S3",  "LapPGrad",       1, "log-normal", 0, 1e-9},
    {"S4",  "Stokeslet",      1, "log-normal", 0, 1e-3},
    {"S5",  "Stokeslet",      1, "log-normal", 0, 1e-6},
    {"S6",  "Stokeslet",      1, "log-normal", 0, 1e-9},
    {"S7",  "RPY",            1, "log-normal", 0, 1e-4},
    {"S8",  "Traction",       2, "log-normal", 0, 1e-4},
    {"S9",  "LapPGrad",       1, "uniform",    0, 1e-3, 1'000'000, {32, 32, 32}},
    {"S10", "SphereMobility", 1, "uniform",    0, 1e-3},
    {"S11", "RPY",            1, "uniform",    0, 1e-4, 10'000, {32, 32, 0}, 0},
}};

/// A sum at a given error, for comparisons with libraries that take no tolerance.
inline constexpr std::array<Workload, 7> workloads{{
    {"W1", "LapPGrad",  1, "log-normal", 7e-8,   8e-7},
    {"W2", "LapPGrad",  1, "log-normal", 4e-11,  5e-9},
    {"W3", "Stokeslet", 1, "log-normal", 5e-7,   3e-6},
    {"W4", "Stokeslet", 1, "log-normal", 1.2e-9, 1e-8},
    {"W5", "Stokeslet", 1, "sphere",     2e-7,   8e-7},
    {"W6", "RPY",       1, "log-normal", 3e-7,   8e-7},
    {"W7", "Traction",  2, "log-normal", 3e-9,   2e-7},
}};
// clang-format on

}  // namespace kafmm::bench
