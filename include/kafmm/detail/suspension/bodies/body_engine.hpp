// `RigidBodies` for any boundary. It checks what the caller passes, and keeps the last solve.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "kafmm/detail/suspension/bodies/body_noise.hpp"

namespace kafmm::detail {

/// The loads or the motions of the bodies in two arrays, and the blobs' slip, which may be empty.
struct BodyInput {
  Doubles linear, angular, slip;
};

/// All its calls that are not const are collective. After an exception it is as it was before, and
/// the results are untouched.
class BodyEngine {
 public:
  /// `sums` has no spheres yet, and `for_forces` is its first product.
  static std::unique_ptr<BodyEngine> make(std::span<const BodyShape> shapes,
                                          std::unique_ptr<AnySphereSums> sums,
                                          const SphereProduct& for_forces) {
    const FloatMode mode = mode_of_call();
    const std::shared_ptr<const ProcessGroup> processes = sums->context().placement.processes;
    std::unique_ptr<BodyEngine> engine;
    processes->check_errors(
        [&] { engine = std::make_unique<BodyEngine>(shapes, std::move(sums), for_forces); });
    return engine;
  }

  BodyEngine(std::span<const BodyShape> shapes, std::unique_ptr<AnySphereSums> sums,
             const SphereProduct& for_forces)
      : sums_(std::move(sums)), for_forces_(for_forces) {
    if (shapes.empty()) throw InputError("there are no shapes; pass at least one");
    for (std::size_t k = 0; k < shapes.size(); ++k) {
      validate(shapes[k], k);
      shapes_.emplace_back(shapes[k]);
    }
  }

  void set_cell(const LatticeVectors& cell) {
    sums_->set_cell(cell);
    solution_.reset();
    placed_.reset();
    if (noise_) noise_->set_cell(cell);
  }

  void set_bodies(Doubles positions, Doubles quaternions, std::span<const int> kinds) {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    const Context& context = sums_->context();
    std::unique_ptr<Placed> placed;
    processes().check_errors([&] {
      placed = std::make_unique<Placed>(BodySet(shapes_, positions, quaternions, kinds));
      if (context.boundary.wall && context.options.wall_overlap != WallOverlap::damp) {
        placed->set.require_above(*context.boundary.wall);
      }
    });
    sums_->set_spheres(placed->set.blobs, placed->set.radii, first_product());
    placed_ = std::move(placed);
    solution_.reset();
    sums_->statistics.set_points_seconds = watch.lap();
  }

  void motions(const BodyInput& loads, Results results) {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    Input input = read(true, loads, results);
    ProductTally tally;
    finish(solve_free(input, tally), results, tally, watch);
  }

  void loads(const BodyInput& motions, Results results) {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    Input input = read(false, motions, results);
    set().for_each_blob([&](std::size_t i, std::size_t blob) {
      const BodySet::Row motion = row_of<6>(input.rows.data(), i) * sums_->viscosity;
      const Point arm = set().bodies[i].centroid + set().offset(blob);
      set_row(input.slip.data(), blob,
              row_of<3>(input.slip.data(), blob) + slice<0, 3>(motion) +
                  cross(slice<3, 3>(motion), arm));
    });
    std::ranges::fill(input.rows, 0);
    BodySolution solution = scaled(false, input);
    ProductTally tally;
    run(solution, tally);
    finish(std::move(solution), results, tally, watch);
  }

