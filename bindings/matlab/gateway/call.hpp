// The arguments and results of one call of the gateway. The functions in MATLAB check and convert
// what a user passes. This checks only that no array is shorter than the C library will take it
// for.
#pragma once

#include <kafmm.h>
#include <mex.h>

#include <array>
#include <concepts>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>

namespace kafmm::mex {

/// It becomes MATLAB's error once the stack is unwound.
struct Failure : std::runtime_error {
  Failure(const char* own_identifier, const std::string& text)
      : std::runtime_error(text), identifier(own_identifier) {}

  const char* identifier;
};

inline void require(bool holds, const std::string& text) {
  if (!holds) throw Failure("kafmm:input", text);
}

inline void check(kafmm_status status) {
  constexpr std::array identifiers{"kafmm:input", "kafmm:kernel", "kafmm:memory", "kafmm:stopped",
                                   "kafmm:other"};
  if (status != KAFMM_OK) throw Failure(identifiers.at(status - 1U), kafmm_error_message());
}

/// NULL for an empty array, which is allowed if it is `optional`.
inline const double* numbers_of(const mxArray* array, std::int64_t size, bool optional = false) {
  require(array != nullptr && mxIsDouble(array) && !mxIsComplex(array) && !mxIsSparse(array),
          "the gateway takes real, full doubles");
  if (mxIsEmpty(array) && (optional || size == 0)) return nullptr;
  require(std::cmp_equal(mxGetNumberOfElements(array), size), "an array has the wrong size");
  return mxGetPr(array);
}

inline double number_of(const mxArray* array) { return *numbers_of(array, 1); }

inline std::string text_of(const mxArray* array) {
  require(array != nullptr && mxIsChar(array), "the gateway expected a text");
  std::string text(4 * mxGetNumberOfElements(array) + 1, '\0');
  mxGetString(array, text.data(), static_cast<mwSize>(text.size()));
  return text.substr(0, text.find('\0'));
}

class Call {
 public:
  Call(std::span<const mxArray* const> arguments, std::span<mxArray*> results)
      : arguments_(arguments), results_(results) {}

  [[nodiscard]] const mxArray* operator[](std::size_t k) const {
    require(k < arguments_.size(), "the gateway lacks an argument");
    return arguments_[k];
  }

  [[nodiscard]] std::size_t size() const { return arguments_.size(); }
  [[nodiscard]] Call after(std::size_t k) const { return {arguments_.subspan(k), results_}; }

  [[nodiscard]] double number(std::size_t k) const { return number_of((*this)[k]); }
  [[nodiscard]] std::int64_t integer(std::size_t k) const {
    require(number(k) >= 0 && number(k) < 0x1p63, "the gateway expected an integer");
    return static_cast<std::int64_t>(number(k));
  }
  /// Of an int64 or a uint64.
  template <std::integral T>
  [[nodiscard]] T bits(std::size_t k) const {
    const mxArray* array = (*this)[k];
    require((mxIsInt64(array) || mxIsUint64(array)) && !mxIsEmpty(array),
            "the gateway expected an integer of 64 bits");
    return *static_cast<const T*>(mxGetData(array));
  }
  [[nodiscard]] std::int64_t columns(std::size_t k) const {
    return static_cast<std::int64_t>(mxGetN((*this)[k]));
  }

  [[nodiscard]] const double* in(std::size_t k, std::int64_t rows, std::int64_t count,
                                 bool optional = false) const {
    return numbers_of((*this)[k], rows * count, optional);
  }

  /// Zeros.
  [[nodiscard]] double* out(std::size_t k, std::int64_t rows, std::int64_t count) const {
    give(k, mxCreateDoubleMatrix(static_cast<mwSize>(rows), static_cast<mwSize>(count), mxREAL));
    return mxGetPr(results_[k]);
  }

  [[nodiscard]] std::int64_t* out_integer(std::size_t k) const {
    give(k, mxCreateNumericMatrix(1, 1, mxINT64_CLASS, mxREAL));
    return static_cast<std::int64_t*>(mxGetData(results_[k]));
  }

  void give(std::size_t k, mxArray* result) const {
    require(k < results_.size(), "the gateway has more results than were asked for");
    results_[k] = result;
  }

 private:
  std::span<const mxArray* const> arguments_;
  std::span<mxArray*> results_;
};

}  // namespace kafmm::mex
