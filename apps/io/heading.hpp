// Telling a title or a header row from a row of data with a mistake in it.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace kafmm::apps {

/// Whether the line is words rather than numbers. In doubt it is not, so that it is refused and
/// not skipped.
bool is_heading(std::string_view line);

/// Whether the cell is that column's name, in any letter case and with or without a unit: "X (nm)".
bool names_column(std::string_view cell, std::string_view column);

/// Whether a header row has one of the columns' names in the place of another.
bool misplaces_column(std::span<const std::string_view> header,
                      std::span<const std::string> columns);

}  // namespace kafmm::apps
