// Headers of text files, in comments and outside them, and the prose that must not pass for one.
#include <algorithm>
#include <numeric>
#include <sstream>
#include <string>
#include <vector>

#include "apps/io/rows.hpp"
#include "apps/support/problem.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::headers_test {

using namespace kafmm::apps;
using Numbers = std::vector<double>;
using Lines = std::vector<std::string>;

const Lines comment_marks{"# ",  "#",  "## ", "  # ", "\t#\t", "% ",
                          "%% ", "! ", "#! ", "// ",  "///"};
const std::string targets = "x y z";
const std::string charges = "x y z q";
const std::string spheres = "x y z fx fy fz a";
const std::string turning = "x y z fx fy fz tx ty tz a";

Lines split(const std::string& text) {
  std::istringstream stream(text);
  Lines words;
  for (std::string word; stream >> word;) words.push_back(word);
  return words;
}

Numbers read(const std::string& columns, const std::string& bytes) {
  return read_rows(InputFile("in.txt", bytes), split(columns)).numbers;
}

/// 1, 2, 3 and so on, for each column.
Numbers counting(const std::string& columns) {
  Numbers row(split(columns).size());
  std::iota(row.begin(), row.end(), 1);
  return row;
}

std::string as_row(const Numbers& numbers) {
  std::string row;
  for (const double number : numbers) row += std::to_string(number) + " ";
  return row + "\n";
}

std::string above(const std::string& mark, const std::string& line, const std::string& rows) {
  return mark + line + "\n" + rows;
}

Lines with_no_mark() {
  Lines marks = comment_marks;
  marks.emplace_back();
  return marks;
}

void check_read(const std::string& columns, const std::string& row, const Lines& headers) {
  for (const std::string& header : headers) {
    for (const std::string& mark : with_no_mark()) {
      CAPTURE(mark, header);
      CHECK(read(columns, above(mark, header, row)) == counting(columns));
    }
  }
}

void check_refused(const std::string& columns, const Lines& headers) {
  for (const std::string& header : headers) {
    for (const std::string& mark : with_no_mark()) {
      CAPTURE(mark, header);
      CHECK_THROWS_WITH(read(columns, above(mark, header, as_row(counting(columns)))),
                        StartsWith("in.txt: line 1: the header"));
    }
  }
}

void check_ignored(const std::string& columns, const Lines& comments) {
  const std::string row = as_row(counting(columns));
  for (const std::string& comment : comments) {
    for (const std::string& mark : comment_marks) {
      CAPTURE(mark, comment);
      CHECK(read(columns, above(mark, comment, row)) == counting(columns));
      CHECK(read(columns, row + above(mark, comment, "")) == counting(columns));
    }
  }
}

TEST_CASE("A header sets the order of the columns in every form and style of comment") {
  check_read(charges, "4 1 2 3\n",
             {"q x y z",
              "charge x y z",
              "Q,X,Y,Z",
              "q; x; y; z;",
              "q\tx\ty\tz",
              "q | x | y | z",
              R"("q","x","y","z")",
              "q (e) x (nm) y (nm) z (nm)",
              "q[e] x[nm] y[nm] z[nm]",
              "q/e x/nm y/nm z/nm",
              "Charge (e), x in nm, y in nm, z in nm",
              "q x y z # ions",
              "q x y z (from the last run)",
              "charge pos_x pos_y pos_z",
              "q rx ry rz",
              "q x0 y0 z0",
              "columns: q x y z",
              "Columns = charge, x, y, z",
              "FIELDS q x y z",
              "ITEM: ATOMS q x y z",
              "(q, x, y, z)",
              "['q', 'x', 'y', 'z']",
              "--- q x y z ---",
              "columns: [q, x, y, z]"});
  check_read(targets, "3 1 2\n", {"z x y", "z position, x position, y position"});
  check_read(spheres, "1 2 3 7 4 5 6\n",
             {"x y z a fx fy fz", "x y z radius force_x force_y force_z",
              "x,y,z,R,force x,force y,force z"});
  check_read(turning, "10 1 2 3 7 8 9 4 5 6\n", {"radius x y z Tx Ty Tz Fx Fy Fz"});
  CHECK(read(charges, "# 1:q 2:x 3:y 4:z\n4 1 2 3\n") == counting(charges));
  CHECK(read(charges, "\"# q\",\"x\",\"y\",\"z\"\n4,1,2,3\n") == counting(charges));
  CHECK(read(charges, "\"# q x y z\",,,\n4,1,2,3\n") == counting(charges));
}

