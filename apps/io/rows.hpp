// Rows of numbers in a file: text, or NumPy's .npy.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "apps/io/input_file.hpp"

namespace kafmm::apps {

/// The names of a row's columns.
using Columns = std::span<const std::string>;

struct Rows {
  std::vector<double> numbers;  ///< Row by row; all finite.
  std::string note;             ///< For the user, if a heading was skipped or there are no rows.
};

/// Reads either form, known by its content. Anything but rows of exactly these columns is an
/// `InputError` that names the file, the place and what was expected.
Rows read_rows(InputFile file, Columns columns);

/// Writes .npy if the path ends so, and otherwise text with 17 digits under a line that names the
/// columns. `OutputFile` says what the path may be.
void write_rows(const std::string& path, Columns columns, std::span<const double> numbers);

/// The names, with spaces between them.
std::string join(Columns columns);

}  // namespace kafmm::apps
