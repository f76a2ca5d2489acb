// Solves a problem until its answer has the tolerance. A checked product gives the true residual
// and the answer, and preconditioned conjugate gradients on a calibrated operator improve x, until
// such a product confirms it. Where its own error would spoil the answer, the products get tighter.
//
// Eigen's solvers stop on the residual alone, and know neither of processes nor of a constraint.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "kafmm/detail/suspension/solves/answer_error.hpp"

namespace kafmm::detail {

/// The work of all products of one call.
class ProductTally {
 public:
  Statistics all;

  /// The shape and the order are those of the last.
  void add(const Statistics& next, int products = 1) {
    const Statistics before = std::exchange(all, next);
    for (const StageField stage : all_stages) {
      (all.*stage).seconds += (before.*stage).seconds;
      (all.*stage).pairs += (before.*stage).pairs;
      (all.*stage).flops += (before.*stage).flops;
    }
    all.check_seconds += before.check_seconds;
    all.attempts += before.attempts;
    all.bytes_sent += before.bytes_sent;
    all.messages_sent += before.messages_sent;
    all.products = before.products + products;
  }
};

/// All its calls are collective.
class Solve {
 public:
  /// It starts from `x`, and works on it.
  Solve(AnySphereSums& sums, SolveProblem& problem, std::span<double> x, ProductTally& tally)
      : sums_(sums),
        processes_(sums.processes()),
        problem_(problem),
        tally_(tally),
        product_(problem.product),
        error_(problem, sums.context().options.tolerance),
        x_(x) {
    sums_.solved_share = 0;
  }
  ~Solve() { sums_.solved_share.reset(); }
  Solve(const Solve&) = delete;
  Solve& operator=(const Solve&) = delete;

  /// Called once. Writes the answer, and its errors to the tally.
  void run(std::span<double> answer) {
    answer_ = answer;
    processes_.check_errors([&] {
      for (std::vector<double>* vector : {&r_, &z_, &p_, &y_}) vector->resize(x_.size());
      step_answer_.resize(answer.size());
      energies_.resize(problem_.particles);
    });
    bool has_stalled = false;
    for (double last = huge;;) {
      check();
      if (tighten(error_.excess(error_.from_product()) / product_share)) continue;
      const double excess = error_.excess(error_.whole());
      if (energy_ <= 0 || (error_.has_steps() && excess <= 1)) break;
      // Products that differ by their errors leave a residual that no step removes.
      if (excess > last / 2 && (std::exchange(has_stalled, true) || !tighten(10))) break;
      last = error_.has_steps() && excess <= last / 2 ? excess : huge;
      iterate();
    }
    problem_.least_eigenvalue = error_.least_eigenvalue();
    if (!sums_.context().options.order) error_.describe(tally_.all);
  }

 private:
  static constexpr int most_products = 2000;
  /// The shares of the tolerance at which the steps and the products aim.
  static constexpr double residual_share = 0.6, product_share = 0.5;

  /// A checked product of x.
  void check() {
    bool has_product = false;
    const auto multiply = [&](const ValueSets& values, std::span<double> motions) {
      sums_.multiply(product_, values, motions);
      note_product();
      has_product = true;
    };
    problem_.apply(x_, multiply, {true, r_, answer_});
    const Statistics& statistics = sums_.last_product();
    const bool is_known = has_product && !statistics.estimated_errors.empty();
    error_.noise = is_known ? problem_.noise(statistics) : SolveProblem::Noise{};
    for_each_row(r_.size(), [&](std::size_t k) { r_[k] = -r_[k]; });
    measure();
  }

