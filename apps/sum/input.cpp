#include "apps/sum/input.hpp"

#include <iostream>

#include "apps/io/rows.hpp"

namespace kafmm::apps {
namespace {

struct PointSet {
  std::vector<double> points, values;
};

/// Rows of x y z and then the values.
PointSet read_points(const std::string& path, Columns value_columns) {
  std::vector<std::string> columns{"x", "y", "z"};
  columns.insert(columns.end(), value_columns.begin(), value_columns.end());
  const Rows rows = read_rows(InputFile(path), columns);
  if (!rows.note.empty()) std::cerr << "kafmm-sum: note: " << rows.note << '\n';

  PointSet set;
  const std::size_t count = rows.numbers.size() / columns.size();
  set.points.reserve(3 * count);
  set.values.reserve(value_columns.size() * count);
  for (std::size_t i = 0; i < rows.numbers.size(); ++i) {
    (i % columns.size() < 3 ? set.points : set.values).push_back(rows.numbers[i]);
  }
  return set;
}

}  // namespace

Problem read_problem(const Arguments& arguments, const TableInfo& table) {
  const std::string sources_path = arguments.required("--sources");
  const std::optional<std::string> dl_path = arguments.text("--dl-sources");
  const std::optional<std::string> targets_path = arguments.text("--targets");
  if (dl_path && table.dl_source_dim() == 0) {
    throw UsageError(table.name + " has no second source set; leave out --dl-sources");
  }
  int piped = 0;
  for (const char* flag : {"--sources", "--dl-sources", "--targets"}) {
    const std::optional<std::string> path = arguments.text(flag);
    if (path == "-" || path == "/dev/stdin") ++piped;
  }
  if (piped > 1) throw UsageError("only one file can come from standard input");

  PointSet single = read_points(sources_path, table.source_columns);
  PointSet second = dl_path ? read_points(*dl_path, table.dl_source_columns) : PointSet{};
  std::vector<double> targets =
      targets_path ? read_points(*targets_path, {}).points : single.points;
  return {.sources = std::move(single.points),
          .dl_sources = std::move(second.points),
          .targets = std::move(targets),
          .values = std::move(single.values),
          .dl_values = std::move(second.values)};
}

}  // namespace kafmm::apps
