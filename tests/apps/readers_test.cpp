#include <bit>
#include <cstring>
#include <string>
#include <vector>

#include "apps/io/line_reader.hpp"
#include "apps/io/number.hpp"
#include "apps/io/rows.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::readers_test {

using namespace kafmm::apps;
using namespace std::string_literals;
using Numbers = std::vector<double>;

const std::vector<std::string> xyz{"x", "y", "z"};
const Numbers two_rows{1.5, -2, 0.001, 4, 5.25, 600};

Rows read(const std::string& bytes) { return read_rows(InputFile("in.txt", bytes), xyz); }

struct Refusal {
  std::string bytes, message;
};

void check_refusals(const std::vector<Refusal>& refusals) {
  for (const Refusal& refusal : refusals) {
    INFO(excerpt(refusal.bytes));
    CHECK_THROWS_WITH(read(refusal.bytes), StartsWith("in.txt: ") && contains(refusal.message));
  }
}

std::string encode(std::u32string_view text, int unit_size, bool big_endian) {
  std::string bytes;
  for (const char32_t code : text) {
    for (int i = 0; i < unit_size; ++i) {
      bytes += static_cast<char>(code >> 8 * (big_endian ? unit_size - 1 - i : i));
    }
  }
  return bytes;
}

std::string npy(const std::string& type, const std::string& shape, const std::string& data,
                const std::string& fortran_order = "False", char version = 1) {
  const std::string header = "{'descr': '" + type + "', 'fortran_order': " + fortran_order +
                             ", 'shape': " + shape + ", }   \n";
  const std::u32string size(1, static_cast<char32_t>(header.size()));
  return "\x93NUMPY"s + version + '\0' + encode(size, version == 1 ? 2 : 4, false) + header + data;
}

template <std::regular Element>
std::string raw(const std::vector<Element>& elements, bool big_endian = false) {
  std::string bytes;
  for (const Element& element : elements) {
    std::string one(reinterpret_cast<const char*>(&element), sizeof element);
    if (big_endian != (std::endian::native == std::endian::big)) std::ranges::reverse(one);
    bytes += one;
  }
  return bytes;
}

TEST_CASE("Numbers are read as C and Fortran write them") {
  CHECK(parse_number("0.1") == 0.1);
  CHECK(parse_number("+.5E+1") == 5.0);
  CHECK(parse_number("1.0D-3") == 1e-3);
  CHECK(parse_number("-2,5d2") == -250.0);
  CHECK(parse_number("0.25-100") == 0.25e-100);
  CHECK(parse_number("1e-400") == 0.0);
  for (const char* text : {"", "+", "+-1", "++1", "1e", "1d", "0x10", "1.2.3", "1,", ",1", "12-100",
                           "1.5-10", "1 2"}) {
    INFO(text);
    CHECK_FALSE(parse_number(text).has_value());
  }
}

TEST_CASE("Every form of the same rows gives the same numbers") {
  for (const char* text : {
           "1.5 -2 0.001\n4 5.25 600\n",
           "  1.5\t-2 \t1e-3  \n+4 5.25 6E2",
           "1.5,-2,0.001\r\n4,5.25,600\r\n",
           "1.5 , -2, 0.001,\r4, 5.25, 600,\r",
           "1.5;-2;0.001\n;;\n4; 5.25; 600;\n",
           "1.5 -2 0.001;\n4 5.25 600;\n\x1A",
           "1,5;-2;0,001\n4;5,25;600\n",
           "1,5\t-2\t0,001\n4 5,25 600\n",
           "\"1,5\",-2,\"0,001\"\n4,\"5,25\",600\n",
           "\"1.5\",\"-2\",\" 0.001\"\n\"\",\"\",\"\"\n'4' '5.25' '600'\n",
           "1.5D0 -2.0d+00 1.0D-3\n4. 0.525+001 .6E3\n",
           "# 1 2 3\n\n% a\n1.5 -2 0.001 # a, b; c\n  \n! b\n// c\n4 5.25 600 ! 7\n",
           "\"# a, b\",,\n1.5,-2,0.001#c\n4,5.25,600 % last\n",
           "\uFEFF1.5\u00A0\u22122 0.001\u2028\uFEFF4 5.25 600\n",
           "# caf\xE9\x85 in a code page\n1.5 -2 0.001\n4 5.25 600\n",
           "# z x y\n0.001 1.5 -2\n600 4 5.25\n",
       }) {
    INFO(text);
    const Rows rows = read(text);
    CHECK(rows.numbers == two_rows);
    CHECK(rows.note.empty());
  }
}

