// Carries numbers between the processes that share a suspension. This one serves a single process.
#pragma once

#include <concepts>
#include <cstddef>
#include <vector>

namespace kafmm::detail {

/// One for each process; most are empty.
using Parcels = std::vector<std::vector<double>>;

class Courier {
 public:
  virtual ~Courier() = default;

  [[nodiscard]] virtual std::size_t size() const { return 1; }
  [[nodiscard]] virtual std::size_t rank() const { return 0; }

  /// Replaces the parcel for each process by the parcel from it. All processes call it together.
  virtual void exchange(Parcels& /*parcels*/) const {}
};

/// The courier over a communicator of this type. mpi.hpp defines MPI's.
template <std::copyable Handle>
class CourierOver;

}  // namespace kafmm::detail