  void langevin(const LangevinParts& parts, const BodyInput& loads, const Thermal& thermal,
                Results results) {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    validate(thermal, sums_->context());
    if (thermal.temperature == 0) return motions(loads, results);
    Input input = read(true, loads, results);
    Input of_probe;
    std::optional<DriftProbe> probe;
    processes().check_errors([&] {
      probe.emplace(set(), NormalNumbers(thermal.seed, first_stream + processes().rank()));
      of_probe = {probe->loads, std::vector<double>(input.slip.size())};
    });
    ProductTally tally;
    const double kt = thermal.temperature;
    const Statistics& of_noise =
        noise().add_noise(set(), parts, thermal.seed,
                          std::sqrt(2 * kt * sums_->viscosity / thermal.step), input.slip);
    processes().check_errors([&] { tally.add(of_noise, of_noise.products); });
    const BodySolution probed = solve_free(of_probe, tally);
    probe->add_turning(probed, kt, input.slip, input.rows);
    noise().add_mobility_change(set(), for_forces_, *probe, probed, kt, input.slip, tally);

    BodySolution solution = solve_free(input, tally);
    set().for_each_body([&](std::size_t i) {
      set_row(solution.answer.data(), i,
              row_of<3>(solution.answer.data(), i) +
                  probe->beside_centroid(probed, i) * (kt / solution.unit));
    });
    add_error(of_noise, tally.all);
    finish(std::move(solution), results, tally, watch);
  }

  // These belong to the last solve. The first of them goes on with it, until it has their digits.

  void blob_forces(std::span<double> result) {
    processes().check_errors([&] { validate_room(result, 3, set().blob_owners()); });
    const BodySolution& solution = refined();
    for_each_row(result.size(),
                 [&](std::size_t k) { result[k] = solution.forces[k] * solution.unit; });
  }

  void stresslets(std::span<double> result) {
    processes().check_errors([&] { validate_room(result, 9, set().owners()); });
    const BodySolution& solution = refined();
    for_each_row(bodies(), [&](std::size_t i) {
      const Traceless<double> dipole = row_of<5>(solution.answer.data() + 6 * bodies(), i);
      set_row(result.data(), i, all_entries(as_tensor(dipole * -solution.unit)));
    });
  }

  void flow(Doubles points, std::span<double> result) {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    const int products = solution_ && solution_->has_blob_forces ? 0 : 1;
    const BodySolution& solution = refined();
    sums_->flow(first_product(), solution.forces, points, result);
    const double factor = solution.unit / sums_->viscosity;
    for_each_row(result.size(), [&](std::size_t k) { result[k] *= factor; });
    sums_->report(sums_->last_product(), 1 + products * of_forces_.products, watch);
    add_error(of_forces_, sums_->statistics);
  }

  /// Both are 0 until bodies are set.
  [[nodiscard]] std::size_t bodies() const { return placed_ ? placed_->set.bodies.size() : 0; }
  [[nodiscard]] Doubles blobs() const { return placed_ ? placed_->set.blobs : Doubles(); }

  [[nodiscard]] const Statistics& statistics() const { return sums_->statistics; }
  [[nodiscard]] const ProcessGroup& processes() const { return sums_->processes(); }

 private:
  /// Of the random numbers for the drift. The blobs' noise has the low ones.
  static constexpr std::uint64_t first_stream = std::uint64_t{1} << 40U;

  struct Placed {
    BodySet set;
    LoneBodies lone{set};

    explicit Placed(BodySet bodies) : set(std::move(bodies)) {}
  };

  /// The six numbers of each body, and the slip times the viscosity.
  struct Input {
    std::vector<double> rows, slip;
  };

  /// The flow at the blobs is several times their bodies' motions relative to each other.
  [[nodiscard]] SphereProduct first_product() const {
    return {for_forces_.context, for_forces_.layer, 2};
  }

  [[nodiscard]] const BodySet& set() const {
    if (placed_) return placed_->set;
    throw InputError("there are no bodies yet; call set_bodies first, and again after set_cell");
  }

  BlobNoise& noise() {
    if (!noise_) {
      BlobNoise made;
      made.start(*sums_, for_forces_);
      noise_ = std::move(made);
    }
    return *noise_;
  }

