// The C functions that need no handle.
#include "bindings/c/arguments.hpp"
#include "bindings/c/status.hpp"

using namespace kafmm;
using namespace kafmm::c;

const char* kafmm_version() { return KAFMM_VERSION_TEXT; }

kafmm_status kafmm_find_table(const char* name, kafmm_table* table, size_t size) {
  return status_of([&] {
    const runtime::TableInfo& found = table_named(name);
    kafmm_table ours{found.name.c_str(),
                     found.source_dim(),
                     found.dl_source_dim(),
                     found.target_dim(),
                     found.length_index,
                     0,
                     {},
                     {}};
    for (const runtime::OutputGroup& group : found.groups) {
      ours.output_names[ours.output_count] = group.option.c_str();
      ours.output_dims[ours.output_count++] = static_cast<int32_t>(group.columns.size());
    }
    write_struct("table", ours, table, size);
  });
}

kafmm_status kafmm_direct_sum(const char* table, int64_t source_count, const double* sources,
                              const double* values, int64_t dl_source_count,
                              const double* dl_sources, const double* dl_values,
                              int64_t target_count, const double* targets, double* result) {
  return status_of([&] {
    const runtime::TableInfo& found = table_named(table);
    const std::span<double> sums = array_of("result", target_count, found.target_dim(), result);
    std::ranges::copy(runtime::direct_sum(
                          found, array_of("sources", source_count, 3, sources),
                          array_of("dl_sources", dl_source_count, 3, dl_sources),
                          array_of("targets", target_count, 3, targets),
                          array_of("values", source_count, found.source_dim(), values),
                          array_of("dl_values", dl_source_count, found.dl_source_dim(), dl_values)),
                      sums.begin());
  });
}
