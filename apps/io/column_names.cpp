#include "apps/io/column_names.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <string_view>

namespace kafmm::apps {
namespace {

struct Synonym {
  std::string_view ours, theirs;
};

constexpr auto scalar_synonyms = std::to_array<Synonym>({{"q", "charge"},
                                                         {"q", "charges"},
                                                         {"a", "radius"},
                                                         {"a", "radii"},
                                                         {"a", "rad"},
                                                         {"a", "r"},
                                                         {"b", "radius"},
                                                         {"b", "radii"},
                                                         {"b", "rad"},
                                                         {"b", "r"},
                                                         {"eps", "epsilon"}});

/// Without the axis: ours is "f" for fx, and empty for x.
constexpr auto vector_synonyms = std::to_array<Synonym>({{"", "pos"},
                                                         {"", "position"},
                                                         {"", "coord"},
                                                         {"", "coordinate"},
                                                         {"", "center"},
                                                         {"", "centre"},
                                                         {"", "r"},
                                                         {"", "p"},
                                                         {"f", "f"},
                                                         {"f", "force"},
                                                         {"t", "t"},
                                                         {"t", "torque"},
                                                         {"d", "d"},
                                                         {"d", "dipole"},
                                                         {"d", "mu"}});

bool is_synonym(std::string_view name, std::string_view column) {
  // A unit or an index, as in x_nm, x/nm and x0.
  const std::string_view stem = name.substr(0, name.find_first_of("_/0123456789"));
  if (stem == column) return true;
  if (std::ranges::any_of(scalar_synonyms, [&](const Synonym& synonym) {
        return synonym.ours == column && synonym.theirs == stem;
      })) {
    return true;
  }
  const char axis = column.back();
  if (axis < 'x' || axis > 'z') return false;
  std::string rest(name.substr(0, name.find('/')));
  std::erase_if(rest, [](char c) { return c == '_' || c == '.' || c == '-'; });
  if (!rest.ends_with(axis) && !rest.starts_with(axis)) return false;
  rest.erase(rest.ends_with(axis) ? rest.size() - 1 : 0, 1);
  return std::ranges::any_of(vector_synonyms, [&](const Synonym& synonym) {
    return synonym.ours == column.substr(0, column.size() - 1) && synonym.theirs == rest;
  });
}

}  // namespace

std::vector<int> columns_called(std::span<const std::string> names, Columns columns) {
  std::vector<int> indices(names.size(), -1);
  for (int c = 0; c < std::ssize(columns); ++c) {
    const std::string column = lower_case(columns[c]);
    const bool has_own = std::ranges::find(names, column) != names.end();
    const auto matches = [&](const std::string& name) {
      return has_own ? name == column : is_synonym(name, column);
    };
    if (!has_own && std::ranges::count_if(names, matches) != 1) continue;
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (matches(names[i]) && (has_own || indices[i] < 0)) indices[i] = c;
    }
  }
  return indices;
}

std::vector<std::string> with_components(std::span<const std::string> names) {
  std::vector<std::string> components;
  for (const std::string& name : names) {
    if (name == "force" || name == "torque" || name == "dipole") {
      for (const char axis : {'x', 'y', 'z'}) components.push_back({name.front(), axis});
    } else {
      components.push_back(name);
    }
  }
  return components;
}

std::string lower_case(std::string text) {
  for (char& c : text) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return text;
}

}  // namespace kafmm::apps
