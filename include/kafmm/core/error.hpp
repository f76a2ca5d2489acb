// The exceptions of the library. Each message names the cause and the remedy, and the object that
// threw stays usable.
#pragma once

#include <stdexcept>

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

}  // namespace kafmm
