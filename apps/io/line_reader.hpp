// The lines of a text file, whatever its encoding and line ending.
//
// Numbers are ASCII, so that is what the lines hold: typographic spaces, minus signs and quotes
// become the plain ones, and any other character becomes bytes above 127 that no number contains.
// A legacy code page therefore needs no decoding.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "apps/io/input_file.hpp"

namespace kafmm::apps {

inline constexpr std::size_t max_line_length = 65536;

class LineReader {
 public:
  explicit LineReader(InputFile& file);

  /// The next line without its ending. The view lasts until the next call.
  std::optional<std::string_view> next();
  /// The number of the line that `next` gave last, from 1.
  [[nodiscard]] std::size_t number() const { return number_; }

  /// Throws an `InputError` that begins with the file's name and the line's number.
  template <detail::Printable... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    file_.fail("line ", number_, ": ", parts...);
  }

 private:
  /// Appends the next piece of the file to `text_`. False at the end of the file.
  bool decode_more();
  void append(char32_t character);

  InputFile& file_;
  std::size_t unit_size_ = 1;  // 1, 2 or 4 bytes: UTF-8, UTF-16 or UTF-32.
  bool big_endian_ = false;
  bool after_return_ = false;
  std::string text_;  // Decoded, with '\n' for every line ending.
  std::size_t position_ = 0;
  std::size_t number_ = 0;
};

}  // namespace kafmm::apps
