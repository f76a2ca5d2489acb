// A measurement for people to read, and as JSON or CSV for programs.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "bench/measure.hpp"

namespace kafmm::bench {

/// What is about to run, and what came of it.
std::string describe(const Run& run);
std::string describe(const Run& run, const Measurement& measured);

struct Field {
  std::string name;
  std::string value;  ///< Empty if there is none.
  bool is_text = false;
};
using Record = std::vector<Field>;

Record make_record(const Run& run, const Measurement& measured);

/// An array with one object for each record.
std::string to_json(std::span<const Record> records);

/// One row for each record, with a column for every field that any of them has.
std::string to_csv(std::span<const Record> records);

}  // namespace kafmm::bench
