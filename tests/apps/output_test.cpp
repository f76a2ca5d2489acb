#include <fcntl.h>

#include <array>
#include <filesystem>
#include <limits>

#include "apps/io/output_file.hpp"
#include "apps/io/progress_display.hpp"
#include "apps/io/rows.hpp"
#include "tests/apps/scratch_folder.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::output_test {

using namespace kafmm::apps;
using namespace std::string_literals;
using kafmm::testing::ScratchFolder;
namespace fs = std::filesystem;

const std::vector<std::string> columns{"a", "b"};

/// What a display with that delay draws on a terminal.
std::string drawn_on_terminal(std::chrono::seconds delay) {
  const int screen = ::posix_openpt(O_RDWR | O_NOCTTY);
  REQUIRE((screen >= 0 && ::grantpt(screen) == 0 && ::unlockpt(screen) == 0));
  std::FILE* stream = ::fdopen(::open(::ptsname(screen), O_WRONLY | O_NOCTTY), "w");
  REQUIRE(stream != nullptr);
  ProgressDisplay(stream, delay).show({.stage = "M2L", .fraction = 0.5});
  std::fputs("$", stream);
  std::fflush(stream);
  std::string drawn;
  for (char c = 0; ::read(screen, &c, 1) == 1 && c != '$';) drawn += c;
  std::fclose(stream);
  ::close(screen);
  return drawn;
}

TEST_CASE("Text has 17 digits under a line that names the columns") {
  const ScratchFolder folder;
  write_rows(folder.path("out.txt"), columns, std::vector{0.1, -2.0});
  CHECK(folder.read("out.txt") == "# a b\n1.0000000000000001e-01 -2.0000000000000000e+00\n");
}

TEST_CASE("A .npy file has the bytes that numpy.save gives") {
  const ScratchFolder folder;
  write_rows(folder.path("out.npy"), columns, std::vector{1.0, -2.0});
  CHECK(folder.read("out.npy") ==
        "\x93NUMPY\1\0v\0{'descr': '<f8', 'fortran_order': False, 'shape': (1, 2), }"s +
            std::string(58, ' ') + "\n\0\0\0\0\0\0\xF0\x3F\0\0\0\0\0\0\0\xC0"s);
}

TEST_CASE("Both forms give back the same bits") {
  const ScratchFolder folder;
  std::vector<double> numbers{std::numeric_limits<double>::denorm_min(),
                              std::numeric_limits<double>::lowest()};
  for (int i = 1; i <= 20000; ++i) numbers.push_back(std::sin(i) * std::pow(10.0, i % 600 - 300));
  for (const char* name : {"out.txt", "out.npy"}) {
    write_rows(folder.path(name), columns, numbers);
    CHECK((read_rows(InputFile(folder.path(name)), columns).numbers == numbers));
  }
}

TEST_CASE("An old file stays whole until the new one is complete") {
  const ScratchFolder folder;
  folder.write("out", "old");
  const fs::perms private_mode = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(folder.path("out"), private_mode);
  OutputFile::check(folder.path("out"));
  OutputFile::check(folder.path("absent"));
  OutputFile(folder.path("out")).write("abandoned");
  CHECK(folder.read("out") == "old");
  CHECK(folder.file_count() == 1);

  write_file(folder.path("out"), "new");
  CHECK(folder.read("out") == "new");
  CHECK(fs::status(folder.path("out")).permissions() == private_mode);
  CHECK(folder.file_count() == 1);
}

TEST_CASE("A symbolic link stays a link, and its target is written") {
  const ScratchFolder folder;
  fs::create_symlink("target", folder.path("link"));
  for (const char* text : {"created", "replaced"}) {
    write_file(folder.path("link"), text);
    CHECK(fs::is_symlink(folder.path("link")));
    CHECK(folder.read("target") == text);
  }
}

TEST_CASE("A path that cannot be written is refused at once") {
  const ScratchFolder folder;
  fs::create_symlink("loop", folder.path("loop"));
  for (const char* name : {"absent/out", ".", "loop"}) {
    CHECK_THROWS_WITH(OutputFile::check(folder.path(name)),
                      contains(name + ": cannot write it: "s));
  }
}

TEST_CASE("Progress shows only on a terminal, after the delay, and is erased") {
  CHECK_THAT(drawn_on_terminal(std::chrono::seconds(0)),
             contains(" 50%  M2L") && EndsWith("   \r"));
  CHECK(drawn_on_terminal(std::chrono::hours(1)).empty());

  std::FILE* file = std::tmpfile();
  ProgressDisplay(file, {}).show({.stage = "M2L", .fraction = 0.5});
  CHECK(std::ftell(file) == 0);
  std::fclose(file);
}

}  // namespace kafmm::testing::output_test
