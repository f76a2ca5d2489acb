// The command line and the exit status of the worked examples.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

struct UsageError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Flag {
  std::string name, value, help;
};

/// Options of the form `--name value` or `--name=value`.
class Arguments {
 public:
  Arguments(const std::vector<Flag>& flags, const std::vector<std::string>& words) {
    for (std::size_t i = 0; i < words.size(); ++i) {
      const std::string name = words[i].substr(0, words[i].find('='));
      if (std::ranges::count(flags, name, &Flag::name) == 0) {
        throw UsageError("there is no option " + name);
      }
      if (name == words[i] && i + 1 == words.size()) throw UsageError(name + " needs a value");
      values_[name] = name == words[i] ? words[++i] : words[i].substr(name.size() + 1);
    }
  }

  [[nodiscard]] bool has(const std::string& name) const { return values_.contains(name); }

  [[nodiscard]] std::optional<std::string> text(const std::string& name) const {
    return has(name) ? std::optional(values_.at(name)) : std::nullopt;
  }

  [[nodiscard]] std::optional<double> number(const std::string& name) const {
    if (!has(name)) return std::nullopt;
    const char* begin = values_.at(name).c_str();
    char* end = nullptr;
    const double value = std::strtod(begin, &end);
    if (end == begin || *end != '\0' || !std::isfinite(value)) {
      throw UsageError(name + " needs a finite number");
    }
    return value;
  }

  /// A whole number, which must be `least` or more.
  [[nodiscard]] int count(const std::string& name, int usual, int least) const {
    const double value = number(name).value_or(usual);
    if (value < least || value > 1e9 || value != std::floor(value)) {
      throw UsageError(name + " must be a whole number, and at least " + std::to_string(least));
    }
    return static_cast<int>(value);
  }

 private:
  std::map<std::string, std::string> values_;
};

/// Returns 0 if `run` says that its check passed, 1 if not or if it throws, and 2 for bad usage.
inline int run_example(int argc, const char* const* argv, const std::vector<Flag>& flags,
                       const std::function<bool(const Arguments&)>& run) {
  const auto usage = [&](std::FILE* stream) {
    std::fprintf(stream, "Usage: %s [OPTION...]\n", argv[0]);
    for (const Flag& flag : flags) {
      std::fprintf(stream, "  %-22s %s\n", (flag.name + " " + flag.value).c_str(),
                   flag.help.c_str());
    }
  };
  try {
    const std::vector<std::string> words(argv + 1, argv + argc);
    if (std::ranges::count(words, "--help") > 0) {
      usage(stdout);
      return 0;
    }
    if (run(Arguments(flags, words))) return 0;
    std::fputs("The check FAILED.\n", stderr);
  } catch (const UsageError& error) {
    std::fprintf(stderr, "%s\n", error.what());
    usage(stderr);
    return 2;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s: %s\n", argv[0], error.what());
  }
  return 1;
}
