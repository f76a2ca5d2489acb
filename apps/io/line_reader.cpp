#include "apps/io/line_reader.hpp"

#include <algorithm>
#include <utility>

namespace kafmm::apps {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t piece_size = 1 << 16;
constexpr char32_t byte_order_mark = 0xFEFF;

struct Character {
  char32_t code = 0;
  std::size_t size = 1;
};

char32_t code_unit(std::string_view bytes, std::size_t size, bool big_endian) {
  return static_cast<char32_t>(unsigned_from(bytes.substr(0, size), big_endian));
}

/// A UTF-8 character of two or three bytes, or else one byte.
Character utf8_character(std::string_view bytes) {
  const auto byte = [&](std::size_t i) -> char32_t {
    return i < bytes.size() ? static_cast<unsigned char>(bytes[i]) : 0;
  };
  const auto continues = [&](std::size_t i) { return (byte(i) & 0xC0) == 0x80; };
  if (byte(0) >= 0xC2 && byte(0) <= 0xDF && continues(1)) {
    return {(byte(0) & 0x1F) << 6 | (byte(1) & 0x3F), 2};
  }
  if (byte(0) >= 0xE1 && byte(0) <= 0xEF && continues(1) && continues(2)) {
    return {(byte(0) & 0x0F) << 12 | (byte(1) & 0x3F) << 6 | (byte(2) & 0x3F), 3};
  }
  // A lone 0x85 is an ellipsis or part of a letter in the code pages, not a line ending.
  return {byte(0) == 0x85 ? char32_t{0xFFFD} : byte(0), 1};
}

char plain_form(char32_t code) {
  constexpr char32_t dos_end_of_file = 0x1A;
  if (U"\r\x85\u2028\u2029"sv.find(code) != std::u32string_view::npos) return '\n';
  if (code == '\f' || code == '\v' || code == dos_end_of_file) return ' ';
  if (code < 0x80) return static_cast<char>(code);
  if (U"\u00A0\u2007\u2009\u202F\u3000"sv.find(code) != std::u32string_view::npos) return ' ';
  if (code == U'\u2212' || code == U'\u2013') return '-';
  if (code >= U'\u2018' && code <= U'\u201E') return '"';
  return '\xFF';
}

/// The length of the start of `bytes` that `plain_form` would leave as it is.
std::size_t plain_length(std::string_view bytes) {
  const auto is_plain = [](unsigned char byte) {
    return (byte >= ' ' && byte <= '~') || byte == '\n' || byte == '\t';
  };
  return std::ranges::find_if_not(bytes, is_plain) - bytes.begin();
}

}  // namespace

LineReader::LineReader(InputFile& file) : file_(file) {
  // A wide encoding shows in its first character: a byte-order mark, or ASCII padded with zeros.
  const std::string_view start = file.peek(4);
  for (const std::size_t size : {4, 2}) {
    for (const bool big_endian : {false, true}) {
      if (start.size() < size) continue;
      const char32_t code = code_unit(start, size, big_endian);
      if (code == byte_order_mark || (code > 0 && code < 0x80)) {
        unit_size_ = size;
        big_endian_ = big_endian;
        return;
      }
    }
  }
}

void LineReader::append(char32_t character) {
  const bool ends_return = std::exchange(after_return_, character == '\r') && character == '\n';
  // Joined files have byte-order marks in the middle too.
  if (!ends_return && character != byte_order_mark) text_ += plain_form(character);
}

bool LineReader::decode_more() {
  // Two more bytes complete a UTF-8 character that starts within the piece.
  const std::string_view bytes = file_.peek(piece_size + 2);
  std::size_t used = 0;
  while (used < std::min(bytes.size(), piece_size)) {
    const std::string_view rest = bytes.substr(used);
    if (const std::size_t plain = unit_size_ == 1 && !after_return_ ? plain_length(rest) : 0) {
      text_ += rest.substr(0, plain);
      used += plain;
      continue;
    }
    if (rest.size() < unit_size_) {
      file_.fail("it ends within a UTF-", 8 * unit_size_, " character; it may have been cut short");
    }
    const Character character =
        unit_size_ == 1 ? utf8_character(rest)
                        : Character{code_unit(rest, unit_size_, big_endian_), unit_size_};
    append(character.code);
    used += character.size;
  }
  file_.take(used);
  return used > 0;
}

std::optional<std::string_view> LineReader::next() {
  std::size_t end = text_.find('\n', position_);
  while (end == std::string::npos && text_.size() - position_ <= max_line_length) {
    text_.erase(0, std::exchange(position_, 0));
    if (!decode_more()) break;
    end = text_.find('\n');
  }
  if (position_ == text_.size()) return std::nullopt;

  const std::string_view line = std::string_view(text_).substr(position_, end - position_);
  position_ = std::min(position_ + line.size() + 1, text_.size());
  ++number_;
  if (line.find('\0') != std::string_view::npos) {
    fail("this is binary data; give a text file or a NumPy .npy file");
  }
  if (line.size() > max_line_length) {
    fail("it is longer than the limit of ", max_line_length,
         " characters; put each point on a line of its own");
  }
  return line;
}

}  // namespace kafmm::apps