TEST_CASE("Each table's files are read by their names, and its output stays readable") {
  for (const TableInfo& table : tables()) {
    for (const Lines& values : {table.source_columns, table.dl_source_columns}) {
      const std::string columns = "x y z " + join(values);
      Lines names = split(columns);
      Numbers row = counting(columns);
      std::ranges::reverse(names);
      std::ranges::reverse(row);
      check_read(columns, as_row(row), {join(names)});
      names.front() = "other";
      check_refused(columns, {join(names)});
      for (const TableInfo& writer : tables()) {
        check_ignored(columns, {join(writer.target_columns())});
      }
    }
  }
}

TEST_CASE("A header that misplaces a column and is not certain is refused") {
  check_refused(targets, {"height x y", "id x y", "targets: z y x", "z y x in nm"});
  check_refused(
      charges,
      {"mass x y z", "id,x,y,z", ",x,y,z", "\u03C1 x y z", "q x1 x2 x3", "q u v w",
       "strength px py pz", "q east north height", "charge xu yu zu", "point mass\tx\ty\tz",
       "y x z value", "columns: id x y z", "ions: q x y z", "two ions in a box (q x y z)",
       "each row holds q, x, y, z", "q x y z in atomic units", "mass x y z # ions", "column 1: q"});
  check_refused(spheres, {"x y z size fx fy fz", "x y z radius f1 f2 f3",
                          "size x y z one two three", "x y z, radius, force (3)"});
  CHECK_THROWS_WITH(read(charges, "# q x y z id\n4 1 2 3 5\n"), contains("but found 5"));
  CHECK_THROWS_WITH(read(charges, "4 1 2 3 # q x y z\n"), contains("has q in column 1"));
  CHECK_THROWS_WITH(read(charges, "z,y,x,# q\n3,2,1,4\n"), contains("has z in column 1"));
  CHECK_THROWS_WITH(read(charges, "Ions # q x y z\n4 1 2 3\n"), contains("has q in column 1"));
}

TEST_CASE("Prose, and a header in the usual order, change nothing") {
  check_ignored(targets, {"sorted by x",
                          "z is up",
                          "x and y",
                          "x z plane",
                          "random x values",
                          "100 x 100",
                          "z = 0",
                          "z = 0, x = 1, y = 2",
                          "z=0 x=1 y=2",
                          "sorted by z, y, x",
                          "loop order: z y x",
                          "grid in z y x order",
                          "z is up, x is east, y is north",
                          "probes along z",
                          "my x data",
                          "y z slab",
                          "x1 x2 x3",
                          "y1 y2 y3",
                          "",
                          "-----",
                          "(",
                          "1.",
                          "3 2 1"});
  check_ignored(charges, {"two charges along x", "unit charge test file", "Na Cl charge pair",
                          "charge q at x y z", "x, y and z", "positions: x y z", "x y z",
                          "x y z mass", "x y z charge", "converted from q x y z", "q is in e",
                          "net charge: 0", "column 4: q", "columns: x, y, z, q", "q = 1 everywhere",
                          "charge positions (x y z)"});
  check_ignored("x y z dx dy dz", {"x y z X Y Z", "x y z rx ry rz", "x y z px py pz"});
  check_ignored(spheres,
                {"a sphere above the wall at rest", "a dimer sinks towards one flat wall",
                 "spheres of radius a at x y z", "x y z f0 f1 f2 r", "x y z force radius"});
  CHECK(read(charges, "Unit charge test file\n1 2 3 4\n") == counting(charges));
  CHECK(read(charges, "1 2 3 4 # q is 4\n") == counting(charges));
}

TEST_CASE("Several headers must agree, unless one outranks the others") {
  for (const char* lines :
       {"# mass x y z\n# q x y z\n", "# q x y z\n# was once: x y z q\n", "# x y z q\nq,x,y,z\n",
        "q,x,y,z\n# x y z q\n", "# Two ions\n% q x y z\n# charge x y z\n# e nm nm nm\n"}) {
    CAPTURE(lines);
    CHECK(read(charges, lines + std::string("4 1 2 3\n")) == counting(charges));
  }
  const std::string file = "# q x y z\n4 1 2 3\n";
  CHECK(read(charges, file + file) == Numbers{1, 2, 3, 4, 1, 2, 3, 4});
  CHECK_THROWS_WITH(read(charges, "# x y z q\n" + file),
                    contains("line 2: the header '# q x y z' has q in column 1, unlike line 1"));
  CHECK_THROWS_WITH(read(charges, file + "# x y z q\n1 2 3 4\n"), contains("line 3: the header"));
  CHECK_THROWS_WITH(read(charges, "1 2 3 4\n" + file), contains("unlike the rows above it"));
}

}  // namespace kafmm::testing::headers_test
