#include "bench/cell_steps.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <iomanip>
#include <numbers>
#include <vector>

#include "apps/io/output_file.hpp"
#include "apps/io/program.hpp"
#include "apps/support/clouds.hpp"
#include "bench/equal_spheres.hpp"
#include "bench/measure.hpp"
#include "bench/run.hpp"
#include "kafmm/detail/support/limits.hpp"
#include "kafmm/detail/support/planning.hpp"

namespace kafmm::bench {
namespace {

using namespace apps;
using detail::message;

struct CellWorkload {
  enum Kind : std::uint8_t { sum, velocities, langevin, new_solver };

  std::string_view name, kernel;
  Kind kind;
  int size;
  double tolerance;

  [[nodiscard]] std::string_view step() const {
    return std::array<std::string_view, 4>{kernel, "velocities", "Langevin", "new solver"}[kind];
  }
};

constexpr std::array<CellWorkload, 12> cell_workloads{{
    {"P1", "LapPGrad", CellWorkload::sum, 1'000'000, 1e-3},
    {"P2", "Stokeslet", CellWorkload::sum, 1'000'000, 1e-3},
    {"P3", "Stokeslet", CellWorkload::sum, 100'000, 1e-9},
    {"P4", "Stokeslet", CellWorkload::velocities, 1000, 1e-3},
    {"P5", "Stokeslet", CellWorkload::velocities, 1000, 1e-6},
    {"P6", "Stokeslet", CellWorkload::velocities, 10'000, 1e-3},
    {"P7", "Stokeslet", CellWorkload::velocities, 100'000, 1e-6},
    {"P8", "Stokeslet", CellWorkload::velocities, 1'000'000, 1e-3},
    {"P9", "Stokeslet", CellWorkload::langevin, 1000, 1e-3},
    {"P10", "Stokeslet", CellWorkload::langevin, 10'000, 1e-3},
    {"P11", "Stokeslet", CellWorkload::langevin, 100'000, 1e-3},
    {"P12", "Stokeslet", CellWorkload::new_solver, 2000, 1e-6},
}};

/// One workload, with the command line's changes.
class CellSteps {
 public:
  CellSteps(const CellWorkload& workload, const Arguments& arguments, const Ranks& ranks)
      : workload_(workload),
        ranks_(ranks),
        table_(find_table(workload.kernel)),
        size_(positive(arguments, "--size", workload.size)),
        repeat_(positive(arguments, "--repeat", std::clamp(1'000'000 / size_, 5, 100))),
        options_(options_from(arguments, workload.tolerance)),
        strain_(arguments.number("--strain").value_or(0)),
        random_(arguments.integer("--seed").value_or(1) +
                (static_cast<std::int64_t>(ranks.rank()) << 32)) {
    const std::size_t count = (size_ + ranks.count() - 1 - ranks.rank()) / ranks.count();
    points_ =
        find_cloud(arguments.text("--cloud").value_or("uniform"))(count, random_, paper_box_edge);
    values_ = random_values(table_, count, random_, {});
    if (workload.kind == CellWorkload::sum) return;
    draw_radii(arguments.number("--radii").value_or(1));
    if (!arguments.has("--cloud")) place_near_lattice();
  }

  /// Its line of the report. It throws if the error is above the tolerance.
  std::string measure() {
    reset_peak_memory();
    std::vector<double> seconds;
    std::vector<double> result(points_.size() / 3 * table_.target_dim());
    for (int k = 0; k <= repeat_; ++k) {
      for (double& x : points_) x += 1e-4 * random_.uniform(-1, 1);
      std::array barrier{0.0};
      ranks_.sum(barrier);
      detail::Stopwatch watch;
      step(options_, k, workload_.kind == CellWorkload::langevin ? 1 : 0, result);
      seconds.push_back(watch.lap());
    }
    const Statistics statistics = solver_ ? solver_->statistics() : mobility_->statistics();
    const double peak = peak_memory().value_or(0);
    const double first = seconds[0];
    std::ranges::sort(seconds);
    return message(std::left, std::setw(5), workload_.name, std::setw(11), workload_.step(),
                   std::right, std::setw(9), size_, std::setw(10), options_.tolerance, std::setw(7),
                   statistics.method == Method::tree ? "tree" : "ewald", std::fixed,
                   std::setprecision(2), std::setw(11), 1e3 * first, std::setw(11),
                   1e3 * seconds[seconds.size() / 2], std::setprecision(0), std::setw(9),
                   peak / 1e6, std::scientific, std::setprecision(1), std::setw(9), error(result),
                   '\n');
  }

 private:
  /// Even from 1 to `ratio` times the least, at the volume fraction.
  void draw_radii(double ratio) {
    if (!(ratio >= 1)) throw UsageError("--radii is the largest over the least; choose 1 or more");
    const double least = sphere_radius(size_) / std::cbrt((1 + ratio) * (1 + ratio * ratio) / 4);
    radii_.resize(points_.size() / 3);
    for (double& radius : radii_) radius = least * random_.uniform(1, ratio);
  }

  /// Each within half a radius of a site, along each axis.
  void place_near_lattice() {
    const auto edge = static_cast<std::size_t>(std::ceil(std::cbrt(size_) - 1e-9));
    for (std::size_t i = 0; i < radii_.size(); ++i) {
      std::size_t site = (i * ranks_.count() + ranks_.rank()) * edge * edge * edge / size_;
      for (std::size_t a = 0; a < 3; ++a, site /= edge) {
        points_[3 * i + a] =
            paper_box_edge * static_cast<double>(site % edge) / static_cast<double>(edge) +
            radii_[i] * random_.uniform(-0.5, 0.5);
      }
    }
  }

  void step(const Options& options, int number, double temperature, std::span<double> result) {
    const bool is_new = workload_.kind == CellWorkload::new_solver;
    const double edge = paper_box_edge;
    const double stretched = edge * std::pow(1.001, is_new ? number : 0);
    const Cell cell{stretched, 0, 0, strain_ * (number + 1) * edge, edge, 0, 0, 0, edge};
    if (workload_.kind == CellWorkload::sum) {
      if (!solver_) solver_ = ranks_.make_solver(table_, options, {.cell = cell});
      if (strain_ != 0) solver_->set_cell(cell);
      solver_->set_points(points_, {}, points_);
      return solver_->evaluate(values_, {}, result);
    }
    if (!mobility_ || is_new) mobility_ = ranks_.make_mobility(1, options, {.cell = cell});
    if (strain_ != 0) mobility_->set_cell(cell);
    mobility_->set_spheres(points_, radii_);
    if (temperature == 0) return mobility_->velocities(values_, result);
    mobility_->langevin(std::array{Doubles(values_)}, temperature, 1, number, std::array{result});
  }

  /// Of the last step without its noise, against a tolerance that is 30 times tighter.
  double error(std::span<double> result) {
    step(options_, repeat_, 0, result);
    solver_.reset();
    mobility_.reset();
    std::vector<double> exact(result.size());
    step({std::max(options_.tolerance / 30, detail::min_tolerance)}, repeat_, 0, exact);
    double worst = 0;
    for (std::size_t first = 0; const OutputGroup& group : table_.groups) {
      std::array squares{0.0, 0.0};
      for (std::size_t k = 0; k < exact.size(); ++k) {
        if (k % table_.target_dim() - first >= group.columns.size()) continue;
        squares = {squares[0] + std::pow(result[k] - exact[k], 2),
                   squares[1] + exact[k] * exact[k]};
      }
      ranks_.sum(squares);
      const double own = std::sqrt(squares[0] / squares[1]);
      if (!options_.order && !(own <= options_.tolerance)) {
        throw Error(message("the error of ", workload_.name, " is ", own, ", above the tolerance"));
      }
      worst = std::max(worst, own);
      first += group.columns.size();
    }
    return worst;
  }

  const CellWorkload& workload_;
  const Ranks& ranks_;
  const TableInfo& table_;
  int size_, repeat_;
  Options options_;
  double strain_;  // that each step adds
  Random random_;
  std::vector<double> points_, values_, radii_;
  std::unique_ptr<AnySolver> solver_;
  std::unique_ptr<AnyMobility> mobility_;
};

}  // namespace

bool names_cell_steps(const Arguments& arguments) {
  const std::vector<std::string>& words = arguments.bare_words();
  return !words.empty() && (words[0].starts_with('P') || words[0].starts_with('p'));
}

std::string describe_cell_steps() {
  std::string text = "Time steps in a periodic cube, with their points and tolerances:\n";
  for (const CellWorkload& workload : cell_workloads) {
    text += message("  ", std::left, std::setw(5), workload.name, std::setw(16), workload.step(),
                    std::setw(12), workload.size, workload.tolerance, '\n');
  }
  return text;
}

void benchmark_cell_steps(const Arguments& arguments, const Ranks& ranks) {
  for (const char* flag :
       {"--kernel", "--layers", "--length", "--direct", "--translate", "--model", "--brownian",
        "--rollers", "--json", "--csv", "--save", "--period", "--wall"}) {
    if (arguments.has(flag)) throw UsageError(message("P1 to P12 do not take ", flag));
  }
  std::vector<const CellWorkload*> chosen;
  for (std::string word : arguments.bare_words()) {
    if (word.starts_with('p')) word[0] = 'P';
    const std::size_t before = chosen.size();
    for (const CellWorkload& workload : cell_workloads) {
      if (word == "P" || word == workload.name) chosen.push_back(&workload);
    }
    if (chosen.size() == before) {
      throw UsageError("'" + word + "' is not one of P1 to P12, which run apart from the others");
    }
  }
  ranks.on_first([] {
    write_file(
        "-",
        "     step          points tolerance method  first, ms   step, ms peak, MB    error\n");
  });
  for (const CellWorkload* workload : chosen) {
    const std::string line = CellSteps(*workload, arguments, ranks).measure();
    ranks.on_first([&] { write_file("-", line); });
  }
}

}  // namespace kafmm::bench
