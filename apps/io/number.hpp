// One number, as programs and people spell it.
#pragma once

#include <optional>
#include <string_view>

namespace kafmm::apps {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// The whole of `text` as a number, which may be infinite or NaN. Besides C's decimal forms it
/// takes a decimal comma, and Fortran's 1.0D-3 and 0.1-100.
std::optional<double> parse_number(std::string_view text);

/// Whether a number's comma could also group thousands, as in 12,345 but not in 0,345 or 12,34.
bool may_group_thousands(std::string_view number);

}  // namespace kafmm::apps
