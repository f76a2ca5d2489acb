// The words of a comment or a title, and which of them belong to prose and which to a header.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace kafmm::apps {

using Words = std::vector<std::string>;

/// In lower case, without punctuation, and without a column's number as in "2:x".
Words words_of(std::string_view text);

/// The text without what stands in brackets, such as units.
std::string without_brackets(std::string_view text);

/// Whether the word may introduce a header, as "columns" does.
bool is_label_word(std::string_view word);

/// Whether no column would have this name: a number, or a word such as "the" or "plane".
bool is_prose_word(std::string_view word);

/// Whether the word looks like the name of some column: "id", "u_1" or "height".
bool is_name_like(std::string_view word);

}  // namespace kafmm::apps
