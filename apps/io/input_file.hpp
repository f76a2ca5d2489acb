// The bytes of a file, a pipe or standard input, read once from front to back.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <memory>
#include <string>
#include <string_view>

#include "kafmm/detail/support/message.hpp"

namespace kafmm::apps {

class InputFile {
 public:
  /// The path "-" is standard input.
  explicit InputFile(const std::string& path);
  /// Bytes that are already in memory.
  InputFile(std::string name, std::string bytes);

  [[nodiscard]] const std::string& name() const { return name_; }

  /// The next `count` bytes, fewer only at the end. The view lasts until the next `peek` or `take`.
  std::string_view peek(std::size_t count);
  /// `peek`, and move past those bytes.
  std::string_view take(std::size_t count);

  /// Throws an `InputError` that begins with the file's name.
  template <detail::Printable... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    throw InputError(detail::message(name_, ": ", parts...));
  }

 private:
  std::string name_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream_{nullptr, nullptr};  // Null at the end.
  std::string buffer_;
  std::size_t position_ = 0;
};

/// The unsigned integer that up to 8 bytes hold.
inline std::uint64_t unsigned_from(std::string_view bytes, bool big_endian) {
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    value = value << 8 | static_cast<unsigned char>(bytes[big_endian ? i : bytes.size() - 1 - i]);
  }
  return value;
}

/// A piece of the input for a message: quoted, short, and safe to print on a terminal.
std::string excerpt(std::string_view text);

}  // namespace kafmm::apps
