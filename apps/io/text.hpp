// Rows of numbers as text, in the forms that programs, spreadsheets and people write.
#pragma once

#include <span>

#include "apps/io/output_file.hpp"
#include "apps/io/rows.hpp"

namespace kafmm::apps {

Rows read_text(InputFile& file, Columns columns);

void write_text(OutputFile& file, Columns columns, std::span<const double> numbers);

}  // namespace kafmm::apps
