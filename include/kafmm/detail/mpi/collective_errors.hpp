// The collective error check: an exception on one rank becomes one on all. Whatever may throw, an
// allocation too, runs in a step that does not communicate, and whatever communicates does not
// throw. So no rank ever waits for one that has left.
#pragma once

#include <array>
#include <concepts>
#include <exception>
#include <new>
#include <stdexcept>
#include <string>
#include <string_view>

#include "kafmm/detail/mpi/communicator.hpp"
#include "kafmm/detail/support/function_ref.hpp"

namespace kafmm::detail {

/// An exception in a form that can be sent: its text, and the first of `Types` that it is.
template <std::derived_from<std::exception>... Types>
struct CauseOf {
  std::size_t type = sizeof...(Types);
  std::array<char, 2040> text{};

  explicit CauseOf(const std::exception_ptr& failure) {
    if (!failure) return;
    try {
      std::rethrow_exception(failure);
    } catch (const std::exception& error) {
      const std::array<bool, sizeof...(Types)> is{
          (dynamic_cast<const Types*>(&error) != nullptr)...};
      type = static_cast<std::size_t>(std::ranges::find(is, true) - is.begin());
      std::string_view(error.what()).copy(text.data(), text.size() - 1);
    } catch (...) {
      std::string_view("an exception that is no std::exception").copy(text.data(), text.size() - 1);
    }
  }

  bool operator==(const CauseOf&) const = default;

  [[nodiscard]] bool is_kafmm_error() const {
    return std::array<bool, sizeof...(Types) + 1>{std::derived_from<Types, Error>...}[type];
  }

  [[noreturn]] void raise(const std::string& prefix) const {
    std::size_t index = 0;
    const auto raise_if_next = [&]<std::derived_from<std::exception> Type>() {
      if (index++ != type) return;
      if constexpr (std::constructible_from<Type, std::string>) {
        throw Type(prefix + text.data());
      } else {
        throw Type();
      }
    };
    (raise_if_next.template operator()<Types>(), ...);
    throw Error(prefix + text.data());
  }
};

using Cause =
    CauseOf<InputError, KernelError, Error, std::bad_alloc, std::invalid_argument,
            std::domain_error, std::length_error, std::out_of_range, std::logic_error,
            std::range_error, std::overflow_error, std::underflow_error, std::runtime_error>;

/// Local steps, between which the ranks go on communicating even if one of them has failed.
class Attempt {
 public:
  explicit Attempt(const Communicator& ranks) : ranks_(ranks) {}

  /// Skips the step if an earlier one threw.
  void run(FunctionRef<> step) {
    if (failure_) return;
    try {
      step();
    } catch (...) {
      failure_ = std::current_exception();
    }
  }

  [[nodiscard]] const std::exception_ptr& failure() const { return failure_; }

  /// Collective. Throws everywhere what the first rank that failed threw. The library's own errors
  /// name that rank, unless all had the same. Any other is rethrown as it is where it arose.
  void conclude() const {
    const auto first =
        static_cast<int>(ranks_.reduced(failure_ ? ranks_.rank() : ranks_.size(), MPI_MIN));
    if (first == ranks_.size()) return;
    const Cause own(failure_);
    Cause cause = own;
    MPI_Request request = MPI_REQUEST_NULL;
    check_mpi(MPI_Ibcast(&cause, sizeof cause, MPI_BYTE, first, ranks_.handle(), &request));
    wait_for(request);
    const bool same = failure_ && own == cause;
    const bool everywhere = ranks_.reduced(same ? 1 : 0, MPI_MIN) == 1;
    if (cause.is_kafmm_error() && !everywhere) cause.raise(message("on rank ", first, ", "));
    if (same) std::rethrow_exception(failure_);
    cause.raise("");
  }

 private:
  const Communicator& ranks_;
  std::exception_ptr failure_;
};

/// Collective. Runs a step that does not communicate; if it throws anywhere, it throws everywhere.
inline void check_errors(const Communicator& ranks, FunctionRef<> step) {
  Attempt attempt(ranks);
  attempt.run(step);
  attempt.conclude();
}

}  // namespace kafmm::detail
