// Which column a name in a header stands for.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "apps/io/rows.hpp"

namespace kafmm::apps {

/// For each name, which is in lower case, the index of its column, or -1. A column that has no name
/// of its own among them takes another usual one, such as "charge" for q or "pos_x" for x, if there
/// is just one such.
std::vector<int> columns_called(std::span<const std::string> names, Columns columns);

/// The names, with a vector such as "force" replaced by its components.
std::vector<std::string> with_components(std::span<const std::string> names);

/// The text in lower case.
std::string lower_case(std::string text);

}  // namespace kafmm::apps
