// A solver for any table. It checks and keeps what the caller passes, and leaves the work to its
// engine.
#pragma once

#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "kafmm/detail/solver/engine.hpp"
#include "kafmm/detail/solver/entry_points.hpp"
#include "kafmm/detail/tree/stored_points.hpp"

namespace kafmm::detail {

class TableSolver final : public AnySolver {
 public:
  explicit TableSolver(Context context) : engine_(std::move(context)) {}

  /// Collective, and called once.
  void start() { engine_.start(); }

  void set_cell(const LatticeVectors& cell) override {
    const Boundary boundary = engine_.with_cell(cell);
    sum_.reset();
    points_ = {};
    engine_.change_cell(boundary);
  }

  void set_points(const PointSets& points) override {
    Stopwatch watch;
    const BlockPool::Use pool(engine_.pool());
    StoredPoints copy;
    engine_.processes().check_errors([&] {
      validate(callers_layers(), points);
      copy = StoredPoints(points);
    });
    sum_ = engine_.build(copy.sets);
    points_ = std::move(copy);
    engine_.statistics().set_points_seconds = watch.lap();
  }

  void evaluate(const ValueSets& values, std::span<double> result,
                std::optional<std::int64_t> calibration) override {
    Stopwatch watch;
    check_arguments(values, result.size());
    engine_.evaluate(*sum_, values, result, calibration);
    engine_.statistics().evaluate_seconds = watch.lap();
  }

  [[nodiscard]] std::int64_t calibrate(const ValueSets& values, Precision precision) override {
    Stopwatch watch;
    check_arguments(values, result_size());
    std::vector<double> result = new_result();
    const std::int64_t calibration = engine_.calibrate(*sum_, values, result, precision);
    require_nonzero_sum(result, engine_.processes());
    engine_.statistics().evaluate_seconds = watch.lap();
    return calibration;
  }

  [[nodiscard]] std::size_t result_width() const override {
    return engine_.context().outputs.width();
  }

  [[nodiscard]] std::vector<double> new_result() const override {
    return new_array(result_size(), engine_.processes());
  }

  [[nodiscard]] const Statistics& statistics() const override { return engine_.statistics(); }

 private:
  [[nodiscard]] std::size_t result_size() const {
    return sizes_of(points_.sets)[target_set] * result_width();
  }

  void check_arguments(const ValueSets& values, std::size_t room) const {
    engine_.processes().check_errors([&] {
      if (!sum_) {
        throw InputError(
            "evaluate was called before set_points; set the points first, and again after "
            "set_cell");
      }
      validate(callers_layers(), sizes_of(points_.sets), values);
      if (room == result_size()) return;
      throw InputError(message("the result has room for ", room, " numbers; it needs ",
                               result_width(), " for each of the ",
                               sizes_of(points_.sets)[target_set], " targets, ", result_size(),
                               " in all"));
    });
  }

  /// Above a wall the second layer holds the images, which the caller does not pass.
  [[nodiscard]] std::span<const SourceKernels> callers_layers() const {
    const Context& context = engine_.context();
    return {context.table.layers.data(), context.boundary.wall ? 1 : context.table.layers.size()};
  }

  Engine engine_;
  StoredPoints points_;
  std::unique_ptr<ControlledSum> sum_;
};

}  // namespace kafmm::detail