TEST_CASE("UTF-16 and UTF-32 are read with or without a byte-order mark") {
  const std::u32string text = U"# \u010A\u0D0A\r\n1.5\t\u22122\t0.001\r\n4\t5.25\t600\r\n";
  for (const int unit_size : {2, 4}) {
    for (const bool big_endian : {false, true}) {
      CHECK(read(encode(text, unit_size, big_endian)).numbers == two_rows);
      CHECK(read(encode(U"\uFEFF" + text, unit_size, big_endian)).numbers == two_rows);
    }
  }
  check_refusals({{encode(text, 2, false) + "7", "ends within a UTF-16 character"}});
}

TEST_CASE("A line ending or a character may straddle two pieces of the file") {
  for (std::size_t blanks = 65520; blanks < 65540; ++blanks) {
    const std::string padding(blanks, '\n');
    CHECK(read(padding + "1 \xE2\x88\x92"s + "2 3\r\n").numbers == Numbers{1, -2, 3});
    CHECK_THROWS_WITH(read(padding + "1 2 3\r\n4 5\r\n"),
                      contains("line " + std::to_string(blanks + 2) + ":"));
  }
}

TEST_CASE("A heading is skipped with a note") {
  for (const std::string heading :
       {"x y z", "\"X\",\"Y\",\"Z\"", "x1;x2;x3", "x (nm),y (nm),z (nm)", "sep=;", "Survey 2024",
        "Exported 2024-01-05 12:30", "Protein 2BG9, with its 16090 atoms\nx y z\n-----"}) {
    INFO(heading);
    const Rows rows = read(heading + "\n1.5 -2 0.001\n4 5.25 600\n");
    CHECK(rows.numbers == two_rows);
    CHECK_THAT(rows.note, contains("in.txt: skipped") && contains(heading.substr(0, 5)));
  }
}

TEST_CASE("A header that names every column sets their order") {
  CHECK(read("Z (m),x (m),y (m)\n0.001,1.5,-2\n600,4,5.25\n").numbers == two_rows);
  check_refusals({{"height x y\n1 2 3\n", "line 1: the header 'height x y' has x in column 2"}});
}

TEST_CASE("A first row with a mistake is not taken for a heading") {
  for (const std::string row :
       {"1.O 2 3", "l.0 2 3", "l.0 O.5 z", "x 2 3", "1 y z", "1m 2m 3m", "NaN NaN NaN", "NA,NA,NA",
        "-inf a b", "#N/A,#N/A,#N/A", "[1, 2, 3]", "1|2|3", "1.0-2.0-3.0", "1-2-3", "1/2 1/3 1/4",
        "****** 2.0 ******", "****** ****** ******", "16090", "1 2"}) {
    check_refusals({{row + "\n4 5 6\n", "line 1: "}});
  }
}

TEST_CASE("A bad row is refused with its line and what was expected") {
  check_refusals({
      {"1 2 3\n\n4 5\n", "line 3: expected 3 numbers (x y z) but found 2 in '4 5'"},
      {"1 2 3\r\n4 5 6 7\r\n", "line 2: expected 3 numbers (x y z) but found 4"},
      {"1,2,3\r4,,6\r", "line 2: column 2 (y) is empty; expected a finite number"},
      {"1,2,3\n,5,6\n", "line 2: column 1 (x) is empty"},
      {"1 2 3\n4 5 nan\n", "line 2: column 3 (z) is 'nan'"},
      {"1 2 3\n4 5 1e999\n", "line 2: column 3 (z) is '1e999'"},
      {"1 2 3\n4 5 1.#INF\n", "line 2: column 3 (z) is '1.#INF'"},
      {"1 2 3\n4 5 6%\n", "line 2: column 3 (z) is '6%'"},
      {"1 2 3\n#DIV/0! 5 6\n", "line 2: column 1 (x) is '#DIV/0!'"},
      {"1 2 3\n\"4 5 6\n", "line 2: expected 3 numbers"},
      {"1 2 3\nx y z\n4 5 6\n", "line 2: column 1 (x) is 'x'"},
      {"1 2 3\n4 5 \x1B[2J\n", "is '?[2J'"},
      {"Dear reader,\nno numbers here\n", "no row of 3 numbers (x y z); line 1 is 'Dear reader,'"},
      {"1 2 3\n4 5 6\0\0\0"s, "line 2: this is binary data"},
      {"PK\3\4", "zip archive"},
      {"\x1F\x8B\x08", "gzip"},
  });
}

