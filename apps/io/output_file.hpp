// An output that is written whole or not at all.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace kafmm::apps {

/// A regular file, also one behind symbolic links, is written under a temporary name and replaced
/// by `commit`; until then the old file stays as it is. Standard output ("-"), a pipe or a device
/// is written directly. Every failure is an `Error` that names the path and the cause.
class OutputFile {
 public:
  explicit OutputFile(std::string path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view bytes);
  void commit();

  /// Throws now, before a long computation, if the path cannot be written. It changes nothing.
  static void check(const std::string& path);

 private:
  void open_temporary();
  [[noreturn]] void fail() const;

  std::string path_;
  std::filesystem::path target_, temporary_;
  int descriptor_ = -1;
};

/// Replaces the file at `path` by `text`.
void write_file(const std::string& path, std::string_view text);

}  // namespace kafmm::apps
