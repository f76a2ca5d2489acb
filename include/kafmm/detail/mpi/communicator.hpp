// A solver's own duplicate of the caller's communicator, and the count of what it sends.
#pragma once

#include <mpi.h>

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <thread>

#include "kafmm/detail/support/message.hpp"
#include "kafmm/detail/support/process_group.hpp"

namespace kafmm::detail {

/// MPI counts in `int`, so longer messages go in pieces of this many bytes.
inline constexpr std::size_t largest_piece = std::size_t{1} << 30;

/// A call returns an error only if the caller's error handler lets it.
inline void check_mpi(int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  throw Error(message("MPI failed, and this solver cannot be used again: ", text.data()));
}

/// MPI_Wait would spin, and keep the core from a rank that shares it and has work to do.
inline void wait_for(MPI_Request& request) {
  for (int done = 0;; std::this_thread::yield()) {
    MPI_Status status;
    check_mpi(MPI_Test(&request, &done, &status));
    if (done != 0) return;
  }
}

inline bool mpi_is_running() {
  int initialized = 0;
  int finalized = 0;
  MPI_Initialized(&initialized);
  MPI_Finalized(&finalized);
  return initialized != 0 && finalized == 0;
}

inline void require_running_mpi() {
  if (mpi_is_running()) return;
  throw InputError("MPI is not running; use the solver between MPI_Init_thread and MPI_Finalize");
}

template <class T>
concept Reducible = std::same_as<T, double> || std::same_as<T, std::int64_t>;

class Communicator {
 public:
  explicit Communicator(MPI_Comm parent, std::size_t piece_bytes = largest_piece)
      : piece_bytes_(piece_bytes) {
    require_running_mpi();
    if (parent == MPI_COMM_NULL) {
      throw InputError("the communicator is MPI_COMM_NULL; make the solver only on its members");
    }
    int between_groups = 0;
    check_mpi(MPI_Comm_test_inter(parent, &between_groups));
    if (between_groups != 0) {
      throw InputError("the communicator joins two groups; pass one from MPI_Intercomm_merge");
    }
    check_mpi(MPI_Comm_rank(parent, &rank_));
    check_mpi(MPI_Comm_size(parent, &size_));
    MPI_Request request = MPI_REQUEST_NULL;
    check_mpi(MPI_Comm_idup(parent, &handle_, &request));
    wait_for(request);
  }
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator() {
    if (mpi_is_running()) MPI_Comm_free(&handle_);
  }

  [[nodiscard]] MPI_Comm handle() const { return handle_; }
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] std::size_t piece_bytes() const { return piece_bytes_; }
  [[nodiscard]] const Traffic& traffic() const { return traffic_; }

  void count_message(std::size_t bytes) const {
    traffic_.bytes += bytes;
    ++traffic_.messages;
  }

  /// Calls `visit(first, count)` for each piece of `count` items of `item_bytes` each.
  template <std::invocable<std::size_t, int> Visit>
  void for_each_piece(std::size_t count, std::size_t item_bytes, const Visit& visit) const {
    const std::size_t most = std::max<std::size_t>(1, piece_bytes_ / item_bytes);
    for (std::size_t first = 0; first < count; first += most) {
      visit(first, static_cast<int>(std::min(most, count - first)));
    }
  }

  /// Replaces each number by its sum, maximum or minimum over the ranks.
  template <Reducible T>
  void reduce(std::span<T> numbers, MPI_Op operation) const {
    if (size_ == 1) return;
    MPI_Datatype type = std::same_as<T, double> ? MPI_DOUBLE : MPI_INT64_T;
    for_each_piece(numbers.size(), sizeof(T), [&](std::size_t first, int count) {
      MPI_Request request = MPI_REQUEST_NULL;
      check_mpi(
          MPI_Iallreduce(MPI_IN_PLACE, &numbers[first], count, type, operation, handle_, &request));
      wait_for(request);
      count_message(sizeof(T) * static_cast<std::size_t>(count));
    });
  }

  [[nodiscard]] std::int64_t reduced(std::int64_t number, MPI_Op operation) const {
    reduce<std::int64_t>({&number, 1}, operation);
    return number;
  }

 private:
  MPI_Comm handle_ = MPI_COMM_NULL;
  int rank_ = 0, size_ = 1;
  std::size_t piece_bytes_;
  mutable Traffic traffic_;
};

}  // namespace kafmm::detail
