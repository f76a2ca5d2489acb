#include "apps/io/heading.hpp"

#include <algorithm>
#include <array>
#include <cctype>

#include "apps/io/cells.hpp"
#include "apps/io/number.hpp"

namespace kafmm::apps {
namespace {

bool equal_letters(std::string_view a, std::string_view b) {
  const auto lower = [](unsigned char letter) { return std::tolower(letter); };
  return std::ranges::equal(a, b, {}, lower, lower);
}

bool is_date_or_time(std::string_view word) {
  return word.find_first_of(":/") != std::string_view::npos ||
         (word.find('.') == std::string_view::npos && std::ranges::count(word, '-') == 2);
}

/// Fortran fills a field that is too narrow with asterisks; one run of them is a ruled line.
bool is_overflowed_row(std::string_view line) {
  return line.find_first_not_of("* \t") == std::string_view::npos &&
         line.find("** ") != std::string_view::npos;
}

/// Whether the word is a number, a mistyped one such as "l.5" or "2.O", or a missing value.
bool looks_numeric(std::string_view word) {
  constexpr std::array missing{"nan", "inf", "infinity", "na", "n/a", "null", "none"};
  if (std::ranges::any_of(missing, [&](const char* name) { return equal_letters(word, name); })) {
    return true;
  }
  return is_digit(word.front()) || (word.size() > 2 && word[1] == '.' && is_digit(word[2]));
}

}  // namespace

bool is_heading(std::string_view line) {
  if (is_overflowed_row(line)) return false;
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
    if (numeric && !is_date_or_time(word)) ++numbers;
  }
  return numbers < 2 || 2 * numbers < words;
}

std::vector<int> columns_named(std::string_view line, std::span<const std::string> columns) {
  std::vector<std::string_view> cells;
  for (const Separator separator : {Separator::semicolon, Separator::comma, Separator::blank}) {
    split_cells(line, separator, cells);
    std::erase_if(cells, [](std::string_view cell) { return cell.find_first_of("([") == 0; });
    if (cells.size() == columns.size()) break;
  }
  if (cells.size() != columns.size()) return {};

  std::vector<int> indices;
  for (const std::string_view cell : cells) {
    const auto column = std::ranges::find_if(columns, [&](const std::string& name) {
      return equal_letters(cell.substr(0, cell.find_first_of(" ([")), name);
    });
    indices.push_back(column == columns.end() ? -1 : static_cast<int>(column - columns.begin()));
  }
  return indices;
}

}  // namespace kafmm::apps
