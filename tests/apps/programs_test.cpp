// kafmm-sum and kafmm-bench, run as a user runs them.
#include <numbers>

#include "apps/io/rows.hpp"
#include "apps/support/errors.hpp"
#include "tests/apps/scratch_folder.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_cases.hpp"

namespace kafmm::testing::programs_test {

using namespace kafmm::apps;
using namespace kafmm::testing;
using Numbers = std::vector<double>;

const std::string sum = "'" KAFMM_SUM_PATH "' ";
const std::string bench = "'" KAFMM_BENCH_PATH "' ";
const std::string charges = sum + "--kernel lappgrad --sources two.txt ";
const std::string two_charges = "0 0 0 1\n1 0 0 1\n";

Numbers parse(const std::string& bytes, Columns columns) {
  return read_rows(InputFile("output", bytes), columns).numbers;
}

void check_two_charges(const std::string& output) {
  const double c = 1 / (4 * std::numbers::pi);
  CHECK_THAT(parse(output, find_table("LapPGrad").target_columns()),
             Catch::Matchers::Approx(Numbers{c, c, 0, 0, c, -c, 0, 0}).epsilon(1e-6).margin(1e-8));
}

struct Failure {
  std::string command;
  int status;
  std::string message;
};

void check_failures(const ScratchFolder& folder, const std::vector<Failure>& failures) {
  for (const Failure& failure : failures) {
    INFO(failure.command);
    const Outcome outcome = folder.run(failure.command);
    CHECK(outcome.status == failure.status);
    CHECK(outcome.output.empty());
    CHECK_THAT(outcome.errors, contains(failure.message));
  }
}

TEST_CASE("kafmm-sum matches the reference values of every table") {
  const ScratchFolder folder;
  std::size_t tested = 0;
  for (const ReferenceCase& reference : reference_cases()) {
    if (!reference.boundary.is_open()) continue;
    INFO(reference.name);
    const Outcome outcome =
        folder.run("cd '" KAFMM_TEST_DATA "/reference/" + reference.name + "' && " + sum +
                   "$(cat args) --tolerance=1e-4 --leaf-size 2");
    REQUIRE(outcome.status == 0);
    CHECK(outcome.errors.empty());
    const Numbers result = parse(outcome.output, reference.table->target_columns());
    CHECK(result.size() == reference.expected.size());
    CHECK(worst_error(*reference.table, result, reference.expected) <= 1e-4);
    ++tested;
  }
  CHECK(tested == tables().size());
}

TEST_CASE("kafmm-sum takes a cell as nine numbers") {
  const ReferenceCase& stored = cell_cases().back();
  const Outcome outcome = ScratchFolder().run("cd '" KAFMM_TEST_DATA "/cells/" + stored.name +
                                              "' && " + sum + "$(cat args)");
  REQUIRE(outcome.status == 0);
  const Numbers result = parse(outcome.output, stored.table->target_columns());
  CHECK(worst_error(*stored.table, result, stored.expected) <= 1e-6);
}

TEST_CASE("kafmm-bench runs the steps in a cell") {
  const ScratchFolder folder;
  const Outcome outcome = folder.run(bench + "P --size 200 --repeat 1 --strain 0.1 --radii 2");
  CHECK(outcome.status == 0);
  CHECK_THAT(outcome.output, contains("P1   LapPGrad") && contains("P12  new solver"));
  check_failures(folder, {{bench + "P13", 2, "not one of P1 to P12"},
                          {bench + "P1 --direct", 2, "do not take --direct"},
                          {bench + "S1 --strain 1", 2, "are for P1 to P12"}});
}

TEST_CASE("kafmm-sum reads and writes files, pipes and descriptors") {
  const ScratchFolder folder;
  folder.write("two.txt", two_charges);
  CHECK_THAT(folder.run(charges).output, StartsWith("# phi dphi_dx dphi_dy dphi_dz\n"));
  for (const std::string& command : {
           charges,
           "cat two.txt | " + sum + "--kernel=LapPGrad --sources=- --output -",
           charges + "--output out.npy && cat out.npy",
           charges + "--output /dev/stdout | cat",
           "mkfifo pipe; timeout 60 cat pipe & " + charges + "--output pipe && wait",
       }) {
    INFO(command);
    const Outcome outcome = folder.run(command);
    CHECK(outcome.status == 0);
    CHECK(outcome.errors.empty());
    check_two_charges(outcome.output);
  }
  CHECK_THAT(folder.read("out.npy"), StartsWith("\x93NUMPY"));
  CHECK_THAT(folder.run("echo before; " + charges + "--output /dev/stdout; echo after").output,
             StartsWith("before\n# phi") && EndsWith("\nafter\n"));
}

TEST_CASE("kafmm-sum tells of a skipped heading and of an empty set") {
  const ScratchFolder folder;
  folder.write("two.txt", "Two ions\n" + two_charges);
  const Outcome titled = folder.run(charges);
  check_two_charges(titled.output);
  CHECK_THAT(titled.errors, contains("two.txt: skipped 1 line of heading; line 1 is 'Two ions'"));

  const Outcome empty =
      folder.run("echo 1 2 3 | " + sum + "--kernel Stokeslet --sources /dev/null --targets -");
  CHECK(parse(empty.output, find_table("Stokeslet").target_columns()) == Numbers{0, 0, 0});
  CHECK_THAT(empty.errors, contains("there are no rows"));
}

TEST_CASE("A failed kafmm-sum names the cause and leaves the output whole") {
  const ScratchFolder folder;
  std::string many;
  for (int i = 0; i < 100; ++i) many += std::to_string(i) + " 1 1\n";
  folder.write("many.txt", many);
  folder.write("two.txt", two_charges);
  folder.write("rpy.txt", "0 0 0 1 0 0 0.1\n1 0 0 1 0 0 -0.1\n");
  folder.write("out", "old");
  const std::string run = charges + "--output out ";
  check_failures(
      folder,
      {
          {sum, 2, "--kernel is required"},
          {sum + "--kernel RPY", 2, "--sources is required"},
          {sum + "--kernel Yukawa --sources two.txt", 1, "no kernel 'Yukawa'; choose one of"},
          {run + "--tolerence 1e-3", 2, "there is no option --tolerence"},
          {run + "more.txt", 2, "'more.txt' belongs to no option"},
          {run + "--targets --order 4", 2, "--targets needs a value"},
          {run + "--order 4 --order=6", 2, "--order is given twice"},
          {run + "--order 4.5", 2, "--order is '4.5'; expected a whole number"},
          {run + "--leaf-size 1e10", 2, "expected a whole number"},
          {run + "--tolerance 1e-6x", 2, "--tolerance is '1e-6x'"},
          {run + "--tolerance 1e-20", 1, "the tolerance is 1e-20"},
          {run + "--leaf-size 0", 1, "the leaf size is 0"},
          {run + "--period 1,1", 2, "expected 3 numbers"},
          {run + "--period 1,1,1,", 2, "expected 3 numbers"},
          {run + "--period -1,0,0", 2, "negative edge"},
          {run + "--cell 1,1,1", 2, "expected 9 numbers"},
          {run + "--cell 1,0,0,0,1,0,1,1,0", 1, "the cell is flat"},
          {run + "--cell 1,0,0,0,1,0,0,0,1 --period 1,1,1", 2, "--cell replaces --period"},
          {run + "--wall -1", 2, "LapPGrad has no wall"},
          {run + "--targets - --dl-sources -", 2, "only one file can come from standard input"},
          {run + "--targets absent.txt", 1, "absent.txt: cannot open it"},
          {run + "--targets .", 1, ".: cannot read it"},
          {run + "--targets /dev/zero", 1, "binary data"},
          {run + "--targets two.txt", 1, "two.txt: line 1: expected 3 numbers (x y z) but found 4"},
          {sum + "--kernel RPY --sources rpy.txt --dl-sources two.txt", 2, "no second source set"},
          {sum + "--kernel RPY --sources rpy.txt --output out", 1, "radius"},
          // 2 KB: less than the result, and room for the file that LLVM's OpenMP makes.
          {"ulimit -f 4; " + run + "--targets many.txt", 1, "out: cannot write it"},
          {charges + "> /dev/full", 1, "standard output: cannot write it"},
          {charges + "--output absent/out", 1, "absent/out: cannot write it"},
      });
  CHECK(folder.read("out") == "old");
  CHECK(folder.file_count() == 4);
}

TEST_CASE("The programs give their help and version") {
  const ScratchFolder folder;
  CHECK_THAT(folder.run(sum + "--help").output,
             contains("--period LX,LY,LZ") && contains("Traction"));
  CHECK_THAT(folder.run(bench + "--help").output, contains("--repeat N") && contains("W7"));
  const Outcome version = folder.run(sum + "--version");
  CHECK(version.status == 0);
  CHECK_THAT(version.output, Matches("kafmm-sum [0-9]+\\.[0-9]+\\.[0-9]+\n"));
}

TEST_CASE("kafmm-sum says when it has not met the tolerance") {
  const ScratchFolder folder;
  folder.write("s.txt", "0.1 0.2 0.3 1\n");
  const std::string charge =
      "'" KAFMM_SUM_PATH "' --kernel LapPGrad --sources s.txt --period 1,1,1 ";
  const Outcome outcome =
      folder.run(charge + "--tolerance 1e-3");  // Its own images exert no force.
  CHECK(outcome.status == 0);
  CHECK_THAT(outcome.errors,
             contains("tolerance 0.001 was not met") && contains("grad_phi vanishes"));
  CHECK_THAT(outcome.errors, contains("errors are phi ") && !contains(", grad_phi"));
  CHECK(folder.run(charge + "--order 4").errors.empty());
  CHECK(folder.run(charge + "--tolerance 1e-3 --outputs phi").errors.empty());
}

TEST_CASE("kafmm-sum writes the chosen outputs, also of a charged slab") {
  const ScratchFolder folder;
  folder.write("two.txt", two_charges);
  folder.write("far.txt", "0.3 0.4 8\n");
  folder.write("sphere.txt", "0 0 0 1 0 0 1\n");
  check_two_charges(folder.run(charges + "--outputs 'grad_phi, phi'").output);
  const std::string slab = charges + "--targets far.txt --period 2,2,0 --tolerance 1e-3 ";
  const Outcome outcome = folder.run(slab + "--outputs grad_phi");
  CHECK(outcome.errors.empty());
  CHECK_THAT(outcome.output, StartsWith("# dphi_dx dphi_dy dphi_dz\n"));
  const TableInfo field = find_table("LapPGrad").with_outputs({"grad_phi"});
  CHECK(worst_error(field, parse(outcome.output, field.target_columns()), Numbers{0, 0, -0.25}) <=
        1e-3);
  check_failures(folder,
                 {{slab, 1, "choose only outputs that converge (grad_phi)"},
                  {charges + "--outputs phi,u", 1, "no output 'u'; choose among phi, grad_phi"},
                  {charges + "--outputs phi,", 1, "choose among phi, grad_phi"},
                  {sum + "--kernel SphereMobility --sources sphere.txt --outputs u", 1,
                   "leave that option out"}});
}

TEST_CASE("kafmm-bench reports its runs and saves their input") {
  const ScratchFolder folder;
  const Outcome outcome = folder.run(bench +
                                     "W1 w7 --size 2e3 --tolerance 1e-3 --leaf-size 20 --repeat 2 "
                                     "--direct --json out.json --csv out.csv --save input");
  REQUIRE(outcome.status == 0);
  CHECK_THAT(outcome.output, contains("W7: Traction (both layers), 2000 points, log-normal") &&
                                 contains("leaf size 20") && contains("direct sum: phi "));

  // Python's own readers judge the two formats.
  folder.write("check.py", R"(import csv, json
runs, rows = json.load(open("out.json")), list(csv.DictReader(open("out.csv")))
assert [run["kernel"] for run in runs] == [row["kernel"] for row in rows] == ["LapPGrad", "Traction"]
for run, row in zip(runs, rows):
    assert 0 < run["error"] == float(row["error"]) <= 1e-3
    assert run["m2l_pairs"] > 0 and run["peak_bytes"] > 0 and run["goal"] is None
assert rows[0]["error_sigma"] == "" and float(rows[1]["error_sigma"]) == runs[1]["error"]
)");
  const Outcome checked = folder.run("python3 check.py");
  INFO(checked.errors);
  CHECK(checked.status == 0);

  const TableInfo& traction = find_table("Traction");
  CHECK(parse(folder.read("input/W7/values.npy"), traction.source_columns).size() == 2000 * 4);
  CHECK(parse(folder.read("input/W7/dl_values.npy"), traction.dl_source_columns).size() ==
        2000 * 9);
  CHECK(parse(folder.read("input/W1/sources.npy"), std::vector<std::string>(3)).size() == 2000 * 3);
  CHECK(folder.read("input/W1/dl_values.npy").empty());
}

TEST_CASE("kafmm-bench times steps with a boundary, and of spheres") {
  const Outcome outcome = ScratchFolder().run(bench + "S9 S10 S11 --size 300 --repeat 1 --order 4");
  CHECK(outcome.status == 0);
  CHECK_THAT(outcome.output, contains("S9: LapPGrad, 300 points, uniform, period 32,32,32") &&
                                 contains("S10: SphereMobility") && contains("wall at 0") &&
                                 contains("  step "));
}

TEST_CASE("kafmm-bench models a step on many cores") {
  const Outcome outcome = ScratchFolder().run(bench + "S4 --size 3000 --leaf-size 20 --model 64");
  CHECK(outcome.status == 0);
  CHECK_THAT(outcome.output, contains("a model of 64 cores") && contains("  evaluate ") &&
                                 contains("GB on 2 threads"));
}

TEST_CASE("kafmm-bench refuses a bad run before it starts any") {
  check_failures(ScratchFolder(), {{bench + "W1 W8", 2, "no workload 'W8'"},
                                   {bench + "S --wall 0", 2, "has no wall"},
                                   {bench + "S10 --direct", 2, "S10 runs on one rank"},
                                   {bench + "--cloud cube", 2, "no cloud 'cube'"},
                                   {bench + "--size 0", 2, "--size is 0"},
                                   {bench + "W1 W3 --layers 2", 2, "Stokeslet has only 1"},
                                   {bench + "--translate", 2, "needs a periodic axis"},
                                   {bench + "--model 0", 2, "from 1 to 4096"},
                                   {bench + "--model 8 --csv -", 2, "--model runs on one rank"},
                                   {bench + "--direct=yes", 2, "takes no value"},
                                   {bench + "--json absent/out", 1, "cannot write it"}});
}

}  // namespace kafmm::testing::programs_test
