// The lines above the data: telling them from a row with a mistake in it, and reading a header.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace kafmm::apps {

/// Whether the line is words rather than numbers. In doubt it is not, so that it is refused and
/// not skipped.
bool is_heading(std::string_view line);

/// For each cell of a header row, the index of the column that it names, or -1. Letter case and a
/// unit, as in "X (nm)", do not matter. Empty if the line has not one cell for each column.
std::vector<int> columns_named(std::string_view line, std::span<const std::string> columns);

}  // namespace kafmm::apps
