#include "apps/io/program.hpp"

#include <algorithm>
#include <array>
#include <csignal>
#include <iomanip>
#include <iostream>
#include <new>

#include "apps/io/output_file.hpp"
#include "kafmm/core/version.hpp"

namespace kafmm::apps {
namespace {

using detail::message;

constexpr std::array<Flag, 8> common_flags{{
    {"--tolerance", "T", "relative L2 error of each output group, 1e-12 to 1e-2"},
    {"--order", "M", "points along a box's edge; overrides the tolerance"},
    {"--leaf-size", "N", "most points in a leaf box; changes only the time"},
    {"--method", "NAME", "auto (default), direct, tree or ewald"},
    {"--period", "LX,LY,LZ", "edges of the periodic cell; 0 for an open axis"},
    {"--wall", "Z", "no-slip plane z = Z with fluid above (Stokeslet, RPY)"},
    {"--help", "", "print this help"},
    {"--version", "", "print the version"},
}};

std::string help(const Program& program, std::span<const Flag> flags) {
  std::string text = program.usage + "\nOptions:\n";
  for (const Flag& flag : flags) {
    text += message("  ", std::left, std::setw(20), message(flag.name, " ", flag.value), flag.help,
                    "\n");
  }
  return text + "\n" + program.details;
}

/// Returns the exit status.
int report(const Program& program, const std::exception& error) {
  const bool memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
  std::cerr << program.name << ": "
            << (memory ? "out of memory; use fewer points or a looser tolerance" : error.what())
            << '\n';
  if (dynamic_cast<const UsageError*>(&error) == nullptr) return 1;
  std::cerr << "Try '" << program.name << " --help'.\n";
  return 2;
}

}  // namespace

int run_program(const Program& program, int argc, const char* const* argv) {
  // Past a limit on file size, a write should fail and be cleaned up, not end the process.
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    std::vector<Flag> flags = program.flags;
    flags.insert(flags.end(), common_flags.begin(), common_flags.end());
    const std::span<const char* const> words(argv + std::min(argc, 1), argv + argc);
    const auto given = [&](std::string_view word) {
      return std::ranges::find(words, word) != words.end();
    };
    if (given("--help") || given("-h")) {
      if (program.speaks) write_file("-", help(program, flags));
    } else if (given("--version")) {
      if (program.speaks) {
        write_file("-", message(program.name, " ", KAFMM_VERSION_MAJOR, ".", KAFMM_VERSION_MINOR,
                                ".", KAFMM_VERSION_PATCH, "\n"));
      }
    } else {
      program.run(Arguments(flags, words));
    }
    return 0;
  } catch (const std::exception& error) {
    return program.speaks ? report(program, error) : 0;
  }
}

Options options_from(const Arguments& arguments, double default_tolerance) {
  Options options{.tolerance = arguments.number("--tolerance").value_or(default_tolerance),
                  .order = arguments.integer("--order"),
                  .leaf_size = arguments.integer("--leaf-size")};
  if (const auto name = arguments.text("--method")) {
    const auto found = std::ranges::find(method_names, *name);
    if (found == method_names.end()) {
      throw UsageError("--method is '" + *name + "'; choose auto, direct, tree or ewald");
    }
    options.method = static_cast<Method>(found - method_names.begin());
  }
  detail::validate(options);
  return options;
}

Boundary boundary_from(const Arguments& arguments, const TableInfo& table) {
  Boundary boundary{.wall = arguments.number("--wall")};
  if (boundary.wall && !table.has_wall) {
    throw UsageError(table.name + " has no wall; leave out --wall, or choose Stokeslet or RPY");
  }
  if (const auto period = arguments.numbers("--period", 3)) {
    if (std::ranges::min(*period) < 0) {
      throw UsageError("--period has a negative edge; give a length, or 0 for an open axis");
    }
    std::ranges::copy(*period, boundary.period.begin());
  }
  return boundary;
}

}  // namespace kafmm::apps
