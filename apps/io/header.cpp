#include "apps/io/header.hpp"

#include <algorithm>
#include <span>
#include <string>
#include <utility>

#include "apps/io/cells.hpp"
#include "apps/io/column_names.hpp"
#include "apps/io/heading.hpp"
#include "apps/io/number.hpp"
#include "apps/io/words.hpp"

namespace kafmm::apps {
namespace {

using Names = std::span<const std::string>;

bool names_each_once(std::vector<int> named) {
  std::ranges::sort(named);
  return !named.empty() && named.front() == 0 && std::ranges::adjacent_find(named) == named.end();
}

/// Whether the text is a list of statements, as "z is up, x is east, y is north" or "z = 0, x = 1,
/// y = 2", whose parts only start like the cells of a header.
bool is_list_of_statements(std::string_view text, std::size_t count) {
  const Words words = words_of(without_brackets(text));
  const bool assigns = std::cmp_greater_equal(std::ranges::count(text, '='), count) &&
                       std::ranges::any_of(words, [](const auto& w) { return is_digit(w[0]); });
  return assigns || (words.size() >= 2 * count && std::ranges::count(words, "is") > 0);
}

/// One name for each column is a header, unless it reads as prose: "sorted by x", "x z plane".
Header header_of_names(Names names, Columns columns) {
  if (names.size() != columns.size()) return {};
  const std::vector<int> named = columns_called(names, columns);
  if (names_each_once(named)) return {named, true};
  std::size_t known = 0;
  std::size_t name_like = 0;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (named[i] < 0 && !names[i].empty() && is_prose_word(names[i])) return {};
    if (named[i] >= 0) ++known;
    if (named[i] >= 0 || is_name_like(names[i])) ++name_like;
  }
  // The fewer of our names it has, the more the other words must look like names.
  const std::size_t needed = known == 1 ? names.size() : names.size() / 2 + 1;
  return known >= 3 || (known > 0 && name_like >= needed) ? Header{named} : Header{};
}

/// The cells between the marks, each as one name: "force x" is force_x, and "x in nm" is x_in_nm.
Words names_between(char mark, std::string_view text) {
  Words names;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find(mark), text.size());
    std::string name;
    for (const std::string& word : words_of(text.substr(0, end))) {
      if (word != "in" && is_prose_word(word)) return {};
      name.append(name.empty() ? "" : "_").append(word);
    }
    names.push_back(name);
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return names;
}

/// A header that fills the text, but for a label before it such as "columns:".
Header header_after_label(std::string_view text, Columns columns) {
  const std::size_t colon = text.find_first_of(":=");
  Words label = colon == std::string_view::npos ? Words{} : words_of(text.substr(0, colon));
  if (label.size() == 1 && is_digit(label[0][0])) label.clear();  // As in "1:x 2:y 3:z".
  if (!label.empty()) text.remove_prefix(colon + 1);
  const bool announced = std::ranges::all_of(label, is_label_word);
  if (!announced && std::ranges::any_of(label, is_prose_word)) return {};

  const Words words = words_of(text);
  std::vector<Words> readings{words, {std::ranges::find_if_not(words, is_label_word), words.end()}};
  for (const char mark : {';', ',', '\t', '|'}) readings.push_back(names_between(mark, text));
  Header best;
  for (const Words& names : readings) {
    const Header header = header_of_names(names, columns);
    if (header.certain || best.named.empty()) best = header;
  }
  best.certain = best.certain && announced;
  return best;
}

/// All the names in a row, somewhere within a sentence.
Header header_within(const Words& sentence, Columns columns) {
  const Words words = with_components(sentence);
  for (std::size_t start = 0; start + columns.size() <= words.size(); ++start) {
    const Names before = Names(words).first(start);
    const std::vector<int> named = columns_called({&words[start], columns.size()}, columns);
    if (!names_each_once(named)) continue;
    // Prose lists the three axes for many reasons, as in "sorted by z, y, x".
    const auto is_prose = [](const auto& w) { return is_prose_word(w) && !is_label_word(w); };
    if (columns.size() == 3 && std::ranges::any_of(before, is_prose)) continue;
    if (start > 0 && (before.back() == "from" || before.back() == "not")) continue;
    return {named};
  }
  return {};
}

/// "column 2: x", from a header that has a line for each.
Header header_of_one_column(std::string_view text, Columns columns) {
  const std::size_t digits = text.find_first_of("0123456789");
  if (digits == std::string_view::npos) return {};
  const Words label = words_of(text.substr(0, digits));
  if (label != Words{"column"} && label != Words{"col"}) return {};
  const std::size_t end = std::min(text.find_first_not_of("0123456789", digits), text.size());
  const double place = parse_number(text.substr(digits, end - digits)).value_or(0);
  const Words name = words_of(without_brackets(text.substr(end)));
  if (name.size() != 1 || place < 1 || place > static_cast<double>(columns.size())) return {};
  std::vector<int> named(columns.size(), -1);
  named[static_cast<std::size_t>(place) - 1] = columns_called(name, columns).front();
  return {named};
}

}  // namespace

Header header_in(std::string_view text, Columns columns) {
  if (const std::vector<int> named = columns_named(text, columns); names_each_once(named)) {
    return is_list_of_statements(text, columns.size()) ? Header{} : Header{named, true};
  }
  // Brackets hold either units or the whole list.
  const std::string bare = without_brackets(text);
  for (const Header& header :
       {header_after_label(content_of(bare), columns),
        header_after_label(words_of(bare).size() < 2 ? content_of(text) : "", columns),
        header_within(words_of(bare), columns), header_within(words_of(text), columns),
        header_of_one_column(text, columns)}) {
    if (!header.named.empty()) return header;
  }
  return {};
}

}  // namespace kafmm::apps
