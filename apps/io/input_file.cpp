#include "apps/io/input_file.hpp"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>

namespace kafmm::apps {

InputFile::InputFile(const std::string& path) : name_(path == "-" ? "standard input" : path) {
  if (path == "-") {
    stream_ = {stdin, [](std::FILE* /*stream*/) { return 0; }};
  } else {
    stream_ = {std::fopen(path.c_str(), "rb"), [](std::FILE* file) { return std::fclose(file); }};
  }
  if (!stream_) fail("cannot open it: ", std::strerror(errno));
}

InputFile::InputFile(std::string name, std::string bytes)
    : name_(std::move(name)), buffer_(std::move(bytes)) {}

std::string_view InputFile::peek(std::size_t count) {
  if (stream_ && buffer_.size() - position_ < count) {
    buffer_.erase(0, std::exchange(position_, 0));
    const std::size_t kept = buffer_.size();
    buffer_.resize(count);
    buffer_.resize(kept + std::fread(&buffer_[kept], 1, count - kept, stream_.get()));
    if (std::ferror(stream_.get()) != 0) fail("cannot read it: ", std::strerror(errno));
    if (buffer_.size() < count) stream_.reset();
  }
  return std::string_view(buffer_).substr(position_, count);
}

std::string_view InputFile::take(std::size_t count) {
  const std::string_view bytes = peek(count);
  position_ += bytes.size();
  return bytes;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t max_length = 60;
  std::string shown(text.substr(0, max_length));
  std::ranges::replace(shown, '\t', ' ');
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
  return "'" + shown + (text.size() > max_length ? "...'" : "'");
}

}  // namespace kafmm::apps
