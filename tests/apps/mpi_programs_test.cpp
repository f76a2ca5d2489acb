// kafmm-sum and kafmm-bench under mpirun.

#include "apps/io/rows.hpp"
#include "apps/support/errors.hpp"
#include "tests/apps/scratch_folder.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/reference_cases.hpp"

namespace kafmm::testing::mpi_programs_test {

const std::string launch = "OMP_NUM_THREADS=1 '" KAFMM_MPIEXEC_PATH "' -n 3 ";
const std::string sum = launch + "'" KAFMM_SUM_PATH "' ";
const std::string bench = launch + "'" KAFMM_BENCH_PATH "' ";

bool once(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos && text.find(part) == text.rfind(part);
}

TEST_CASE("kafmm-sum prints a distributed sum once") {
  const ScratchFolder folder;
  for (const char* name : {"LapPGrad_open", "Stokeslet_wall_px"}) {
    const ReferenceCase& stored = *std::ranges::find(reference_cases(), name, &ReferenceCase::name);
    const Outcome outcome =
        folder.run("cd '" KAFMM_TEST_DATA "/reference/" + stored.name + "' && " + sum +
                   "$(cat args) --tolerance 1e-3 --leaf-size 2");
    REQUIRE(outcome.status == 0);
    CHECK(outcome.errors.empty());
    const std::vector<double> result =
        apps::read_rows(apps::InputFile("output", outcome.output), stored.table->target_columns())
            .numbers;
    REQUIRE(result.size() == stored.expected.size());
    CHECK(apps::worst_error(*stored.table, result, stored.expected) <= 1e-3);
  }
  CHECK(once(folder.run(sum + "--help").output, "Usage:"));
}

TEST_CASE("A failure ends all ranks, with one message and the usual status") {
  const ScratchFolder folder;
  folder.write("net.txt", "0 0 0 1\n");
  const auto check = [&](const std::string& command, int status, const std::string& cause) {
    const Outcome outcome = folder.run(command);
    INFO(command << '\n' << outcome.errors);
    CHECK(outcome.status == status);
    CHECK(once(outcome.errors, cause));
  };
  const std::string charges = sum + "--kernel LapPGrad --order 3 ";
  check(charges, 2, "--sources");
  check(charges + "--sources absent.txt", 1, "absent.txt");
  check(charges + "--sources net.txt --period 1,0,0", 1, "the net charge is 1");
  check(bench + "W1 --direct", 2, "without mpirun");
}

TEST_CASE("A process that a launcher left without its peers does not do the sum") {
  const ScratchFolder folder;
  folder.write("one.txt", "0 0 0 1\n");
  const std::string alone = " '" KAFMM_SUM_PATH "' --kernel LapPGrad --order 3 --sources one.txt";
  for (const std::string variable : {"PMI_SIZE", "OMPI_COMM_WORLD_SIZE"}) {
    const Outcome outcome = folder.run((variable + "=4").append(alone));
    CHECK(outcome.status == 1);
    CHECK(outcome.output.empty());
    CHECK_THAT(outcome.errors, contains("started 4 processes"));
    CHECK(folder.run((variable + "=1").append(alone)).status == 0);
  }
}

TEST_CASE("kafmm-bench measures the error of the whole sum, and counts for each rank") {
  const ScratchFolder folder;
  const Outcome outcome =
      folder.run(bench + "W1 --size 20000 --tolerance 1e-3 --repeat 1 --json runs.json");
  CHECK(outcome.status == 0);
  CHECK(once(outcome.output, "the busiest rank"));
  CHECK(once(outcome.output, "error on 512 targets against the direct sum"));
  CHECK_THAT(folder.read("runs.json"),
             contains("\"ranks\": 3,") && !contains("\"most_bytes_sent\": 0,"));
}

}  // namespace kafmm::testing::mpi_programs_test
