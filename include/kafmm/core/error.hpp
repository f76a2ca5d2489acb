// The exceptions of the library. Each message names the cause and the remedy, and the object that
// threw stays usable.
#pragma once

#include <locale>
#include <sstream>
#include <stdexcept>
#include <string>

namespace kafmm {

/// The base of every exception that kafmm itself throws.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An option, a point or a value is not valid, or the calls came in the wrong order.
class InputError : public Error {
 public:
  using Error::Error;
};

/// A kernel table cannot be summed to the tolerance, or is not what it declares.
class KernelError : public Error {
 public:
  using Error::Error;
};

namespace detail {

template <class T>
concept Printable = requires(std::ostream& stream, const T& value) {
  stream << value;
};

/// The parts, printed one after another.
template <Printable... Parts>
std::string message(const Parts&... parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  (text << ... << parts);
  return text.str();
}

}  // namespace detail
}  // namespace kafmm
