#include "apps/io/number.hpp"

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <string>

namespace kafmm::apps {
namespace {

std::optional<double> parse_c_number(std::string_view text) {
#ifdef __cpp_lib_to_chars
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::invalid_argument || end != text.data() + text.size()) return std::nullopt;
  if (error == std::errc{}) return value;
#endif
  // libc++ has no from_chars for a double, and elsewhere it does not tell an overflow from an
  // underflow. strtod would also take a sign, blanks and hexadecimal digits.
  if (text.empty() || text.starts_with('+') ||
      text.find_first_of("xX \t\n\v\f\r") != std::string_view::npos) {
    return std::nullopt;
  }
  const std::string copy(text);
  char* rest = nullptr;
  const double number = std::strtod(copy.c_str(), &rest);
  return rest == copy.c_str() + copy.size() ? std::optional(number) : std::nullopt;
}

}  // namespace

std::optional<double> parse_number(std::string_view text) {
  if (const std::optional<double> value = parse_c_number(text)) return value;

  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  // Beside a space, a comma separates; it is not a decimal mark.
  if (text.starts_with(',') || text.ends_with(',')) return std::nullopt;
  std::string spelled(text);
  for (char& c : spelled) {
    if (c == ',') c = '.';
    if (c == 'd' || c == 'D' || c == 'q' || c == 'Q') c = 'e';
  }
  // Fortran drops the letter to make room for a third digit of the exponent.
  if (spelled.size() > 5 && text.find('.') != std::string_view::npos) {
    const std::size_t sign = spelled.size() - 4;
    if ((spelled[sign] == '-' || spelled[sign] == '+') && is_digit(spelled[sign - 1])) {
      spelled.insert(sign, 1, 'e');
    }
  }
  return parse_c_number(spelled);
}

bool may_group_thousands(std::string_view number) {
  if (number.starts_with('-') || number.starts_with('+')) number.remove_prefix(1);
  const std::size_t comma = number.find(',');
  return comma >= 1 && comma <= 3 && number.size() == comma + 4 && number.front() != '0' &&
         std::ranges::all_of(number.substr(comma + 1), is_digit);
}

}  // namespace kafmm::apps
