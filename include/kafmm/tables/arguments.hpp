// The arguments of `set_points` and `evaluate`. A set that is left out is empty.
#pragma once

#include "kafmm/core/views.hpp"
#include "kafmm/tables/kernel_table.hpp"

namespace kafmm {

/// The x, y and z of each point. The three sets are independent.
struct Points {
  View<3> sources{};
  View<3> dl_sources{};
  View<3> targets{};
};

/// The values of each source, in the order of its points.
template <Table T>
struct Values {
  View<T::source_dim> sources{};
  View<T::dl_source_dim> dl_sources{};
};

}  // namespace kafmm
