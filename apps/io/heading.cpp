#include "apps/io/heading.hpp"

#include <algorithm>
#include <array>
#include <cctype>

#include "apps/io/number.hpp"

namespace kafmm::apps {
namespace {

constexpr std::size_t npos = std::string_view::npos;

bool equal_letters(std::string_view a, std::string_view b) {
  const auto lower = [](unsigned char letter) { return std::tolower(letter); };
  return std::ranges::equal(a, b, {}, lower, lower);
}

bool is_date_or_time(std::string_view word) {
  return word.find_first_of(":/") != npos ||
         (word.find('.') == npos && std::ranges::count(word, '-') == 2);
}

/// Whether the word is a number, a mistyped one such as "l.5" or "2.O", or a missing value.
bool looks_numeric(std::string_view word) {
  constexpr std::array missing{"nan", "inf", "infinity", "na", "n/a", "null", "none"};
  if (std::ranges::any_of(missing, [&](const char* name) { return equal_letters(word, name); })) {
    return true;
  }
  if (is_digit(word.front())) return !is_date_or_time(word);
  return word.size() > 2 && word[1] == '.' && is_digit(word[2]);
}

}  // namespace

bool is_heading(std::string_view line) {
  // Fortran fills a field that overflows with asterisks.
  if (line.starts_with("***") && std::ranges::any_of(line, is_digit) &&
      std::ranges::none_of(line, [](unsigned char c) { return std::isalpha(c) != 0; })) {
    return false;
  }
  int words = 0;
  int numbers = 0;
  while (!line.empty()) {
    const std::size_t end = std::min(line.find_first_of(" \t,;|\"'"), line.size());
    std::string_view word = line.substr(0, end);
    line.remove_prefix(std::min(end + 1, line.size()));
    word.remove_prefix(std::min(word.find_first_not_of("+-.([{<#?*=_~\xFF"), word.size()));
    if (word.empty()) continue;
    const bool numeric = looks_numeric(word);
    if (numeric && words == 0) return false;
    ++words;
    numbers += static_cast<int>(numeric);
  }
  return numbers < 2 || 2 * numbers < words;
}

bool names_column(std::string_view cell, std::string_view column) {
  return equal_letters(cell.substr(0, cell.find_first_of(" ([")), column);
}

bool misplaces_column(std::span<const std::string_view> header,
                      std::span<const std::string> columns) {
  if (header.size() != columns.size()) return false;
  for (std::size_t i = 0; i < header.size(); ++i) {
    for (std::size_t j = 0; j < columns.size(); ++j) {
      if (i != j && names_column(header[i], columns[j])) return true;
    }
  }
  return false;
}

}  // namespace kafmm::apps
