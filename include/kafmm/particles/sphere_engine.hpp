// The mobility of a suspension: the far forms over all pairs, and a correction for each overlap.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>

#include "kafmm/boundary/wall.hpp"
#include "kafmm/particles/far_sum.hpp"
#include "kafmm/particles/overlap_sum.hpp"

namespace kafmm::detail {

/// `Kind` says whether there are periods and a wall, so that only those sums are compiled.
template <SolverKind Kind>
class SphereEngine {
 public:
  SphereEngine(double viscosity, Surroundings around, Options options)
      : viscosity_(viscosity), around_(std::move(around)), options_(std::move(options)) {
    team().together([&] {
      if (first_beyond({&viscosity, 1}, max_coordinate) == 0 || viscosity < 1 / max_coordinate) {
        throw InputError(message("the viscosity is ", viscosity, "; choose one from ",
                                 1 / max_coordinate, " to ", max_coordinate));
      }
    });
    team().require_same("the viscosity", {&viscosity, 1});
    statistics_ = far_sum<3>().statistics();
  }

  /// If it throws, the earlier spheres stay set.
  void set_spheres(Doubles positions, Doubles radii) {
    Stopwatch watch;
    Suspension spheres(positions, radii, around_);
    FarSum<3, Solver>& far = far_sum<3>();
    far.current = false;
    far.set_spheres(spheres);
    OverlapSum overlaps(spheres, around_);
    state_.emplace(State{std::move(spheres), std::move(overlaps)});
    far.current = true;
    if (std::get<1>(far_sums_)) std::get<1>(far_sums_)->current = false;
    statistics_ = far.statistics();
    statistics_.set_points_seconds = watch.lap();
  }

  /// Forces, or forces and torques, to as many results. If it throws, these are untouched.
  template <std::size_t Count>
  void apply(const std::array<Doubles, Count>& loads,
             const std::array<std::span<double>, Count>& results) {
    constexpr int width = 3 * Count;
    Stopwatch watch;
    team().together([&] {
      validate(loads, results);
      loads_.reserve(width * size());
      motions_.reserve(width * size());
    });
    FarSum<width, Solver>& far = far_sum<width>();
    if (!far.current) far.set_spheres(state_->spheres);
    far.current = true;

    for_each_row(size(), [&](std::size_t i) {
      for (std::size_t k = 0; k < Count; ++k) {
        set_row(loads_.data(), Count * i + k, row_of<3>(loads[k].data(), i));
        set_row(motions_.data(), Count * i + k, Point{});
      }
    });
    far.add(state_->spheres, loads_.data(), motions_.data());
    state_->overlaps.template add<width>(state_->spheres, around_, loads_.data(), motions_.data());
    for_each_row(size(), [&](std::size_t i) {
      for (std::size_t k = 0; k < Count; ++k) {
        set_row(results[k].data(), i, row_of<3>(motions_.data(), Count * i + k) * (1 / viscosity_));
      }
    });

    const double set_points_seconds = statistics_.set_points_seconds;
    statistics_ = far.statistics();
    statistics_.set_points_seconds = set_points_seconds;
    statistics_.evaluate_seconds = watch.lap();
  }

  [[nodiscard]] std::size_t size() const { return state_ ? state_->spheres.size() : 0; }
  [[nodiscard]] const Team& team() const { return *around_.team; }
  [[nodiscard]] const Statistics& statistics() const { return statistics_; }

 private:
  using Solver = std::conditional_t<Kind::wall, WallEngine, Engine>;

  struct State {
    Suspension spheres;
    OverlapSum overlaps;
  };

  template <std::size_t Count>
  void validate(const std::array<Doubles, Count>& loads,
                const std::array<std::span<double>, Count>& results) const {
    if (!state_) throw InputError("there are no spheres yet; call set_spheres first");
    for (std::size_t k = 0; k < Count; ++k) {
      validate_triples(k == 0 ? "force" : "torque", loads[k], size(), max_value);
      if (results[k].size() == 3 * size()) continue;
      throw InputError(message("the result has room for ", results[k].size(),
                               " numbers; it needs 3 for each of the ", size(), " spheres, ",
                               3 * size(), " in all"));
    }
  }

  /// The sum with torques is planned, and compiled, only where it is used.
  template <int Width>
  FarSum<Width, Solver>& far_sum() {
    auto& far = std::get<Width / 6>(far_sums_);
    if (!far) {
      const auto make = [around = around_, options = options_](const SphereKernel<Width>& kernel) {
        return make_solver<Width>(kernel, around, options);
      };
      far.emplace(make, around_);
    }
    return *far;
  }

  template <int Width>
  static Solver make_solver(const SphereKernel<Width>& kernel, const Surroundings& around,
                            const Options& options) {
    if constexpr (Kind::wall) {
      return {kernel, *around.wall, around.period, around.team, options};
    } else {
      using Far = decltype(Equivalent<SphereTable<Width>>::of({}));
      const SimpleTable<decltype(Far::m2l), decltype(Far::s2m), decltype(Far::l2t),
                        SphereKernel<Width>>
          table{.s2t = kernel};
      Context context{around.team};
      if constexpr (Kind::periodic) context.lattice = make_lattice(*around.period, table);
      return {table, options, std::move(context)};
    }
  }

  double viscosity_;
  Surroundings around_;
  Options options_;
  std::pair<std::optional<FarSum<3, Solver>>, std::optional<FarSum<6, Solver>>> far_sums_;
  std::optional<State> state_;
  Buffer<double> loads_, motions_;
  Statistics statistics_;
};

}  // namespace kafmm::detail
