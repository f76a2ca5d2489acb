// The text of error messages.
#pragma once

#include <locale>
#include <sstream>
#include <string>

#include "kafmm/core/error.hpp"

namespace kafmm::detail {

template <class T>
concept Printable = requires(std::ostream& stream, const T& value) {
  stream << value;
};

/// The parts, printed one after another.
template <Printable... Parts>
[[gnu::cold]] std::string message(const Parts&... parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  (text << ... << parts);
  return text.str();
}

}  // namespace kafmm::detail
