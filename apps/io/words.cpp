#include "apps/io/words.hpp"

#include <algorithm>
#include <utility>

#include "apps/io/column_names.hpp"
#include "apps/io/number.hpp"

namespace kafmm::apps {
namespace {

/// The list has a blank before and after each word.
bool is_among(std::string_view word, std::string_view list) {
  return list.find(std::string(" ").append(word).append(" ")) != std::string_view::npos;
}

}  // namespace

Words words_of(std::string_view text) {
  Words words;
  while (!text.empty()) {
    const std::size_t digits = text.find_first_not_of("0123456789");
    if (digits > 0 && digits < text.size() && is_among(text.substr(digits, 1), " : . ) _ ")) {
      text.remove_prefix(digits + 1);
    }
    const std::size_t end = std::min(text.find_first_of(" \t,;|:=\"'()[]{}"), text.size());
    const std::string_view word = text.substr(0, end);
    text.remove_prefix(std::min(end + 1, text.size()));
    constexpr std::string_view ornaments = "#%!/*-+.<>~_$`&?";
    const std::size_t first = word.find_first_not_of(ornaments);
    if (first == std::string_view::npos) continue;
    const std::size_t last = word.find_last_not_of(ornaments);
    words.push_back(lower_case(std::string(word.substr(first, last + 1 - first))));
  }
  return words;
}

std::string without_brackets(std::string_view text) {
  std::string rest;
  int depth = 0;
  for (const char c : text) {
    if (c == '(' || c == '[' || c == '{') ++depth;
    rest += depth > 0 ? ' ' : c;
    if (depth > 0 && (c == ')' || c == ']' || c == '}')) --depth;
  }
  return rest;
}

bool is_label_word(std::string_view word) {
  return is_among(word,
                  " are atoms col cols column columns each fields format header is item layout "
                  "line names row the variables ");
}

bool is_prose_word(std::string_view word) {
  return is_digit(word.front()) ||
         is_among(word,
                  " about above across after against all along an and are as at axes axis be "
                  "before below between but by constant cut direction down fastest first fixed "
                  "for from grid has have in into is it its last lattice line loop loops mesh "
                  "near no not of on only or order over per plane planes points profile random "
                  "same scan section sheet slab slice sorted swapped symmetric than that the "
                  "then this to under uniform up varies versus view vs wall was we were where "
                  "with without zero ");
}

bool is_name_like(std::string_view word) {
  return word.size() <= 2 || !std::ranges::all_of(word, [](char c) { return c >= 'a'; }) ||
         is_among(word,
                  " alt depth east elevation height index lat lon mass north size strength time "
                  "type value weight width ");
}

}  // namespace kafmm::apps
