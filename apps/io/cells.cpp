#include "apps/io/cells.hpp"

#include <algorithm>
#include <array>

namespace kafmm::apps {
namespace {

constexpr std::size_t npos = std::string_view::npos;

constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }
constexpr bool is_quote(char c) { return c == '"' || c == '\''; }

std::string_view trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string_view unquote(std::string_view cell) {
  const bool quoted = cell.size() >= 2 && is_quote(cell.front()) && cell.back() == cell.front();
  return quoted ? trim(cell.substr(1, cell.size() - 2)) : cell;
}

/// Whether `text` begins with a comment. A spreadsheet's failed cell and the 1.#INF of Microsoft's
/// C library look like one, but are bad data.
bool starts_comment(std::string_view text, char before) {
  constexpr std::array failed_cells{"#N/A",  "#DIV/0!", "#VALUE!", "#REF!",
                                    "#NUM!", "#NAME?",  "#NULL!"};
  if (text.starts_with('#')) {
    return before != '.' && std::ranges::none_of(failed_cells, [&](const char* failed) {
             return text.starts_with(failed);
           });
  }
  // "5%" and "5 %" are not the number 5.
  if (text.starts_with('%')) return before == '\n' || (is_blank(before) && trim(text).size() > 1);
  return (text.starts_with('!') || text.starts_with("//")) && (before == '\n' || is_blank(before));
}

}  // namespace

std::string_view content_of(std::string_view line) {
  const std::size_t first = line.find_first_not_of(" \t,;\"'");
  if (first == npos || starts_comment(line.substr(first), '\n')) return {};
  for (const char mark : {'#', '%', '!', '/'}) {
    const std::size_t at = line.find(mark, first + 1);
    if (at != npos && starts_comment(line.substr(at), line[at - 1])) line = line.substr(0, at);
  }
  return trim(line.substr(0, line.find_last_not_of(" \t,;") + 1));
}

std::string_view comment_of(std::string_view line) {
  const std::string_view content = content_of(line);
  if (!content.empty()) line.remove_prefix(content.data() + content.size() - line.data());
  const std::size_t start = line.find_first_not_of("#%!/ \t", line.find_first_of("#%!/"));
  return start == npos ? std::string_view{} : line.substr(start);
}

Separator separator_of(std::string_view content) {
  if (content.find(';') != npos) return Separator::semicolon;
  if (content.find(',') == npos) return Separator::blank;
  if (content.find(' ') == npos && content.find('\t') == npos) return Separator::comma;
  bool quoted = false;
  char last = ',';  // The last character that is not a blank.
  for (std::size_t i = 0; i < content.size(); ++i) {
    const char c = content[i];
    if (is_blank(c)) continue;
    if (!quoted && last != ',' && c != ',' && is_blank(content[i - 1])) return Separator::blank;
    quoted ^= is_quote(c);
    last = c;
  }
  return Separator::comma;
}

void split_cells(std::string_view content, Separator separator,
                 std::vector<std::string_view>& cells) {
  const char mark = static_cast<char>(separator);
  const char other_mark = separator == Separator::blank ? '\t' : mark;
  cells.clear();
  while (!(content = trim(content)).empty()) {
    // A separator between quotes is part of the cell.
    std::size_t end = is_quote(content.front()) ? content.find(content.front(), 1) : 0;
    while (end < content.size() && content[end] != mark && content[end] != other_mark) ++end;
    cells.push_back(unquote(trim(content.substr(0, end))));
    content.remove_prefix(end < content.size() ? end + 1 : content.size());
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
}

}  // namespace kafmm::apps
