#include "apps/io/arguments.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "apps/io/number.hpp"

namespace kafmm::apps {

using detail::message;

Arguments::Arguments(std::span<const Flag> flags, std::span<const char* const> words) {
  for (std::size_t i = 0; i < words.size(); ++i) {
    const std::string_view word = words[i];
    if (!word.starts_with('-') || word == "-") {
      bare_words_.emplace_back(word);
      continue;
    }
    const std::string_view name = word.substr(0, word.find('='));
    const auto flag = std::ranges::find(flags, name, &Flag::name);
    if (flag == flags.end()) throw UsageError(message("there is no option ", name));

    std::string_view value;
    if (name != word) {
      if (flag->value.empty()) throw UsageError(message(name, " takes no value"));
      value = word.substr(name.size() + 1);
    } else if (!flag->value.empty() && i + 1 < words.size() &&
               !std::string_view(words[i + 1]).starts_with("--")) {
      value = words[++i];
    }
    if (!flag->value.empty() && value.empty()) {
      throw UsageError(message(name, " needs a value: ", name, " ", flag->value));
    }
    if (!values_.emplace(name, value).second) throw UsageError(message(name, " is given twice"));
  }
}

std::optional<std::string> Arguments::text(std::string_view name) const {
  const auto found = values_.find(name);
  return found == values_.end() ? std::nullopt : std::optional(found->second);
}

std::string Arguments::required(std::string_view name) const {
  if (const std::optional<std::string> value = text(name)) return *value;
  throw UsageError(message(name, " is required"));
}

std::optional<double> Arguments::number(std::string_view name) const {
  const std::optional<std::vector<double>> list = numbers(name, 1);
  return list ? std::optional(list->front()) : std::nullopt;
}

std::optional<int> Arguments::integer(std::string_view name) const {
  const std::optional<double> value = number(name);
  if (!value) return std::nullopt;
  constexpr int largest = std::numeric_limits<int>::max();
  if (*value != std::floor(*value) || std::abs(*value) > largest) {
    throw UsageError(
        message(name, " is '", required(name), "'; expected a whole number up to ", largest));
  }
  return static_cast<int>(*value);
}

std::optional<std::vector<double>> Arguments::numbers(std::string_view name,
                                                      std::size_t count) const {
  const std::optional<std::string> value = text(name);
  if (!value) return std::nullopt;
  std::vector<double> list;
  std::size_t start = 0;
  while (start <= value->size() && list.size() < count) {
    const std::size_t end = std::min(value->find(',', start), value->size());
    const std::size_t first = std::min(value->find_first_not_of(' ', start), end);
    const std::optional<double> number = parse_number(value->substr(first, end - first));
    if (!number || !std::isfinite(*number)) break;
    list.push_back(*number);
    start = end + 1;
  }
  if (list.size() < count || start <= value->size()) {
    throw UsageError(
        message(name, " is '", *value, "'; expected ",
                count == 1 ? "a finite number" : message(count, " numbers with commas between")));
  }
  return list;
}

}  // namespace kafmm::apps
