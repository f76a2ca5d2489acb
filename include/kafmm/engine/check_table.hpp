// Checks of a user's own kernels and tables.
#pragma once

#include <string>
#include <vector>

#include "kafmm/detail/check/compiled_formulas.hpp"
#include "kafmm/detail/solver/layers.hpp"

#ifndef KAFMM_COMPILED
#include "kafmm/detail/check/table_check.hpp"
#endif

namespace kafmm {

/// What is wrong with a table, or nothing. Each finding begins with the translations that it
/// concerns and a colon. One fault can hide another, so check again after mending it.
template <Table T>
[[nodiscard]] std::vector<std::string> check_table(const T& table = {}) {
  const detail::FloatMode mode = detail::mode_of_call();
  if constexpr (OneLayerTable<T>) {
    return detail::check_layer(table, "");
  } else {
    const std::vector<std::string> findings = detail::check_layer(table.single_layer, "");
    return findings.empty() ? detail::check_layer(table.double_layer, " of dl_sources") : findings;
  }
}

/// The optional members (kernels/kernel.hpp) that the library finds in a kernel. It looks for them
/// by name, so one that is misspelt is missing here, and has no effect.
template <Kernel K>
[[nodiscard]] std::vector<std::string> optional_members() {
  const std::vector<const char*> names = detail::traits_of<K>().declared;
  return {names.begin(), names.end()};
}

}  // namespace kafmm
