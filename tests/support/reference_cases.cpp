#include "tests/support/reference_cases.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>
#include <stdexcept>

namespace kafmm::testing {
namespace {

using Path = std::filesystem::path;

std::vector<double> read_numbers(const Path& path) {
  std::ifstream file(path);
  std::vector<double> numbers;
  for (double x = 0; file >> x;) numbers.push_back(x);
  if (!file.eof()) throw std::runtime_error("cannot read " + path.string());
  return numbers;
}

void read_sources(const Path& path, int dim, std::vector<double>& points,
                  std::vector<double>& values) {
  const std::vector<double> numbers = read_numbers(path);
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    (i % (3 + dim) < 3 ? points : values).push_back(numbers[i]);
  }
}

ReferenceCase read_case(const Path& folder) {
  std::map<std::string, std::string> args;
  std::ifstream file(folder / "args");
  for (std::string flag, value; file >> flag >> value;) args[flag] = value;

  ReferenceCase result;
  result.name = folder.filename().string();
  result.table = &runtime::find_table(args["--kernel"]);
  if (args.contains("--wall")) result.boundary.wall = std::stod(args["--wall"]);
  if (args.contains("--period")) {
    std::istringstream text(args["--period"]);
    for (double& length : result.boundary.period) (text >> length).ignore();
  }
  if (args.contains("--cell")) {
    std::istringstream text(args["--cell"]);
    for (double& number : result.boundary.cell.emplace()) (text >> number).ignore();
  }
  apps::Problem& problem = result.problem;
  read_sources(folder / args["--sources"], result.table->source_dim(), problem.sources,
               problem.values);
  if (args.contains("--dl-sources")) {
    read_sources(folder / args["--dl-sources"], result.table->dl_source_dim(), problem.dl_sources,
                 problem.dl_values);
  }
  problem.targets = read_numbers(folder / args["--targets"]);
  result.expected = read_numbers(folder / "expected.txt");
  return result;
}

std::vector<ReferenceCase> read_cases(const Path& folder) {
  std::vector<ReferenceCase> all;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    if (entry.is_directory()) all.push_back(read_case(entry.path()));
  }
  std::ranges::sort(all, {}, &ReferenceCase::name);
  return all;
}

}  // namespace

const std::vector<ReferenceCase>& reference_cases() {
  static const std::vector<ReferenceCase> cases = read_cases(KAFMM_TEST_DATA "/reference");
  return cases;
}

const std::vector<ReferenceCase>& cell_cases() {
  static const std::vector<ReferenceCase> cases = read_cases(KAFMM_TEST_DATA "/cells");
  return cases;
}

}  // namespace kafmm::testing
