// kafmm-bench: times the library through its public interface, and measures the error.
#include <algorithm>
#include <array>
#include <iomanip>

#include "apps/io/output_file.hpp"
#include "apps/io/program.hpp"
#include "apps/io/rows.hpp"
#include "bench/cell_steps.hpp"
#include "bench/many_cores.hpp"
#include "bench/report.hpp"
#include "bench/spheres.hpp"
#include "bench/workloads.hpp"

namespace kafmm::bench {
namespace {

using namespace apps;

constexpr const char* usage = R"(Usage: kafmm-bench [WORKLOAD...] [OPTION...]

Times the named workloads, or W1 to W7, or with --kernel alone that kernel.
S stands for S1 to S11, and P for P1 to P12. The options change every run.
The points lie in a box of edge 32, or fill the periodic cell, and serve as
sources and as targets.
OMP_NUM_THREADS sets the threads. The exit status is 1 if a measured error is
above the tolerance.
Under mpirun each rank draws its share of the points, and the report adds the
work, the messages and the memory of each.
)";

std::string describe_workloads() {
  const auto line = [](const Workload& workload, double number) {
    return detail::message(
        "  ", std::left, std::setw(5), workload.name, std::setw(16), workload.kernel, std::setw(12),
        workload.cloud, number, workload.layers == 2 ? ", both layers" : "",
        workload.period[0] > 0 ? ", periodic" : "", workload.wall ? ", wall\n" : "\n");
  };
  std::string text = "Time steps, with their tolerances:\n";
  for (const Workload& workload : steps) text += line(workload, workload.tolerance);
  text += "Workloads, with the error to reach in the first output group:\n";
  for (const Workload& workload : workloads) text += line(workload, workload.goal);
  return text + describe_cell_steps();
}

bool meets_tolerance(const Run& run, const Measurement& measured) {
  return run.options.order || std::ranges::all_of(measured.errors, [&](double error) {
           return error <= run.options.tolerance;
         });
}

/// 0 without --model.
std::size_t modelled_cores(const Arguments& arguments, const Ranks& ranks) {
  if (!arguments.has("--model")) return 0;
  const int cores = arguments.integer("--model").value_or(0);
  if (cores < 1 || cores > 4096) throw UsageError("--model takes from 1 to 4096 cores");
  if (ranks.count() > 1 ||
      std::ranges::any_of(std::array{"--direct", "--translate", "--json", "--csv"},
                          [&](const char* flag) { return arguments.has(flag); })) {
    throw UsageError(
        "--model runs on one rank, and without --direct, --translate, --json and --csv");
  }
  return static_cast<std::size_t>(cores);
}

void benchmark(const Arguments& arguments, const Ranks& ranks) {
  ranks.require_peers();
  if (names_cell_steps(arguments)) return benchmark_cell_steps(arguments, ranks);
  if (arguments.has("--strain") || arguments.has("--radii")) {
    throw UsageError("--strain and --radii are for P1 to P12");
  }
  if (arguments.has("--kernel") && &find_table(arguments.required("--kernel")) == &sphere_table()) {
    return benchmark_spheres(arguments, ranks);
  }
  if (arguments.has("--brownian") || arguments.has("--rollers")) {
    throw UsageError("--brownian and --rollers are for --kernel SphereMobility");
  }
  if (ranks.count() > 1 && (arguments.has("--direct") || arguments.has("--save"))) {
    throw UsageError("--direct and --save need all points in one process; run them without mpirun");
  }
  const std::vector<Run> runs = runs_from(arguments);
  if (std::ranges::any_of(runs, &Run::has_spheres) &&
      (ranks.count() > 1 ||
       std::ranges::any_of(std::array{"--period", "--wall", "--length", "--direct", "--save"},
                           [&](const char* flag) { return arguments.has(flag); }))) {
    throw UsageError(
        "S10 runs on one rank, and without --period, --wall, --length, --direct and --save");
  }
  const std::size_t cores = modelled_cores(arguments, ranks);
  const std::optional<std::string> json = arguments.text("--json");
  const std::optional<std::string> csv = arguments.text("--csv");
  ranks.on_first([&] {
    if (json) OutputFile::check(*json);
    if (csv) OutputFile::check(*csv);
  });
  const std::string screen = json == "-" || csv == "-" ? "/dev/stderr" : "-";

  std::vector<Record> records;
  std::vector<std::string> failed;
  for (const Run& run : runs) {
    ranks.on_first([&] { write_file(screen, describe(run)); });
    Input input;
    ranks.check_errors([&] { input = make_input(run, ranks); });
    if (const std::optional<std::string> folder = arguments.text("--save")) {
      save_input(runs.size() == 1 ? *folder : *folder + "/" + run.name, run, input);
    }
    if (cores > 0) {
      write_file(screen, model_many_cores(run, input, cores));
      continue;
    }
    const Measurement measured = measure(run, input, ranks);
    ranks.on_first([&] {
      write_file(screen, describe(run, measured));
      records.push_back(make_record(run, measured));
      if (!meets_tolerance(run, measured)) failed.push_back(run.name);
    });
  }
  if (!ranks.first()) return;
  if (json) write_file(*json, to_json(records));
  if (csv) write_file(*csv, to_csv(records));
  if (!failed.empty()) throw Error("the error is above the tolerance in " + join(failed));
}

}  // namespace
}  // namespace kafmm::bench

int main(int argc, char** argv) {
  using namespace kafmm::bench;
  const Ranks ranks;
  return kafmm::apps::run_program(
      {.name = "kafmm-bench",
       .usage = usage,
       .flags = {{"--kernel", "NAME", "a built-in table, or SphereMobility to time it beside RPY"},
                 {"--layers", "1|2", "the source sets to use, each at all points"},
                 {"--cloud", "NAME", "log-normal, uniform or sphere"},
                 {"--size", "N", "the number of points (default 1e6)"},
                 {"--length", "L", "the largest radius or epsilon (default 1e-4)"},
                 {"--seed", "N", "of the points and values (default 1)"},
                 {"--repeat", "N", "report the best of N times (default 3)"},
                 {"--direct", "", "also time the direct sum on all targets"},
                 {"--translate", "", "also measure the error of a shift along the periodic axes"},
                 {"--model", "CORES", "model a step on this many cores, from its tasks' times"},
                 {"--brownian", "", "for SphereMobility: time Brownian velocities"},
                 {"--rollers", "FILE", "for SphereMobility: time a step of microrollers at x y z"},
                 {"--strain", "S", "for P: shear the cell by this much more at each step"},
                 {"--radii", "RATIO", "for P: the largest radius over the least (default 1)"},
                 {"--json", "FILE", "write the results as JSON"},
                 {"--csv", "FILE", "write the results as CSV"},
                 {"--save", "DIR", "write the input as .npy; for several runs, in DIR/W1 etc."}},
       .details = describe_workloads(),
       .run = [&](const Arguments& arguments) { benchmark(arguments, ranks); },
       .speaks = ranks.first()},
      argc, argv);
}
