// The dipoles with which no sphere deforms, and the motions that follow.
//
// The unknowns are the dipoles as they act on the fluid. For a sphere that cuts the wall they are
// its load times its damping, and its strain counts before the damping. So it strains as it would
// on top of the wall, and the mobility with stresslets is damped as that without them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "kafmm/detail/inner_tables/stresslet_kernels.hpp"
#include "kafmm/detail/suspension/load_rows.hpp"
#include "kafmm/detail/suspension/solves/solve.hpp"

namespace kafmm::detail {

/// Of nine numbers, row by row. Throws unless they are symmetric and have no trace, but for the
/// rounding of single precision.
inline Traceless<double> checked_traceless(const Vec<double, 9>& m, const std::string& name) {
  const double slack = 1e-6 * largest_magnitude(m.elements);
  if (std::abs(trace(m)) > slack) {
    throw InputError(message(name, " has the trace ", trace(m),
                             "; the fluid is incompressible, so take a third of that off each "
                             "diagonal entry"));
  }
  if (std::max({std::abs(m[1] - m[3]), std::abs(m[2] - m[6]), std::abs(m[5] - m[7])}) > slack) {
    throw InputError(message(name, " is not symmetric; pass its symmetric part"));
  }
  return traceless_part(plus_transpose(m) * 0.5);
}

/// Collective. The loads of spheres that have these stresslets.
inline std::vector<double> dipoles_of(Doubles stresslets, const AnySphereSums& sums) {
  std::vector<double> dipoles;
  sums.processes().check_errors([&] {
    const Suspension& spheres = required_spheres(sums);
    validate_rows("stresslet", stresslets, 9, spheres.owners(), max_value / 10);
    dipoles.resize(5 * spheres.size());
    for_each_row(spheres.size(), [&](std::size_t i) {
      set_row(dipoles.data(), i,
              traceless_part(plus_transpose(row_of<9>(stresslets.data(), i))) *
                  quotient_or(-0.5, spheres.damping(i), 0));
    });
  });
  return dipoles;
}

/// Its answer has all velocities, all angular velocities and all dipoles.
class StressletProblem final : public SolveProblem {
 public:
  /// Collective. `loads` has a force and a torque for each sphere.
  StressletProblem(const AnySphereSums& sums, const SphereProduct& dipole_product, Doubles loads,
                   const Traceless<double>& strain)
      : spheres_(*sums.spheres()), processes_(sums.processes()), loads_(loads), strain_(strain) {
    product = dipole_product;
    product.half_digits = 1;
    particles = spheres_.size();
    std::array<double, 4> totals{static_cast<double>(particles)};
    for (const double a : spheres_.radii) {
      totals = {totals[0], totals[1] + 1 / (a * a), totals[2] + std::pow(strain_drag(a) / a, 2),
                totals[3] + strain_drag(a)};
    }
    processes_.sum(totals);
    processes_.max(totals);
    mean_drag_ = quotient_or(totals[3], totals[0], 0);
    processes_.check_errors([&] {
      groups = {{3 * particles, std::sqrt(totals[0])},
                {3 * particles, std::sqrt(totals[1])},
                {5 * particles, std::sqrt(totals[2])}};
      rows_.resize(11 * particles);
      added_.resize(11 * particles);
    });
  }

  /// The dipoles that the spheres would have alone.
  void start(std::span<double> x) const {
    for_each_row(particles, [&](std::size_t i) { set_row(x.data(), i, strain_ * -drag(i)); });
  }

