// NumPy's .npy format, versions 1 to 3: a magic string, a version, the length of the header, the
// header (a Python dictionary with the type, the order and the shape), and the raw elements.
#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "apps/io/output_file.hpp"
#include "apps/io/rows.hpp"

namespace kafmm::apps {

inline constexpr std::string_view npy_magic = "\x93NUMPY";

/// Reads float32, float64 or integers, of either byte order, in C or Fortran order.
Rows read_npy(InputFile& file, Columns columns);

/// Writes float64 in C order.
void write_npy(OutputFile& file, std::size_t columns, std::span<const double> numbers);

}  // namespace kafmm::apps
