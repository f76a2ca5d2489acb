// What all handles have in common: the options, the ranks and the progress.
#pragma once

#include <kafmm.h>

#include <atomic>
#include <chrono>
#include <memory>

#include "bindings/c/arguments.hpp"
#include "bindings/c/ranks.hpp"

namespace kafmm::c {

class Handle {
 public:
  /// Collective, if the options have a communicator. NULL stands for the defaults.
  explicit Handle(const kafmm_options* options);

  /// They refer to this handle, and can be read only within the call that has made it.
  [[nodiscard]] Options options() const;
  [[nodiscard]] runtime::Boundary boundary() const;
  [[nodiscard]] const Ranks& ranks() const { return *ranks_; }

  /// Collective. The `width` numbers of each of `count` points.
  template <Number T>
  [[nodiscard]] std::span<T> rows(std::string_view name, std::int64_t count, T* numbers,
                                  int width = 3) const {
    std::span<T> array;
    ranks_->check_errors([&] { array = array_of(name, count, width, numbers); });
    return array;
  }

  /// Collective. The same, or none for NULL.
  [[nodiscard]] runtime::Doubles optional_rows(std::string_view name, std::int64_t count,
                                               const double* numbers, int width = 3) const {
    return rows(name, numbers != nullptr ? count : 0, numbers, width);
  }

  /// Collective. Copies the nine numbers.
  [[nodiscard]] runtime::Cell cell_at(const double* numbers) const;

  /// Collective. Checks the last two arguments of a call that makes a linear operator.
  [[nodiscard]] Precision precision_for(std::int32_t precision,
                                        const kafmm_linear_operator* map) const;

  /// Runs one call, and refuses it while another is under way.
  void run(detail::FunctionRef<> call) const;

 private:
  using Clock = std::chrono::steady_clock;

  void report(const Progress& progress) const;

  kafmm_options options_;
  std::unique_ptr<Ranks> ranks_;
  mutable std::atomic<bool> busy_ = false;
  mutable Clock::time_point last_report_;
};

void write_statistics(const Statistics& ours, kafmm_statistics* theirs, std::size_t size);

}  // namespace kafmm::c
