// The command line of the programs: `--name value`, `--name=value`, switches and bare words.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "kafmm/detail/support/message.hpp"

namespace kafmm::apps {

/// A mistake on the command line.
class UsageError : public InputError {
 public:
  using InputError::InputError;
};

struct Flag {
  std::string_view name;   ///< With its dashes.
  std::string_view value;  ///< What the help calls its value; empty for a switch.
  std::string_view help;
};

class Arguments {
 public:
  /// `words` is the command line without the program's name.
  Arguments(std::span<const Flag> flags, std::span<const char* const> words);

  [[nodiscard]] bool has(std::string_view name) const { return values_.contains(name); }
  [[nodiscard]] std::optional<std::string> text(std::string_view name) const;
  [[nodiscard]] std::string required(std::string_view name) const;
  /// A finite number.
  [[nodiscard]] std::optional<double> number(std::string_view name) const;
  /// A whole number, which may be written as 1e6.
  [[nodiscard]] std::optional<int> integer(std::string_view name) const;
  /// `count` finite numbers with commas between them.
  [[nodiscard]] std::optional<std::vector<double>> numbers(std::string_view name,
                                                           std::size_t count) const;
  [[nodiscard]] const std::vector<std::string>& bare_words() const { return bare_words_; }

 private:
  std::map<std::string, std::string, std::less<>> values_;
  std::vector<std::string> bare_words_;
};

}  // namespace kafmm::apps
