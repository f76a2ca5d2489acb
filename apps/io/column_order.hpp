// The order of the columns in a text file, as its headers give it.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "apps/io/header.hpp"
#include "apps/io/line_reader.hpp"

namespace kafmm::apps {

/// A certain header above the rows sets the order; one in a comment yields to one that is not. Any
/// other header must agree with the order, or the file is refused.
class ColumnOrder {
 public:
  ColumnOrder(const InputFile& file, const LineReader& lines, Columns columns);

  /// Each takes the current line.
  void see_heading(std::string_view line);
  void see_comment(std::string_view line);
  void see_first_row(std::string_view line);

  [[nodiscard]] bool has_header() const { return source_ != Source::none; }
  /// The column that this cell of a row holds.
  [[nodiscard]] int operator[](std::size_t cell) const { return order_[cell]; }

 private:
  enum class Source { none, comment, heading };

  /// What is wrong if the names do not agree with the order; else empty.
  [[nodiscard]] std::string conflict(const std::vector<int>& named, std::string_view line) const;
  void doubt(const Header& header, std::string_view line);

  const InputFile& file_;
  const LineReader& lines_;
  Columns columns_;
  std::vector<int> order_;
  Source source_ = Source::none;
  std::size_t header_line_ = 0;
  std::string doubt_;  // The first conflict above the rows, which a header may yet settle.
  bool has_rows_ = false;
};

}  // namespace kafmm::apps
