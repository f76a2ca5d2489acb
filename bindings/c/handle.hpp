// What a solver's handle and a mobility's have in common: the options, the ranks and the progress.
#pragma once

#include <kafmm.h>

#include <atomic>
#include <chrono>
#include <memory>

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