  /// Steps until the residual is small enough, or the products must be tighter.
  void iterate() {
    std::optional<std::int64_t> calibration;
    const auto multiply = [&](const ValueSets& values, std::span<double> motions) {
      if (calibration) {
        sums_.multiply(product_, values, motions, calibration, Precision::automatic);
      } else {
        calibration = sums_.calibrate(product_, values, motions, Precision::automatic);
      }
      note_product();
    };
    for (double beta = 0; energy_ > 0;) {
      for_each_row(p_.size(), [&](std::size_t k) { p_[k] = z_[k] + beta * p_[k]; });
      problem_.apply(p_, multiply, {false, y_, step_answer_});
      const double curvature = shared_dot(p_, y_, processes_);
      // Coincident spheres make A singular, and the products' errors may then decide its sign.
      if (!(curvature > 0)) {
        if (error_.has_steps()) return;
        throw KernelError(
            "the solve cannot converge: no forces make these motions, as when bodies that coincide "
            "are to move apart");
      }
      const double before = energy_;
      step(before / curvature, beta, curvature);
      // This form of Polak and Ribière bears an operator that is not quite symmetric.
      beta = std::max(0.0, -shared_dot(z_, y_, processes_) / curvature);
      const double excess = error_.excess(error_.from_residual()) / residual_share;
      show(excess);
      if (excess <= 1 || tighten(error_.excess(error_.from_product()) / product_share)) return;
    }
  }

  void step(double alpha, double beta, double curvature) {
    for_each_row(x_.size(), [&](std::size_t k) {
      x_[k] += alpha * p_[k];
      r_[k] -= alpha * y_[k];
    });
    for_each_row(answer_.size(), [&](std::size_t k) { answer_[k] += alpha * step_answer_[k]; });
    const GroupNumbers along = norms_of(step_answer_);
    processes_.check_errors([&] { error_.add_step(alpha, beta, curvature, along); });
    measure();
  }

  /// Preconditions the residual, and takes its size and the answer's.
  void measure() {
    problem_.precondition(r_, z_, energies_);
    energy_ = shared_dot(r_, z_, processes_);
    std::array peak{largest_magnitude(energies_)};
    std::array count{static_cast<double>(energies_.size())};
    processes_.max(peak);
    processes_.sum(count);
    error_.set_residual(energy_, peak[0], count[0]);
    error_.norms = norms_of(answer_);
    if (is_finite(energy_) && is_finite(largest_magnitude(error_.norms))) return;
    throw KernelError("the solve has overflowed; choose units in which lengths are nearer to 1");
  }

  [[nodiscard]] GroupNumbers norms_of(Doubles answer) const {
    GroupNumbers norms{};
    for (std::size_t g = 0; const SolveProblem::Group& group : problem_.groups) {
      const Doubles own = answer.first(group.size);
      norms[g++] = std::sqrt(shared_dot(own, own, processes_));
      answer = answer.subspan(group.size);
    }
    return norms;
  }

  /// Takes products whose error is smaller by this factor. False if it is at most 1, or if there
  /// are none.
  bool tighten(double factor) {
    const Options& options = sums_.context().options;
    const double most = std::ceil(2 * std::log10(options.tolerance / min_tolerance) - 1e-9);
    const bool is_exact = sums_.last_product().method == Method::direct;
    if (!(factor > 1) || product_.half_digits >= most || options.order || is_exact) return false;
    product_.half_digits =
        static_cast<int>(std::min(most, product_.half_digits + std::ceil(2 * std::log10(factor))));
    return true;
  }

  void note_product() {
    processes_.check_errors([&] {
      tally_.add(sums_.last_product());
      if (++products_ < most_products) return;
      throw KernelError(
          message("the solve has not converged: after ", products_, " products its error is about ",
                  error_.excess(error_.whole()),
                  " times the tolerance; choose a looser one, or let the particles overlap less"));
    });
  }

  /// The error falls about geometrically.
  void show(double excess) {
    const double digits = -std::log(sums_.context().options.tolerance);
    const double done = std::clamp(1 - std::log(std::max(1.0, excess)) / digits, 0.0, 0.95);
    sums_.solved_share = std::max(sums_.solved_share.value_or(0), done);
  }

  AnySphereSums& sums_;
  const ProcessGroup& processes_;
  SolveProblem& problem_;
  ProductTally& tally_;
  SphereProduct product_;
  AnswerError error_;
  std::span<double> x_, answer_;
  std::vector<double> r_, z_, p_, y_;  // the residual, P r, the direction, and A p
  std::vector<double> step_answer_, energies_;
  double energy_ = 0;  // r·z
  int products_ = 0;
};

}  // namespace kafmm::detail
