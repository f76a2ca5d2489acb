// What a caller passes for a Brownian step, and the random numbers that follow from it.
#pragma once

#include <cstdint>
#include <span>

#include "kafmm/detail/interface/context.hpp"
#include "kafmm/detail/support/limits.hpp"
#include "kafmm/detail/support/normal_numbers.hpp"

namespace kafmm::detail {

struct Thermal {
  double temperature, step;
  std::uint64_t seed;
};

inline void require_finite_mobility(const Boundary& boundary) {
  if (boundary.wall || !boundary.period || smallest(*boundary.period) > 0) return;
  throw InputError(
      "a cell with one or two periodic axes and no wall has no finite mobility for a net force, "
      "and so no Brownian motion; add a wall, or make all three axes periodic");
}

/// Collective.
inline void validate_temperature(double temperature, const ProcessGroup& processes) {
  processes.check_errors([&] {
    if (is_beyond(temperature, max_coordinate) || temperature < 0) {
      throw InputError(
          message("the temperature is ", temperature, "; pass kT, from 0 to ", max_coordinate));
    }
  });
  processes.require_same("the temperature", {&temperature, 1});
}

/// Collective.
inline void validate(const Thermal& thermal, const Context& context) {
  validate_temperature(thermal.temperature, context.processes());
  context.processes().check_errors([&] {
    require_finite_mobility(context.boundary);
    if (is_beyond(thermal.step, max_coordinate) || thermal.step < 1 / max_coordinate) {
      throw InputError(message("the time step is ", thermal.step, "; choose one from ",
                               1 / max_coordinate, " to ", max_coordinate));
    }
  });
  context.processes().require_same("the time step", {&thermal.step, 1});
}

/// Fills the numbers with independent standard normal ones.
inline void draw_normally(const NormalNumbers& source, std::span<double> numbers) {
  for_each_row(divide_up(numbers.size(), 2), [&](std::size_t k) {
    const auto [first, second] = source.pair(k);
    numbers[2 * k] = first;
    if (2 * k + 1 < numbers.size()) numbers[2 * k + 1] = second;
  });
}

}  // namespace kafmm::detail