  [[nodiscard]] Input read(bool are_loads, const BodyInput& given, Results results) const {
    Input input;
    processes().check_errors([&] {
      const RowOwners owners = set().owners();
      const double limit = are_loads ? max_value : max_value / max_coordinate / max_coordinate;
      validate_rows(are_loads ? "force" : "velocity vector", given.linear, 3, owners, limit);
      validate_rows(are_loads ? "torque" : "rotation rate", given.angular, 3, owners, limit);
      if (!given.slip.empty()) {
        validate_rows("slip", given.slip, 3, set().blob_owners(), max_value / max_coordinate);
      }
      for (const std::span<double> result : results) validate_room(result, 3, owners);
      if (are_loads) set().require_resisted(given.linear, given.angular);
      input = {std::vector<double>(6 * bodies()), std::vector<double>(blobs().size())};
    });
    for_each_row(bodies(), [&](std::size_t i) {
      set_row(input.rows.data(), i,
              join(row_of<3>(given.linear.data(), i), row_of<3>(given.angular.data(), i)));
    });
    for_each_row(given.slip.size(),
                 [&](std::size_t k) { input.slip[k] = given.slip[k] * sums_->viscosity; });
    return input;
  }

  /// It scales the rows too, and takes the slip.
  [[nodiscard]] BodySolution scaled(bool is_free, Input& input) const {
    BodySolution solution{is_free, unit_of({input.rows, input.slip}, processes())};
    for (std::vector<double>* numbers : {&input.rows, &input.slip}) {
      for_each_row(numbers->size(), [&](std::size_t k) { (*numbers)[k] /= solution.unit; });
    }
    solution.forces = new_array(input.slip.size(), processes());
    solution.answer = new_array(11 * bodies() + input.slip.size(), processes());
    solution.velocities = std::move(input.slip);
    return solution;
  }

  [[nodiscard]] BodySolution solve_free(Input& input, ProductTally& tally) {
    BodySolution solution = scaled(true, input);
    processes().check_errors([&] {
      std::vector<double> slip = solution.velocities;
      placed_->lone.solve(slip, solution.forces, true);
      placed_->lone.add_forces(input.rows, solution.forces);
    });
    run(solution, tally);
    return solution;
  }

  void run(BodySolution& solution, ProductTally& tally) {
    BodyProblem problem(*sums_, first_product(), set(), placed_->lone, solution);
    Solve(*sums_, problem, solution.forces, tally).run(solution.answer);
    solution.least_eigenvalue = problem.least_eigenvalue;
  }

  void finish(BodySolution solution, Results results, const ProductTally& tally, Stopwatch& watch) {
    const double factor = solution.unit / (solution.is_free ? sums_->viscosity : 1);
    for_each_row(3 * bodies(), [&](std::size_t k) {
      results[0][k] = solution.answer[k] * factor;
      results[1][k] = solution.answer[3 * bodies() + k] * factor;
    });
    solution_ = std::move(solution);
    sums_->report(tally.all, tally.all.products, watch);
  }

  const BodySolution& refined() {
    const FloatMode mode = mode_of_call();
    Stopwatch watch;
    if (!solution_) {
      throw InputError("nothing has been solved for these bodies yet; call motions or loads first");
    }
    if (!solution_->has_blob_forces) {
      BodySolution solution;
      processes().check_errors([&] { solution = *solution_; });
      solution.has_blob_forces = true;
      ProductTally tally;
      run(solution, tally);
      solution_ = std::move(solution);
      of_forces_ = std::move(tally.all);
      sums_->report(of_forces_, of_forces_.products, watch);
    } else {
      sums_->report(of_forces_, 0, watch);
    }
    return *solution_;
  }

  /// A result has at least the error of the last output of what it was made from.
  void add_error(const Statistics& source, Statistics& result) const {
    if (source.estimated_errors.empty() || source.vanishes.back()) return;
    const double error = source.estimated_errors.back();
    for (double& own : result.estimated_errors) own = std::max(own, error);
    result.tolerance_met = result.tolerance_met && error <= sums_->context().options.tolerance;
  }

  std::unique_ptr<AnySphereSums> sums_;
  SphereProduct for_forces_;
  std::vector<Shape> shapes_;
  std::unique_ptr<Placed> placed_;
  std::optional<BodySolution> solution_;
  Statistics of_forces_;  // of the solve that gave the blobs' forces their digits
  std::optional<BlobNoise> noise_;
};

}  // namespace kafmm::detail