TEST_CASE("A comma that could mean two things is refused") {
  check_refusals({
      {"1,234 5 6\n7 8,500 9\n", "'1,234' on line 1 may be a decimal comma or group thousands"},
      {"1,5;2;3\n1.234;5;6\n", "'1,5' on line 1 has a comma but '1.234' on line 2 has a point"},
      {"\"1,234.5\",2,3\n", "column 1 (x) is '1,234.5'"},
      {"1,5,2,5,3,5\n", "with decimal commas, put semicolons or tabs between the cells"},
      {"1,5 2\n", "expected 3 numbers (x y z) but found 2"},
  });
  CHECK(read("1,234 5 6\n7 0,500 9\n").numbers == Numbers{1.234, 5, 6, 7, 0.5, 9});
  CHECK(read("1,234;5;6\n").numbers == Numbers{1.234, 5, 6});
}

TEST_CASE("A line may be as long as the limit and no longer") {
  const std::string row = "1 2 3" + std::string(max_line_length - 5, ' ');
  CHECK(read("\n" + row + "\n" + row).numbers.size() == 6);
  check_refusals({{"\n" + row + " \n", "line 2: it is longer than the limit of 65536"},
                  {row + row + row, "line 1: it is longer"}});
}

TEST_CASE("A file without rows is an empty set, with a note") {
  for (const std::string& bytes :
       {""s, "\n# nothing\n"s, "x,y,z\n"s, npy("<f8", "(0, 3)", ""), npy("<f8", "(0,)", ""),
        npy("<f8", "(0, 0)", ""), npy("<f8", "(0, 7)", ""), npy("<f8", "(3, 0)", "", "True"),
        npy("<f8", "(1, 0)", ""), npy("<i8", "(0, 3, 3)", "")}) {
    const Rows rows = read(bytes);
    CHECK(rows.numbers.empty());
    CHECK(rows.note == "in.txt: there are no rows");
  }
}

TEST_CASE("A .npy file is read in each type, byte order, layout and version") {
  for (const char version : {1, 2, 3}) {
    CHECK(read(npy("<f8", "(2, 3)", raw(two_rows), "False", version)).numbers == two_rows);
  }
  CHECK(read(npy(">f8", "(2L, 3L)", raw(two_rows, true))).numbers == two_rows);
  CHECK(read(npy("<f8", "(2, 3)", raw<double>({1.5, 4, -2, 5.25, 0.001, 600}), "True")).numbers ==
        two_rows);
  CHECK(read(npy(">f4", "(3,)", raw<float>({1.5, -2, 3}, true))).numbers == Numbers{1.5, -2, 3});
  CHECK(read(npy("<i8", "(1, 3)", raw<std::int64_t>({-1, 1LL << 40, 3}))).numbers ==
        Numbers{-1, 0x1p40, 3});
  CHECK(read(npy(">i2", "(1, 3)", "\xFF\xFE\1\2\x7F\xFF")).numbers == Numbers{-2, 258, 32767});
  CHECK(read(npy("|u1", "(1, 3)", "\xFF\1\2")).numbers == Numbers{255, 1, 2});
}

TEST_CASE("A .npy file that is not rows of finite numbers is refused") {
  const std::string data = raw(two_rows);
  const std::string whole = npy("<f8", "(2, 3)", data);
  check_refusals({
      {npy("<f8", "(3, 2)", data), "expected (n,3) for the columns x y z, so transpose it"},
      {npy("<f8", "(6,)", data), "its shape is"},
      {npy("<f8", "(1, 2, 3)", data), "its shape is"},
      {npy("<f8", "(5, 0)", ""), "its shape is"},
      {npy("<f8", "()", data), "its shape is"},
      {npy("<f8", "(-2, 3)", data), "damaged 'shape'"},
      {npy("<f8", "(1000000000000, 3)", data), "ends after 6 of its 3000000000000 numbers"},
      {npy("<f8", "(6148914691236517206, 3)", data), "too large"},
      {npy("<c16", "(1, 3)", data), "its elements are '<c16'"},
      {npy("|O", "(2, 3)", data), "its elements are '|O'"},
      {npy("<f8", "(2, 3)", data, "Maybe"), "damaged 'fortran_order'"},
      {npy("<f8", "(2, 3)", data, "False", 4), "version is 4"},
      {npy("<f8", "(1, 3)", raw<double>({1, NAN, 3})), "element [0, 1] (y) is nan"},
      {whole + whole, "data after its array"},
      {"\x93NUMPY\2\0\xFF\xFF\xFF\xFF"s, "header is too long"},
  });
  for (std::size_t size = 1; size < whole.size(); ++size) {
    CHECK_THROWS_AS(read(whole.substr(0, size)), kafmm::InputError);
  }
}

}  // namespace kafmm::testing::readers_test
