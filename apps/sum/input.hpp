// The points and values that the command line of kafmm-sum names.
#pragma once

#include "apps/io/arguments.hpp"
#include "apps/support/problem.hpp"

namespace kafmm::apps {

/// Reads --sources, --dl-sources and --targets, with a note on standard error for any line that
/// was skipped as a heading. Without --targets the targets are the sources.
Problem read_problem(const Arguments& arguments, const TableInfo& table);

}  // namespace kafmm::apps
