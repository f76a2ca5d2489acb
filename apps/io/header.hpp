// What a comment or a line of heading says about the order of the columns.
#pragma once

#include <string_view>
#include <vector>

#include "apps/io/rows.hpp"

namespace kafmm::apps {

struct Header {
  /// For each cell of a row, the column that the line puts there, or -1. Empty for prose.
  std::vector<int> named;
  /// Whether it names every column once, and says nothing else. Only then may it set their order.
  bool certain = false;
};

/// `text` is without the marks that start a comment.
Header header_in(std::string_view text, Columns columns);

}  // namespace kafmm::apps
