// From a line of text to its cells.
#pragma once

#include <string_view>
#include <vector>

namespace kafmm::apps {

enum class Separator : char { blank = ' ', comma = ',', semicolon = ';' };

/// The line without its comment and without separators at its end. It is empty for a blank line,
/// and for the bare separators that a spreadsheet writes for an empty row.
std::string_view content_of(std::string_view line);

/// The line's comment, without the marks that start it. Empty if it has none.
std::string_view comment_of(std::string_view line);

/// Semicolons if there are any; else blanks if two cells have only blanks between them; else
/// commas. Any other comma belongs to a number.
Separator separator_of(std::string_view content);

/// Replaces `cells` by those of the line, without the blanks and quotes around them.
void split_cells(std::string_view content, Separator separator,
                 std::vector<std::string_view>& cells);

}  // namespace kafmm::apps
