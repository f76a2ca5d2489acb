// What a table needs around the sum on one tree. It follows from the kernels' types, so a program
// compiles only what its own tables need.
#pragma once

#include <concepts>
#include <utility>

#include "kafmm/engine/sampled_sum.hpp"
#include "kafmm/engine/wide_sum.hpp"

namespace kafmm::detail {

using Wrapper = SumFactory (*)(Setup& setup, SumFactory inner);

template <class K>
concept HasReach = Kernel<K> && requires {
  K::reach(1.0);
};

template <class K>
concept HasDegrees = Kernel<K> && requires {
  K::source_degrees;
  K::target_degrees;
};

template <bool Wide, bool Sampled>
SumFactory wrapped(Setup& setup, SumFactory sum) {
  if constexpr (Sampled) sum = with_sampled_errors(setup, std::move(sum));
  if constexpr (Wide) sum = with_wide_sources(setup, std::move(sum));
  return sum;
}

template <Table T>
Wrapper wrapper_for(const T& table) {
  const auto choose = []<OneLayerTable First, OneLayerTable Last>(const First&, const Last&) {
    using M2l = decltype(First::m2l);
    constexpr bool homogeneous = HasDegrees<M2l> && std::same_as<M2l, decltype(First::m2m)> &&
                                 std::same_as<M2l, decltype(First::l2l)>;
    constexpr bool wide = HasReach<decltype(First::s2m)> || HasReach<decltype(First::s2t)> ||
                          HasReach<decltype(Last::s2m)> || HasReach<decltype(Last::s2t)>;
    return &wrapped<wide, !homogeneous>;
  };
  if constexpr (T::dl_source_dim == 0) {
    return choose(table, table);
  } else {
    return choose(table.single_layer, table.double_layer);
  }
}

}  // namespace kafmm::detail
