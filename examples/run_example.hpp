// The command line and the exit status of the worked examples.
#pragma once

#include <cstdio>
#include <functional>
#include <vector>

#include "apps/io/arguments.hpp"

/// Returns 0 if `run` says that its check passed, 1 if not or if it throws, and 2 for bad usage.
inline int run_example(int argc, const char* const* argv, std::vector<kafmm::apps::Flag> flags,
                       const std::function<bool(const kafmm::apps::Arguments&)>& run) {
  flags.push_back({"--help", "", "show these options"});
  const auto usage = [&](std::FILE* stream) {
    std::fprintf(stream, "Usage: %s [OPTION...]\n", argv[0]);
    for (const kafmm::apps::Flag& flag : flags) {
      std::fprintf(stream, "  %-22s %s\n",
                   kafmm::detail::message(flag.name, " ", flag.value).c_str(),
                   std::string(flag.help).c_str());
    }
  };
  try {
    const kafmm::apps::Arguments arguments(flags, {argv + 1, argv + argc});
    if (!arguments.bare_words().empty()) {
      throw kafmm::apps::UsageError("'" + arguments.bare_words().front() +
                                    "' belongs to no option");
    }
    if (arguments.has("--help")) {
      usage(stdout);
      return 0;
    }
    if (run(arguments)) return 0;
    std::fputs("The check FAILED.\n", stderr);
  } catch (const kafmm::apps::UsageError& error) {
    std::fprintf(stderr, "%s\n", error.what());
    usage(stderr);
    return 2;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s: %s\n", argv[0], error.what());
  }
  return 1;
}

/// The whole number after a flag, which must be `least` or more.
inline int count_from(const kafmm::apps::Arguments& arguments, const std::string& flag, int usual,
                      int least) {
  const int count = arguments.integer(flag).value_or(usual);
  if (count < least) {
    throw kafmm::apps::UsageError(flag + " must be at least " + std::to_string(least));
  }
  return count;
}
