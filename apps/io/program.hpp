// What the programs have in common: help, version, the solver's options, and how they fail.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "apps/io/arguments.hpp"
#include "apps/support/problem.hpp"

namespace kafmm::apps {

/// In the order of `Method`.
inline constexpr std::array<std::string_view, 4> method_names{"auto", "direct", "tree", "ewald"};

struct Program {
  std::string name;
  std::string usage;        ///< The help above the list of options.
  std::vector<Flag> flags;  ///< Besides the solver's options, --help and --version.
  std::string details;      ///< The help below the list.
  std::function<void(const Arguments&)> run;
  bool speaks = true;  ///< Of several ranks only the first prints, and gives the exit status.
};

/// The exit status: 0, or after a message on standard error 1 for a failure and 2 for a
/// `UsageError`.
int run_program(const Program& program, int argc, const char* const* argv);

/// --tolerance, --order and --leaf-size, validated.
Options options_from(const Arguments& arguments, double default_tolerance = Options{}.tolerance);

/// --period and --wall.
Boundary boundary_from(const Arguments& arguments, const TableInfo& table);

}  // namespace kafmm::apps
