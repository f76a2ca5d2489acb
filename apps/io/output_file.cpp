#include "apps/io/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <cstdio>
#include <cstring>
#include <optional>
#include <system_error>
#include <utility>

#include "kafmm/detail/support/message.hpp"

namespace kafmm::apps {
namespace {

namespace fs = std::filesystem;

constexpr int max_links = 40;
constexpr int max_attempts = 100;

/// The descriptor that /dev/fd/N stands for. Opening the file behind it anew would undo the shell's
/// `>>`, and renaming over it would cut it off from the shell.
std::optional<int> descriptor_named(const fs::path& path) {
  if (path == "-") return STDOUT_FILENO;
  std::error_code ignored;
  if (!fs::equivalent(path.parent_path(), "/dev/fd", ignored)) return std::nullopt;
  const std::string name = path.filename();
  int descriptor = -1;
  std::from_chars(name.data(), name.data() + name.size(), descriptor);
  return descriptor;
}

/// Where the symbolic links lead, whether or not a file is there.
fs::path follow_links(fs::path path) {
  for (int i = 0; i < max_links && !descriptor_named(path); ++i) {
    std::error_code not_a_link;
    const fs::path next = fs::read_symlink(path, not_a_link);
    if (not_a_link) break;
    path = path.parent_path() / next;
  }
  return path;
}

}  // namespace

OutputFile::OutputFile(std::string path) : path_(std::move(path)), target_(follow_links(path_)) {
  struct stat old {};
  if (const std::optional<int> descriptor = descriptor_named(target_)) {
    descriptor_ = ::dup(*descriptor);
  } else if (::stat(target_.c_str(), &old) != 0) {
    if (errno == ENOENT) open_temporary();
  } else if (!S_ISREG(old.st_mode)) {
    descriptor_ = ::open(target_.c_str(), O_WRONLY);
  } else if (::access(target_.c_str(), W_OK) == 0) {
    open_temporary();
    if (descriptor_ >= 0) ::fchmod(descriptor_, old.st_mode & 0777);
  }
  if (descriptor_ < 0) fail();
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
  if (!temporary_.empty()) ::unlink(temporary_.c_str());
}

void OutputFile::open_temporary() {
  for (int i = 0; i < max_attempts; ++i) {
    temporary_ = target_.parent_path() / detail::message(".kafmm-", ::getpid(), "-", i, ".tmp");
    descriptor_ = ::open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL, 0666);
    if (descriptor_ >= 0 || errno != EEXIST) return;
  }
}

void OutputFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail();
    if (written > 0) bytes.remove_prefix(written);
  }
}

void OutputFile::commit() {
  const bool replaces = !temporary_.empty();
  if (replaces && ::fsync(descriptor_) != 0 && errno != EINVAL) fail();
  if (::close(std::exchange(descriptor_, -1)) != 0) fail();
  if (replaces && std::rename(temporary_.c_str(), target_.c_str()) != 0) fail();
  temporary_.clear();
}

void OutputFile::check(const std::string& path) {
  // Opening and closing a named pipe would end its reader.
  std::error_code ignored;
  if (!fs::is_fifo(path, ignored)) const OutputFile trial(path);
}

void OutputFile::fail() const {
  const char* cause = std::strerror(errno);
  throw Error(
      detail::message(path_ == "-" ? "standard output" : path_, ": cannot write it: ", cause));
}

void write_file(const std::string& path, std::string_view text) {
  OutputFile file(path);
  file.write(text);
  file.commit();
}

}  // namespace kafmm::apps
