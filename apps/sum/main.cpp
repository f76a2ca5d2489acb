// kafmm-sum: one sum, from files of points to a file of results.
#include <iomanip>
#include <iostream>

#include "apps/io/output_file.hpp"
#include "apps/io/program.hpp"
#include "apps/io/progress_display.hpp"
#include "apps/io/rows.hpp"
#include "apps/sum/input.hpp"
#include "apps/sum/spheres.hpp"
#include "apps/support/ranks.hpp"

namespace kafmm::apps {
namespace {

constexpr const char* usage =
    R"(Usage: kafmm-sum --kernel NAME --sources FILE [--dl-sources FILE] [--targets FILE]
                 [--tolerance T] [--order M] [--leaf-size N] [--method NAME]
                 [--period LX,LY,LZ] [--cell AX,...,CZ] [--wall Z]
                 [--viscosity MU] [--output FILE]
                 [--outputs NAMES] [--torques] [--wall-overlap refuse|damp]

Sums a kernel over all sources at each target by the fast multipole method, to a
tolerance of 1e-6 by default. It writes one row a target, under a # line that
names the columns. A FILE is text or NumPy's .npy; - is standard input or output.
Under mpirun the ranks share the sum, and the first one reads and writes.
)";

std::string describe_kernels() {
  std::string text = "Kernels, with the values after x y z, and the output:\n";
  for (const TableInfo& table : tables()) {
    text += detail::message("  ", std::left, std::setw(19), table.name, join(table.source_columns));
    if (table.dl_source_dim() > 0) {
      text += "; dl: " + table.dl_source_columns.front() + ".." + table.dl_source_columns.back();
    }
    text += " ->";
    for (const OutputGroup& group : table.groups) text.append(" ").append(group.name);
    text += '\n';
  }
  return text + "  SphereMobility     fx fy fz a -> the velocity of each sphere, of radius a\n" +
         "    with --torques   fx fy fz tx ty tz a -> its velocity and angular velocity\n";
}

Boundary with_cell(const Arguments& arguments, Boundary boundary) {
  const auto numbers = arguments.numbers("--cell", 9);
  if (!numbers) return boundary;
  if (arguments.has("--period")) {
    throw UsageError("--cell replaces --period; give only one of them");
  }
  std::ranges::copy(*numbers, boundary.cell.emplace().begin());
  return boundary;
}

void warn_of_miss(const TableInfo& table, double tolerance, const Statistics& statistics) {
  std::string errors;
  std::string vanishing;
  for (std::size_t g = 0; g < table.groups.size(); ++g) {
    const std::string& name = table.groups[g].name;
    if (statistics.vanishes[g]) {
      vanishing += " " + name + " vanishes, and has the tolerance of the fields that cancel in it.";
    } else {
      errors += detail::message(errors.empty() ? "; the estimated relative errors are " : ", ",
                                name, " ", std::setprecision(2), statistics.estimated_errors[g]);
    }
  }
  std::cerr << "kafmm-sum: warning: the tolerance " << tolerance << " was not met" << errors << '.'
            << (vanishing.empty()
                    ? " An output is too small for rounding to leave these digits, or overflows."
                    : vanishing)
            << '\n';
}

std::vector<std::string> outputs_from(const Arguments& arguments) {
  const std::optional<std::string> list = arguments.text("--outputs");
  return list ? split_names(*list) : std::vector<std::string>{};
}

std::vector<double> compute(const Arguments& arguments, const TableInfo& table,
                            const Ranks& ranks) {
  ProgressDisplay display;
  Options options = options_from(arguments);
  options.expected_sums = 1;
  options.outputs = outputs_from(arguments);
  if (ranks.first()) options.progress = [&](const Progress& progress) { display.show(progress); };
  const Boundary boundary = with_cell(arguments, boundary_from(arguments, table));
  Problem problem;
  ranks.on_first([&] {
    problem = read_problem(arguments, table);
    display.show({.stage = "planning"});
  });
  Statistics statistics;
  std::vector<double> result =
      is_sphere_table(table)
          ? sphere_motions(arguments, options, boundary, problem, ranks, statistics)
          : ranks.solve(table, options, boundary, problem, &statistics);
  display.erase();
  if (ranks.first() && !options.order && !statistics.tolerance_met) {
    warn_of_miss(table, options.tolerance, statistics);
  }
  return result;
}

void sum(const Arguments& arguments, const Ranks& ranks) {
  ranks.require_peers();
  if (!arguments.bare_words().empty()) {
    throw UsageError("'" + arguments.bare_words().front() + "' belongs to no option");
  }
  const TableInfo table = with_sphere_flags(arguments, find_table(arguments.required("--kernel")))
                              .with_outputs(outputs_from(arguments));
  const std::string output = arguments.text("--output").value_or("-");
  ranks.on_first([&] { OutputFile::check(output); });
  const std::vector<double> result = compute(arguments, table, ranks);
  if (ranks.first()) write_rows(output, table.target_columns(), result);
}

}  // namespace
}  // namespace kafmm::apps

int main(int argc, char** argv) {
  using namespace kafmm::apps;
  const Ranks ranks;
  return run_program(
      {.name = "kafmm-sum",
       .usage = usage,
       .flags = {{"--kernel", "NAME", "one of the kernels below, in any letter case"},
                 {"--cell", "AX,...,CZ", "three lattice vectors, in place of --period"},
                 {"--sources", "FILE", "rows of x y z and the kernel's values"},
                 {"--dl-sources", "FILE", "rows of x y z and the values of the second source set"},
                 {"--targets", "FILE", "rows of x y z (default: the sources)"},
                 {"--outputs", "NAMES", "the output groups to check and write, such as u,grad_u"},
                 {"--viscosity", "MU", "for SphereMobility (default 1)"},
                 {"--torques", "", "for SphereMobility: torques in, angular velocities out"},
                 {"--wall-overlap", "RULE", "refuse (default) or damp a sphere that cuts the wall"},
                 {"--output", "FILE", "text, or .npy if so named (default: standard output)"}},
       .details = describe_kernels(),
       .run = [&](const Arguments& arguments) { sum(arguments, ranks); },
       .speaks = ranks.first()},
      argc, argv);
}