  /// The strain of a solution is just the ambient one, which may be 0. So the sum gets that of each
  /// lone dipole as well, and is checked against a strain of the dipoles' size.
  void apply(Doubles x, Multiply multiply, const Image& image) override {
    for_each_row(particles, [&](std::size_t i) {
      const Traceless<double> dipole = row_of<5>(x.data(), i);
      set_row(rows_.data(), i,
              join(image.is_whole ? row_of<6>(loads_.data(), i) : Vec<double, 6>{},
                   dipole * quotient_or(1, spheres_.damping(i), 0)));
      set_row(added_.data(), i, join(Vec<double, 6>{}, dipole * quotient_or(1, drag(i), 0)));
    });
    multiply({rows_, added_}, rows_);
    for_each_row(particles, [&](std::size_t i) {
      const Vec<double, 11> motion = row_of<11>(rows_.data(), i);
      Traceless<double> strain = slice<6, 5>(motion) * quotient_or(1, spheres_.damping(i), 0) -
                                 slice<6, 5>(row_of<11>(added_.data(), i));
      if (image.is_whole && drag(i) > 0) strain += strain_;
      set_row(image.y.data(), i, strain);
      set_row(image.answer.data(), i, slice<0, 3>(motion));
      set_row(image.answer.data(), particles + i, slice<3, 3>(motion));
      set_row(image.answer.data() + 6 * particles, i, row_of<5>(x.data(), i));
    });
  }

  void precondition(std::span<double> r, std::span<double> z, std::span<double> energies) override {
    for_each_row(particles, [&](std::size_t i) {
      const Traceless<double> strain = row_of<5>(r.data(), i);
      set_row(z.data(), i, strain * drag(i));
      energies[i] = dot(strain, strain) * drag(i);
    });
  }

  [[nodiscard]] Noise noise(const Statistics& statistics) const override {
    std::array<double, 3> sizes{};
    for (std::size_t k = 0; k < rows_.size(); k += 11) {
      for (std::size_t c = 0; c < 11; ++c) {
        sizes[std::min<std::size_t>(c / 3, 2)] += rows_[k + c] * rows_[k + c];
      }
    }
    processes_.sum(sizes);
    processes_.max(sizes);
    for (std::size_t g = 0; g < 3; ++g) {
      sizes[g] = std::sqrt(sizes[g]) * std::min(1.0, statistics.estimated_errors[g]);
    }
    return {{sizes[0], sizes[1]}, sizes[2] * std::sqrt(mean_drag_)};
  }

 private:
  /// A sphere that has sunk into the wall has none.
  [[nodiscard]] double drag(std::size_t i) const {
    return spheres_.damping(i) > 0 ? strain_drag(spheres_.radii[i]) : 0;
  }

  const Suspension& spheres_;
  const ProcessGroup& processes_;
  Doubles loads_;
  Traceless<double> strain_;
  double mean_drag_ = 0;
  std::vector<double> rows_, added_;
};

/// Collective. The results are the velocities, the angular velocities and the stresslets.
inline void solve_for_stresslets(AnySphereSums& sums, const SphereProduct& dipole_product,
                                 Loads loads, const std::array<double, 9>& ambient,
                                 Results results) {
  const FloatMode mode = mode_of_call();
  Stopwatch watch;
  const ProcessGroup& processes = sums.processes();
  LoadRows reader;
  const std::span<double> rows = reader.read(sums, loads, results.first(2));
  const std::size_t count = sums.spheres()->size();
  Traceless<double> strain{};
  processes.check_errors([&] {
    validate_room(results[2], 9, sums.spheres()->owners());
    if (first_beyond(ambient, max_coordinate) < ambient.size()) {
      throw InputError(message("the strain must be finite, and at most ", max_coordinate));
    }
    strain = checked_traceless(row_of<9>(ambient.data(), 0), "the strain") * sums.viscosity;
  });
  processes.require_same("the strain", ambient);

  const double unit = unit_of({rows, strain.elements}, processes);
  for_each_row(rows.size(), [&](std::size_t k) { rows[k] /= unit; });
  StressletProblem problem(sums, dipole_product, rows, strain * (1 / unit));
  std::vector<double> x = new_array(5 * count, processes);
  std::vector<double> answer = new_array(11 * count, processes);
  problem.start(x);
  ProductTally tally;
  Solve(sums, problem, x, tally).run(answer);

  for_each_row(count, [&](std::size_t i) {
    set_row(results[0].data(), i, row_of<3>(answer.data(), i) * (unit / sums.viscosity));
    set_row(results[1].data(), i, row_of<3>(answer.data(), count + i) * (unit / sums.viscosity));
    set_row(results[2].data(), i, all_entries(as_tensor(row_of<5>(x.data(), i) * -unit)));
  });
  sums.report(tally.all, tally.all.products, watch);
}

}  // namespace kafmm::detail
