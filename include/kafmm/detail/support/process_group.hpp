// The processes that share a sum. This base class is a single process; mpi/mpi_group.hpp derives
// the one for an MPI communicator. All processes call the same members in the same order.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <numeric>
#include <span>
#include <string_view>
#include <vector>

#include "kafmm/detail/support/function_ref.hpp"
#include "kafmm/detail/support/message.hpp"
#include "kafmm/detail/support/point.hpp"

namespace kafmm::detail {

/// One for each process; most are empty.
using Messages = std::vector<std::vector<double>>;

/// What one rank has sent to others. Its share in a reduction counts as one message.
struct Traffic {
  std::uint64_t bytes = 0, messages = 0;
};

class ProcessGroup {
 public:
  virtual ~ProcessGroup() = default;

  [[nodiscard]] virtual std::size_t size() const { return 1; }
  [[nodiscard]] virtual std::size_t rank() const { return 0; }

  [[nodiscard]] virtual Traffic traffic() const { return {}; }

  /// Replace each number by its sum, or its maximum, over the processes.
  virtual void sum(std::span<double> /*numbers*/) const {}
  virtual void max(std::span<double> /*numbers*/) const {}

  /// Replaces the message for each process by the message from it.
  virtual void all_to_all(Messages& /*messages*/) const {}

  /// The same for arrays in which the messages lie one after another, and whose items have this
  /// many bytes. Each process knows how many it sends to each, and gets from each.
  virtual void exchange(const void* outgoing, std::span<const std::size_t> to, void* incoming,
                        std::span<const std::size_t> /*from*/, std::size_t item_bytes) const {
    std::memcpy(incoming, outgoing, to[0] * item_bytes);
  }

  /// The collective error check: runs a step that does not communicate, and if that throws on any
  /// process, throws on all. Whatever may throw, an allocation too, must run in such a step.
  virtual void check_errors(FunctionRef<> step) const { step(); }

  /// Makes `all` the numbers of all processes, one after another. Returns where this one's begin.
  std::size_t gather(Doubles own, std::vector<double>& all) const {
    check_errors([&] { all.assign(size(), 0); });
    all[rank()] = static_cast<double>(own.size());
    sum(all);
    const double first = std::accumulate(all.data(), all.data() + rank(), 0.0);
    const double count = std::accumulate(all.begin(), all.end(), 0.0);
    check_errors([&] { all.assign(static_cast<std::size_t>(count), 0); });
    std::copy(own.begin(), own.end(), all.data() + static_cast<std::size_t>(first));
    sum(all);
    return static_cast<std::size_t>(first);
  }

  /// Throws everywhere unless every process has the same numbers.
  void require_same(std::string_view what, Doubles numbers) const {
    for (const double number : numbers) {
      std::array range{number, -number};
      max(range);
      if (range[0] == -range[1]) continue;
      throw InputError(message(what, " differs between the ranks, from ", -range[1], " to ",
                               range[0], "; pass the same on all"));
    }
  }
};

/// Collective. So many zeros.
inline std::vector<double> new_array(std::size_t size, const ProcessGroup& processes) {
  std::vector<double> array;
  processes.check_errors([&] { array.resize(size); });
  return array;
}

}  // namespace kafmm::detail
