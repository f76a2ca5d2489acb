#include "apps/io/rows.hpp"

#include <utility>

#include "apps/io/npy.hpp"
#include "apps/io/output_file.hpp"
#include "apps/io/text.hpp"

namespace kafmm::apps {

Rows read_rows(InputFile file, Columns columns) {
  const std::string_view start = file.peek(npy_magic.size());
  if (start.starts_with("PK\3\4")) {
    file.fail("this is a zip archive, such as .npz or .xlsx; save the rows as .npy or as text");
  }
  if (start.starts_with("\x1F\x8B")) file.fail("this is a gzip file; unpack it, or pipe it in");

  Rows rows = start == npy_magic ? read_npy(file, columns) : read_text(file, columns);
  if (rows.numbers.empty()) rows.note = file.name() + ": there are no rows";
  return rows;
}

void write_rows(const std::string& path, Columns columns, std::span<const double> numbers) {
  OutputFile file(path);
  if (path.ends_with(".npy") || path.ends_with(".NPY")) {
    write_npy(file, columns.size(), numbers);
  } else {
    write_text(file, columns, numbers);
  }
  file.commit();
}

std::string join(Columns columns) {
  std::string names;
  for (const std::string& name : columns) names.append(names.empty() ? "" : " ").append(name);
  return names;
}

}  // namespace kafmm::apps
