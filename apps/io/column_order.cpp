#include "apps/io/column_order.hpp"

#include <numeric>

#include "apps/io/cells.hpp"
#include "apps/io/heading.hpp"

namespace kafmm::apps {

ColumnOrder::ColumnOrder(const InputFile& file, const LineReader& lines, Columns columns)
    : file_(file), lines_(lines), columns_(columns), order_(columns.size()) {
  std::iota(order_.begin(), order_.end(), 0);
}

void ColumnOrder::see_heading(std::string_view line) {
  const std::string_view content = content_of(line);
  const Header header = header_in(content, columns_);
  if (header.certain) {
    order_ = header.named;
    source_ = Source::heading;
    header_line_ = lines_.number();
    doubt_.clear();
    return;
  }
  // Outside a comment one misplaced name is enough.
  const std::string fault = conflict(columns_named(content, columns_), content);
  if (!fault.empty()) file_.fail(fault);
  if (has_header()) return;
  doubt(header, content);
  doubt(header_in(comment_of(line), columns_), line);
  // A spreadsheet moves the mark of "# q" along with its column.
  doubt(header_in(line, columns_), line);
}

void ColumnOrder::see_comment(std::string_view line) {
  const Header header = header_in(comment_of(line), columns_);
  if (has_rows_) {
    const std::string fault = conflict(header.named, line);
    if (!fault.empty()) file_.fail(fault);
  } else if (header.certain && !has_header()) {
    order_ = header.named;
    source_ = Source::comment;
    header_line_ = lines_.number();
    doubt_.clear();
  } else if (!has_header() || (header.certain && source_ == Source::comment)) {
    doubt(header, line);
  }
}

void ColumnOrder::see_first_row(std::string_view line) {
  if (!has_header()) doubt(header_in(comment_of(line), columns_), comment_of(line));
  if (!doubt_.empty()) file_.fail(doubt_);
  has_rows_ = true;
}

std::string ColumnOrder::conflict(const std::vector<int>& named, std::string_view line) const {
  for (std::size_t i = 0; i < named.size(); ++i) {
    // A name that is in its place may come again, as in "x y z X Y Z".
    bool in_place = named[i] < 0;
    for (std::size_t j = 0; j < named.size(); ++j) {
      in_place = in_place || (named[j] == named[i] && named[j] == order_[j]);
    }
    if (in_place) continue;
    std::string fault = detail::message("line ", lines_.number(), ": the header ", excerpt(line),
                                        " has ", columns_[named[i]], " in column ", i + 1);
    if (has_header()) {
      return fault + detail::message(", unlike line ", header_line_, "; keep to one order");
    }
    if (has_rows_) return fault + ", unlike the rows above it; keep to one order, named at the top";
    return fault + "; use the order " + join(columns_) +
           ", or name every column so, on a line of its own";
  }
  return {};
}

void ColumnOrder::doubt(const Header& header, std::string_view line) {
  if (doubt_.empty()) doubt_ = conflict(header.named, line);
}

}  // namespace kafmm::apps
