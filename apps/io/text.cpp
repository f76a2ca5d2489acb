#include "apps/io/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "apps/io/cells.hpp"
#include "apps/io/column_order.hpp"
#include "apps/io/heading.hpp"
#include "apps/io/line_reader.hpp"
#include "apps/io/number.hpp"

namespace kafmm::apps {
namespace {

using detail::message;

constexpr std::size_t max_heading_lines = 100;

/// A comma in a number is a decimal comma only if the file as a whole shows that it is one.
class DecimalMarks {
 public:
  void see(std::string_view number, Separator separator, const LineReader& lines) {
    const bool comma = number.find(',') != std::string_view::npos;
    std::string& first = comma ? first_comma_ : first_point_;
    if (first.empty() && (comma || number.find('.') != std::string_view::npos)) {
      first = message(excerpt(number), " on line ", lines.number());
    }
    if (!first_comma_.empty() && !first_point_.empty()) {
      lines.fail(first_comma_, " has a comma but ", first_point_,
                 " has a point; use one decimal mark throughout, and no thousands separators");
    }
    // Spreadsheets separate by semicolons just where the comma is the decimal mark.
    if (comma && !certain_) {
      certain_ = separator == Separator::semicolon || !may_group_thousands(number);
    }
  }

  void finish(const InputFile& file) const {
    if (first_comma_.empty() || certain_) return;
    file.fail("the comma of ", first_comma_, " may be a decimal comma or group thousands; use ",
              "decimal points, or semicolons between the cells, and no thousands separators");
  }

 private:
  std::string first_comma_, first_point_;
  bool certain_ = false;
};

class TextReader {
 public:
  TextReader(InputFile& file, Columns columns)
      : file_(file), lines_(file), columns_(columns), order_(file, lines_, columns) {}

  Rows read() && {
    while (const std::optional<std::string_view> line = lines_.next()) {
      const std::string_view content = content_of(*line);
      if (content.empty()) {
        // numpy.savetxt writes its header as a comment.
        order_.see_comment(*line);
      } else if (!has_rows_ && headings_ < max_heading_lines && is_heading(content)) {
        skip_heading(*line);
      } else {
        const bool first = !has_rows_;
        read_row(content);
        if (first) order_.see_first_row(*line);
      }
    }
    marks_.finish(file_);
    if (headings_ == 0) return {std::move(numbers_), {}};
    if (!has_rows_ && !order_.has_header()) {
      file_.fail("there is text but no row of ", expected(), "; ", first_heading_);
    }
    return {std::move(numbers_),
            message(file_.name(), ": skipped ", headings_, headings_ == 1 ? " line" : " lines",
                    " of heading; ", first_heading_)};
  }

 private:
  [[nodiscard]] std::string expected() const {
    return message(columns_.size(), " numbers (", join(columns_), ")");
  }

  void skip_heading(std::string_view line) {
    order_.see_heading(line);
    if (++headings_ == 1) {
      first_heading_ = message("line ", lines_.number(), " is ", excerpt(line));
    }
  }

  void read_row(std::string_view content) {
    const Separator separator = separator_of(content);
    split_cells(content, separator, cells_);
    if (cells_.size() != columns_.size()) {
      const bool split_numbers = separator == Separator::comma && cells_.size() > columns_.size() &&
                                 content.find('.') == std::string_view::npos;
      fail("expected ", expected(), " but found ", cells_.size(), " in ", excerpt(content),
           split_numbers ? "; with decimal commas, put semicolons or tabs between the cells" : "");
    }
    const std::size_t start = numbers_.size();
    numbers_.resize(start + cells_.size());
    for (std::size_t i = 0; i < cells_.size(); ++i) {
      const std::optional<double> number = parse_number(cells_[i]);
      if (!number || !std::isfinite(*number)) {
        fail("column ", i + 1, " (", columns_[order_[i]], ") is ",
             cells_[i].empty() ? "empty" : excerpt(cells_[i]), "; expected a finite number");
      }
      marks_.see(cells_[i], separator, lines_);
      numbers_[start + order_[i]] = *number;
    }
    has_rows_ = true;
  }

  template <detail::Printable... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    lines_.fail(parts..., has_rows_ || order_.has_header()
                              ? ""
                              : " (if the line is not data, start it with #)");
  }

  InputFile& file_;
  LineReader lines_;
  Columns columns_;
  ColumnOrder order_;
  std::vector<std::string_view> cells_;
  std::vector<double> numbers_;
  DecimalMarks marks_;
  std::size_t headings_ = 0;
  std::string first_heading_;
  bool has_rows_ = false;
};

}  // namespace

Rows read_text(InputFile& file, Columns columns) { return TextReader(file, columns).read(); }

void write_text(OutputFile& file, Columns columns, std::span<const double> numbers) {
  constexpr std::size_t buffered = 1 << 16;
  std::string text = "# " + join(columns) + "\n";
  std::array<char, 32> digits{};
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    const std::to_chars_result written =
        std::to_chars(digits.data(), digits.data() + digits.size(), numbers[i],
                      std::chars_format::scientific, 16);
    text.append(digits.data(), written.ptr);
    text += (i + 1) % columns.size() == 0 ? '\n' : ' ';
    if (text.size() >= buffered) {
      file.write(text);
      text.clear();
    }
  }
  file.write(text);
}

}  // namespace kafmm::apps
