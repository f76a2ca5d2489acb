#include "bench/many_cores.hpp"

#include <algorithm>
#include <concepts>
#include <iomanip>
#include <memory>
#include <vector>

#include "bench/equal_spheres.hpp"
#include "bench/measure.hpp"
#include "kafmm/detail/support/stage_timers.hpp"

namespace kafmm::bench {
namespace {

/// The fork and the join of one parallel loop on 64 cores. It is an assumption.
constexpr double barrier_seconds = 5e-6;

/// A parallel loop, and the serial work before it.
struct Loop {
  double serial = 0;
  std::vector<double> tasks{};
};
using Recording = std::vector<Loop>;

/// Runs the library's parallel loops on this thread while it lives, and times their tasks.
class Recorder final : public detail::LoopRunner {
 public:
  explicit Recorder(std::size_t threads) : threads_(threads) { current() = this; }
  ~Recorder() override { current() = nullptr; }
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;

  [[nodiscard]] std::size_t threads() const override { return threads_; }

  /// The tasks take the threads' scratch memory in turn.
  void run(std::size_t count, detail::FunctionRef<std::size_t, std::size_t> task) override {
    if (in_loop_ || count <= 1) {
      for (std::size_t i = 0; i < count; ++i) task(i, 0);
      return;
    }
    in_loop_ = true;
    Loop& loop = loops_.emplace_back(Loop{watch_.lap(), std::vector<double>(count)});
    watch_.lap();
    for (std::size_t i = 0; i < count; ++i) {
      task(i, i % threads_);
      loop.tasks[i] = watch_.lap();
    }
    in_loop_ = false;
  }

  /// Lowers each time in `best` to that of this call. One interrupted task would otherwise hold up
  /// all cores. Only a first call, which plans, has other loops than the next.
  template <std::invocable Call>
  void record(Recording& best, const Call& call) {
    loops_.clear();
    watch_.lap();
    call();
    loops_.push_back({watch_.lap()});
    const auto size = [](const Loop& loop) { return loop.tasks.size(); };
    if (!std::ranges::equal(best, loops_, {}, size, size)) best = loops_;
    for (std::size_t k = 0; k < best.size(); ++k) {
      best[k].serial = std::min(best[k].serial, loops_[k].serial);
      for (std::size_t i = 0; i < best[k].tasks.size(); ++i) {
        best[k].tasks[i] = std::min(best[k].tasks[i], loops_[k].tasks[i]);
      }
    }
  }

 private:
  std::size_t threads_;
  Recording loops_;
  detail::Stopwatch watch_;
  bool in_loop_ = false;
};

/// In seconds.
struct Modelled {
  double all = 0, serial = 0, barriers = 0;
};

/// As in the library, each task goes to the core that is free first.
Modelled replay(const Recording& loops, std::size_t cores) {
  Modelled model;
  for (const Loop& loop : loops) {
    std::vector<double> clocks(cores);
    for (const double seconds : loop.tasks) *std::ranges::min_element(clocks) += seconds;
    const double barrier = cores > 1 && !loop.tasks.empty() ? barrier_seconds : 0;
    model.all += loop.serial + std::ranges::max(clocks) + barrier;
    model.serial += loop.serial;
    model.barriers += barrier;
  }
  return model;
}

struct Step {
  Recording set_points, evaluate;
  double peak_bytes = 0;

  [[nodiscard]] Recording whole() const {
    Recording both = set_points;
    both.insert(both.end(), evaluate.begin(), evaluate.end());
    return both;
  }
};

Step record_step(const Run& run, const Input& input, std::size_t threads) {
  reset_peak_memory();
  Recorder recorder(threads);
  const std::unique_ptr<runtime::AnySolver> solver =
      run.has_spheres() ? as_solver(runtime::make_mobility(1, run.options), sphere_radius(run.size))
                        : runtime::make_solver(run.table, run.options, run.boundary);
  std::vector<double> result(input.points.size() / 3 * run.table.target_dim());
  Step step;
  for (int i = 0; i < run.repeat; ++i) {
    recorder.record(step.set_points,
                    [&] { solver->set_points(input.points, input.dl_points(), input.points); });
    recorder.record(step.evaluate,
                    [&] { solver->evaluate(input.values, input.dl_values, result); });
  }
  step.peak_bytes = peak_memory().value_or(0);
  return step;
}

}  // namespace

std::string model_many_cores(const Run& run, const Input& input, std::size_t cores) {
  const Step few = record_step(run, input, 2);
  const Step many = record_step(run, input, cores);
  const auto line = [&](const char* name, const Recording& for_two, const Recording& for_many) {
    const double alone = replay(for_two, 1).all;
    const Modelled model = replay(for_many, cores);
    return detail::message("  ", std::left, std::setw(11), name, std::right, std::fixed,
                           std::setprecision(4), std::setw(10), alone, std::setw(10), model.all,
                           std::setw(10), model.serial, std::setw(10), model.barriers,
                           std::setprecision(0), std::setw(11),
                           100 * alone / (model.all * static_cast<double>(cores)), "%\n");
  };
  return detail::message("  a model of ", cores, " cores, in seconds\n",
                         "               one core       all    serial  barriers  efficiency\n",
                         line("set_points", few.set_points, many.set_points),
                         line("evaluate", few.evaluate, many.evaluate),
                         line("step", few.whole(), many.whole()), std::setprecision(3),
                         "  peak memory ", many.peak_bytes / 1e9, " GB, and ", few.peak_bytes / 1e9,
                         " GB on 2 threads\n\n");
}

}  // namespace kafmm::bench
