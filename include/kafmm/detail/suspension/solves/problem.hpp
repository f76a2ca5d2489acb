// A symmetric positive problem A x = b whose products are those of spheres, and the *answer* that
// follows from x: a few groups of numbers, such as velocities, whose errors the tolerance bounds.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "kafmm/detail/suspension/any_sphere_sums.hpp"

namespace kafmm::detail {

/// One for each group of an answer.
using GroupNumbers = std::array<double, 4>;

/// Collective. The pieces are added in a fixed order, so the number of threads does not matter.
inline double shared_dot(Doubles a, Doubles b, const ProcessGroup& processes) {
  std::array<double, 64> parts{};
  const std::size_t grain = std::max(tuning::points_per_task, divide_up(a.size(), parts.size()));
  parallel_ranges(a.size(), grain, [&](std::size_t begin, std::size_t end) {
    Batch sum(0.0);
    std::size_t i = begin;
    for (; i + lanes <= end; i += lanes) {
      sum += Batch::load_unaligned(&a[i]) * Batch::load_unaligned(&b[i]);
    }
    double rest = sum_of_lanes(sum);
    for (; i < end; ++i) rest += a[i] * b[i];
    parts[begin / grain] = rest;
  });
  for (const double part : std::span(parts).subspan(1)) parts[0] += part;
  processes.sum({parts.data(), 1});
  processes.max({parts.data(), 1});  // A sum over the processes may round differently on each.
  return parts[0];
}

/// Collective. A power of two near the largest of these numbers. A solve works in that unit, in
/// which its squares stay in range.
inline double unit_of(std::initializer_list<Doubles> arrays, const ProcessGroup& processes) {
  std::array most{0.0};
  for (const Doubles numbers : arrays) most[0] = std::max(most[0], largest_magnitude(numbers));
  processes.max(most);
  return most[0] > 1e-290 ? std::ldexp(1.0, std::ilogb(most[0])) : 1;
}

/// All its calls are collective.
class SolveProblem {
 public:
  struct Group {
    std::size_t size;  ///< On this process. The groups follow one another in an answer.
    /// Its norm over all processes, in a flow whose velocities are about 1. It makes the groups
    /// comparable.
    double unit;
    bool is_bounded = true;  ///< Otherwise it only tells how large the answer is.
  };

  /// What the error of a checked product does to the answer.
  struct Noise {
    GroupNumbers direct{};  ///< The norm of its change, as far as the problem can tell that itself.
    double energy = 0;      ///< The root of δ·Pδ, for the error δ of A x.
    /// The terms of x·Ax over what is left of them. The answer has this many times their rounding.
    double cancellation = 1;
  };

  /// Makes one product of spheres, from these values.
  using Multiply = FunctionRef<const ValueSets&, std::span<double>>;

  /// What a product gives. It is A x − b, and the answer for x, if it `is_whole`. Otherwise it is
  /// A x, and the change of the answer along x.
  struct Image {
    bool is_whole;
    std::span<double> y, answer;
  };

  double least_eigenvalue = 1;  ///< Of P A, as far as solves have found it.
  SphereProduct product;        ///< The first that is tried.
  std::vector<Group> groups;
  std::size_t particles = 0;  ///< Of this process.

  virtual ~SolveProblem() = default;

  /// It may leave out the product of zeros.
  virtual void apply(Doubles x, Multiply multiply, const Image& image) = 0;

  /// Writes z = P r for P ≈ A⁻¹, and each particle's share of r·z. It may take from r a part on
  /// which P vanishes.
  virtual void precondition(std::span<double> r, std::span<double> z,
                            std::span<double> energies) = 0;

  /// After a whole product that had these statistics.
  [[nodiscard]] virtual Noise noise(const Statistics& statistics) const = 0;
};

}  // namespace kafmm::detail
