// Time steps in a periodic cell: P1 to P12.
#pragma once

#include <string>

#include "apps/io/arguments.hpp"
#include "apps/support/ranks.hpp"

namespace kafmm::bench {

/// Whether the first workload that is named is one of them.
bool names_cell_steps(const apps::Arguments& arguments);

/// Their lines of the help.
std::string describe_cell_steps();

void benchmark_cell_steps(const apps::Arguments& arguments, const apps::Ranks& ranks);

}  // namespace kafmm::bench
