// The output groups of a sum, and those among them that the caller has chosen.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "kafmm/core/error.hpp"
#include "kafmm/detail/pairs/kernel_traits.hpp"
#include "kafmm/detail/support/message.hpp"

namespace kafmm::detail {

struct OutputGroup {
  std::string name;  ///< Empty if the kernel declares none.
  int first = 0, size = 0;
  std::size_t index = 0;  ///< Among all groups.
};

inline std::vector<OutputGroup> output_groups(const KernelTraits& kernel) {
  // A kernel that derives from another may inherit names that do not fit it.
  const bool named = kernel.output_names.size() == kernel.groups.size();
  std::vector<OutputGroup> groups;
  for (int first = 0; const int size : kernel.groups) {
    groups.push_back({named ? kernel.output_names[groups.size()] : "", first, size, groups.size()});
    first += size;
  }
  return groups;
}

/// Their names, for a message.
inline std::string names_of(const std::vector<OutputGroup>& groups) {
  std::string names;
  for (const OutputGroup& group : groups) names += (names.empty() ? "" : ", ") + group.name;
  return names;
}

class OutputChoice {
 public:
  std::vector<OutputGroup> all, chosen;  ///< Both are in the table's order.

  OutputChoice() = default;

  /// No names choose all.
  explicit OutputChoice(const std::vector<OutputGroup>& groups,
                        const std::vector<std::string>& names = {})
      : all(groups), chosen(groups) {
    if (names.empty()) return;
    if (all[0].name.empty()) {
      throw InputError(
          "this table does not name its outputs; give its S2T kernel the member output_names, or "
          "leave the outputs out");
    }
    for (const std::string& name : names) {
      if (std::ranges::count(all, name, &OutputGroup::name) > 0) continue;
      throw InputError(
          message("this table has no output '", name, "'; choose among ", names_of(all)));
    }
    std::erase_if(chosen, [&](const OutputGroup& group) {
      return std::ranges::count(names, group.name) == 0;
    });
  }

  [[nodiscard]] bool takes_all() const { return chosen.size() == all.size(); }

  [[nodiscard]] bool leaves_out(const std::string& name) const {
    return std::ranges::count(all, name, &OutputGroup::name) >
           std::ranges::count(chosen, name, &OutputGroup::name);
  }

  /// Of the chosen groups.
  [[nodiscard]] std::vector<int> sizes() const {
    std::vector<int> sizes(chosen.size());
    std::ranges::transform(chosen, sizes.begin(), &OutputGroup::size);
    return sizes;
  }

  /// The numbers of one target's result.
  [[nodiscard]] std::size_t width() const {
    std::size_t width = 0;
    for (const OutputGroup& group : chosen) width += static_cast<std::size_t>(group.size);
    return width;
  }
};

}  // namespace kafmm::detail
