#include "bench/run.hpp"

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <span>
#include <utility>

#include "apps/io/program.hpp"
#include "apps/io/rows.hpp"
#include "apps/support/clouds.hpp"
#include "bench/workloads.hpp"

namespace kafmm::bench {
namespace {

using namespace apps;
using detail::message;

/// One workload, or for a letter all that begin with it.
std::span<const Workload> find_workloads(std::string_view word) {
  std::string name(word);
  for (char& c : name) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
  for (const std::span<const Workload> all : {std::span<const Workload>(steps), {workloads}}) {
    if (name == all.front().name.substr(0, 1)) return all;
    const auto found = std::ranges::find(all, name, &Workload::name);
    if (found != all.end()) return {found, 1};
  }
  throw UsageError(message("there is no workload '", name, "'; choose from ",
                           workloads.front().name, " to ", workloads.back().name, " and ",
                           steps.front().name, " to ", steps.back().name,
                           ", or run P1 to P12 alone"));
}

Run make_run(const Workload& workload, const Arguments& arguments) {
  Run run;
  run.name = workload.name;
  run.table = find_table(arguments.text("--kernel").value_or(std::string(workload.kernel)));
  const int max_layers = run.table.dl_source_dim() > 0 ? 2 : 1;
  run.layers = positive(arguments, "--layers", std::min(workload.layers, max_layers));
  run.cloud = arguments.text("--cloud").value_or(std::string(workload.cloud));
  run.size = positive(arguments, "--size", workload.size);
  run.max_length = arguments.number("--length").value_or(ValueOptions{}.max_length);
  run.seed = arguments.integer("--seed").value_or(1);
  run.options = options_from(arguments, workload.tolerance);
  run.boundary = boundary_from(arguments, run.table);
  if (!arguments.has("--period")) run.boundary.period = workload.period;
  if (!arguments.has("--wall")) run.boundary.wall = workload.wall;
  run.repeat = positive(arguments, "--repeat", 3);
  run.time_direct = arguments.has("--direct");
  run.translate = arguments.has("--translate");

  find_cloud(run.cloud);
  if (run.layers > max_layers) {
    throw UsageError(
        message("--layers is ", run.layers, ", but ", run.table.name, " has only ", max_layers));
  }
  if (run.max_length < 0) throw UsageError("--length is negative; choose 0 or more");
  if (run.translate && run.boundary.periodic_axes() == 0) {
    throw UsageError("--translate needs a periodic axis; add --period");
  }
  if (run.time_direct && !run.boundary.is_open()) {
    throw UsageError("the direct sum is for open space; leave out --direct");
  }
  const bool standard = run.table.name == workload.kernel && run.layers == workload.layers &&
                        run.cloud == workload.cloud && std::cmp_equal(run.size, workload.size) &&
                        run.boundary.is_open() && !arguments.has("--length");
  run.goal = standard ? workload.goal : 0;
  return run;
}

}  // namespace

CloudMaker find_cloud(const std::string& name) {
  if (name == "log-normal") return log_normal_cloud;
  if (name == "uniform") return uniform_cloud;
  if (name == "sphere") return sphere_cloud;
  throw UsageError("there is no cloud '" + name + "'; choose log-normal, uniform or sphere");
}

int positive(const Arguments& arguments, std::string_view name, int otherwise) {
  const int value = arguments.integer(name).value_or(otherwise);
  if (value < 1) throw UsageError(message(name, " is ", value, "; choose 1 or more"));
  return value;
}

std::vector<Run> runs_from(const Arguments& arguments) {
  std::vector<Run> runs;
  for (const std::string& name : arguments.bare_words()) {
    for (const Workload& workload : find_workloads(name)) {
      runs.push_back(make_run(workload, arguments));
    }
  }
  if (!runs.empty()) return runs;
  if (arguments.has("--kernel")) {
    return {make_run({"custom", "", 2, "log-normal", 0, Options{}.tolerance}, arguments)};
  }
  for (const Workload& workload : workloads) runs.push_back(make_run(workload, arguments));
  return runs;
}

Input make_input(const Run& run, const Ranks& ranks) {
  const std::size_t size = (run.size + ranks.count() - 1 - ranks.rank()) / ranks.count();
  Random random(run.seed + (static_cast<std::int64_t>(ranks.rank()) << 32));
  Input input;
  input.points = find_cloud(run.cloud)(size, random, paper_box_edge);
  for (std::size_t i = 0; i < input.points.size(); ++i) {
    const double period = run.boundary.period[i % 3];
    if (period > 0) input.points[i] *= period / paper_box_edge;
    if (i % 3 == 2) input.points[i] += run.boundary.wall.value_or(0);
  }
  const int axes = run.boundary.periodic_axes();
  const ValueOptions options{.max_length = run.max_length,
                             .neutral = (axes == 1 || axes == 2) && !run.boundary.wall};
  input.values =
      random_values(run.has_spheres() ? find_table("Stokeslet") : run.table, size, random, options);
  if (run.layers == 2) input.dl_values = random_dl_values(run.table, size, random, options);
  return input;
}

void save_input(const std::string& folder, const Run& run, const Input& input) {
  std::filesystem::create_directories(folder);
  write_rows(folder + "/sources.npy", std::vector<std::string>{"x", "y", "z"}, input.points);
  write_rows(folder + "/values.npy", run.table.source_columns, input.values);
  if (run.layers == 2) {
    write_rows(folder + "/dl_values.npy", run.table.dl_source_columns, input.dl_values);
  }
}

}  // namespace kafmm::bench
