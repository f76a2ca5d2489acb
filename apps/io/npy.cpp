#include "apps/io/npy.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string>
#include <utility>

namespace kafmm::apps {
namespace {

constexpr std::size_t max_header_size = 65535;
constexpr std::size_t piece_elements = 1 << 13;

struct ElementType {
  char kind = 'f';  // 'f', 'i' or 'u'
  std::size_t size = 8;
  bool big_endian = false;

  [[nodiscard]] double decode(std::string_view bytes) const {
    const std::uint64_t bits = unsigned_from(bytes, big_endian);
    if (kind == 'u') return static_cast<double>(bits);
    if (kind == 'i') {
      const std::size_t unused = 64 - 8 * size;
      return static_cast<double>(static_cast<std::int64_t>(bits << unused) >> unused);
    }
    return size == 8 ? std::bit_cast<double>(bits)
                     : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
  }
};

/// The header without its blanks, and with one kind of quote.
std::string read_header(InputFile& file) {
  const auto take = [&](std::size_t count) {
    const std::string_view bytes = file.take(count);
    if (bytes.size() < count) file.fail("it ends within its .npy header; save it again");
    return bytes;
  };
  const int version = static_cast<unsigned char>(take(npy_magic.size() + 2)[npy_magic.size()]);
  if (version < 1 || version > 3) file.fail("its .npy version is ", version, "; expected 1 to 3");
  const std::size_t size = unsigned_from(take(version == 1 ? 2 : 4), false);
  if (size > max_header_size) file.fail("its .npy header is too long for an array of numbers");
  std::string header(take(size));
  std::erase(header, ' ');
  std::ranges::replace(header, '"', '\'');
  return header;
}

/// The header from the value of that key on.
std::string_view entry(const InputFile& file, std::string_view header, const std::string& key) {
  const std::size_t at = header.find("'" + key + "':");
  if (at == std::string_view::npos) file.fail("its .npy header has no '", key, "'; save it again");
  return header.substr(at + key.size() + 3);
}

ElementType element_type(const InputFile& file, std::string_view header) {
  const std::string_view descr = entry(file, header, "descr");
  for (const char* type : {"f8", "f4", "i8", "i4", "i2", "i1", "u8", "u4", "u2", "u1"}) {
    for (const char order : {'<', '>', '|'}) {
      if ((order != '|' || type[1] == '1') &&
          descr.starts_with(std::string{'\'', order, type[0], type[1], '\''})) {
        return {type[0], static_cast<std::size_t>(type[1] - '0'), order == '>'};
      }
    }
  }
  const std::string_view name = descr.substr(std::min<std::size_t>(1, descr.size()));
  file.fail("its elements are ",
            descr.starts_with('[') ? "records" : excerpt(name.substr(0, name.find('\''))),
            "; expected float64, float32 or integers, as from array.astype(float)");
}

bool is_fortran_order(const InputFile& file, std::string_view header) {
  const std::string_view order = entry(file, header, "fortran_order");
  if (!order.starts_with("True") && !order.starts_with("False")) {
    file.fail("its .npy header has a damaged 'fortran_order'; save it again");
  }
  return order.starts_with("True");
}

std::size_t row_count(const InputFile& file, std::string_view header, Columns columns) {
  std::string_view text = entry(file, header, "shape");
  text = text.substr(0, text.find(')') + 1);
  std::vector<std::size_t> shape;
  std::string_view rest = text;
  while (rest.starts_with(shape.empty() ? '(' : ',')) {
    rest.remove_prefix(1);
    std::size_t extent = 0;
    const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), extent);
    if (error != std::errc{}) break;
    shape.push_back(extent);
    rest.remove_prefix(end - rest.data());
    if (rest.starts_with('L')) rest.remove_prefix(1);  // Python 2's long integers.
  }
  if (rest != ")") file.fail("its .npy header has a damaged 'shape'; save it again");

  const std::size_t width = columns.size();
  // No rows of any width, the transpose of no rows, and [[]] are all the empty set.
  if (!shape.empty() && shape[0] == 0) return 0;
  if (shape.size() == 2 && shape[1] == 0 && (shape[0] == width || shape[0] == 1)) return 0;
  // numpy.loadtxt gives one dimension for a file of one row.
  if (shape.size() == 1 && shape[0] == width) return 1;
  if (shape.size() != 2 || shape[1] != width) {
    file.fail("its shape is ", text, "; expected (n,", width, ") for the columns ", join(columns),
              shape.size() == 2 && shape[0] == width ? ", so transpose it" : "");
  }
  if (shape[0] > std::numeric_limits<std::size_t>::max() / width) {
    file.fail("its shape ", text, " is too large for any file; save it again");
  }
  return shape[0];
}

/// The memory grows with the data that arrive, not with what the header claims.
std::vector<double> read_elements(InputFile& file, const ElementType& type, std::size_t count) {
  std::vector<double> numbers;
  while (numbers.size() < count) {
    const std::size_t size = std::min(piece_elements, count - numbers.size()) * type.size;
    const std::string_view bytes = file.take(size);
    if (bytes.size() < size) {
      file.fail("it ends after ", numbers.size() + bytes.size() / type.size, " of its ", count,
                " numbers; save it again");
    }
    for (std::size_t i = 0; i < size; i += type.size) {
      numbers.push_back(type.decode(bytes.substr(i, type.size)));
    }
  }
  if (!file.peek(1).empty()) file.fail("there are data after its array; save one array to a file");
  return numbers;
}

}  // namespace

Rows read_npy(InputFile& file, Columns columns) {
  const std::string header = read_header(file);
  const ElementType type = element_type(file, header);
  const bool fortran_order = is_fortran_order(file, header);
  const std::size_t rows = row_count(file, header, columns);
  const std::size_t width = columns.size();

  std::vector<double> numbers = read_elements(file, type, rows * width);
  if (fortran_order) {
    const std::vector<double> by_column = numbers;
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      numbers[i] = by_column[i % width * rows + i / width];
    }
  }
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (!std::isfinite(numbers[i])) {
      file.fail("element [", i / width, ", ", i % width, "] (", columns[i % width], ") is ",
                numbers[i], "; expected a finite number");
    }
  }
  return {std::move(numbers), {}};
}

void write_npy(OutputFile& file, std::size_t columns, std::span<const double> numbers) {
  // The data start at a multiple of 64 bytes, and 128 hold the header of any shape.
  constexpr std::size_t header_size = 128 - npy_magic.size() - 4;
  std::string header = detail::message(
      "{'descr': '", std::endian::native == std::endian::big ? '>' : '<',
      "f8', 'fortran_order': False, 'shape': (", numbers.size() / columns, ", ", columns, "), }");
  header.resize(header_size - 1, ' ');
  file.write(std::string(npy_magic) + std::string{1, 0, header_size, 0} + header + '\n');
  file.write({reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()});
}

}  // namespace kafmm::apps
