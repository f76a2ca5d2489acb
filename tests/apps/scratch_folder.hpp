// A temporary folder in which a test writes files and runs the programs.
#pragma once

#include <sys/wait.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <stdexcept>
#include <string>

namespace kafmm::testing {

struct Outcome {
  int status = 0;  ///< The exit status, or -1 after a signal.
  std::string output, errors;
};

class ScratchFolder {
 public:
  ScratchFolder() : root_(std::filesystem::temp_directory_path() / "kafmm-test-XXXXXX") {
    if (::mkdtemp(root_.data()) == nullptr) throw std::runtime_error("cannot make " + root_);
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(root_, ignored);
  }

  [[nodiscard]] std::string path(const std::string& name) const { return root_ + "/" + name; }

  void write(const std::string& name, const std::string& bytes) const {
    std::ofstream(path(name), std::ios::binary) << bytes;
  }

  [[nodiscard]] std::string read(const std::string& name) const {
    std::ifstream file(path(name), std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
  }

  [[nodiscard]] std::ptrdiff_t file_count() const {
    return std::distance(std::filesystem::directory_iterator(root_), {});
  }

  /// Runs a shell command in the folder, with no input.
  [[nodiscard]] Outcome run(const std::string& command) const {
    const int status = std::system(
        ("cd '" + root_ + "' && { " + command + "\n} </dev/null >.output 2>.errors").c_str());
    Outcome outcome{WIFEXITED(status) ? WEXITSTATUS(status) : -1, read(".output"), read(".errors")};
    std::filesystem::remove(path(".output"));
    std::filesystem::remove(path(".errors"));
    return outcome;
  }

 private:
  std::string root_;
};

}  // namespace kafmm::testing
