// With three periodic axes, the polynomials that the top operator leaves out (far_images.hpp), made
// from the true sources' moments. With x relative to the cell's centre and V its volume,
//
//   φ += (Q |x|² + Σ q |y|²)/(6V),   p += (Σ f·y/3 − F·x)/V,   u += (Q x/6 − Σ q y/2)/V.
//
// What a table's outputs are in such a field is read from its L2T formula, with sources on an
// icosahedron that make a constant or a linear field at its centre.
#pragma once

#include <numbers>
#include <span>
#include <vector>

#include "kafmm/detail/periodic/moments.hpp"
#include "kafmm/detail/tuning/estimator.hpp"

namespace kafmm::detail {

class Background {
 public:
  Background(const AnyKernel& l2t, const TreeFields& fields, const Point& period,
             const Moments& moments)
      : l2t_(l2t), period_(period), radius_(largest(period)) {
    const double q = moments.root_of_squares(0);
    const double f = moments.root_of_squares(1);
    const Point reach = period * 0.5;
    make_terms(fields, {q, q * dot(reach, reach), reach * q, {f, f, f}, f * length_of(reach)});
    const std::vector<Polynomial> of_single_sources = std::move(terms_);
    make_terms(fields, moments);
    for (std::size_t c = 0; c < terms_.size(); ++c) {
      rounding_.push_back(tuning::rounding_share *
                          (terms_[c].size(reach) + of_single_sources[c].size(reach)));
    }
  }

  /// Adds the size of its rounding, and of its moments', to each row.
  void add_rounding(std::span<double> rows) const {
    for (std::size_t k = 0; k < rows.size(); ++k) rows[k] += rounding_[k % rounding_.size()];
  }

  void add_to(Doubles targets, std::span<double> result) const {
    parallel_ranges(
        targets.size() / 3, tuning::points_per_task, [&](std::size_t begin, std::size_t end) {
          double* out = result.data() + begin * terms_.size();
          for (std::size_t i = begin; i < end; ++i) {
            const Point x = Point{targets[3 * i], targets[3 * i + 1], targets[3 * i + 2]} -
                            cell_center(period_);
            for (const Polynomial& term : terms_) {
              *out++ += term.constant + dot(term.linear, x) + term.square * dot(x, x);
            }
          }
        });
  }

 private:
  struct Polynomial {
    double constant = 0;
    Point linear{};
    double square = 0;

    /// Of its terms at x.
    [[nodiscard]] double size(const Point& x) const {
      return std::abs(constant) + length_of(times(linear, x)) + std::abs(square) * dot(x, x);
    }
  };

  void make_terms(const TreeFields& fields, const Moments& moments) {
    terms_.assign(l2t_.target_dim, {});
    const double volume = period_[0] * period_[1] * period_[2];
    const double sphere = 4 * std::numbers::pi * radius_;
    const double q = moments.charge / (6 * volume);
    for (std::size_t c = 0; c < l2t_.target_trace.size(); ++c) {
      terms_[c].constant += q * l2t_.target_trace[c];
    }
    for (int a = 0; a < 3 && l2t_.pressure_gradient >= 0; ++a) {
      terms_[l2t_.pressure_gradient + a].constant -= moments.force[a] / volume;
    }

    for (const TreeFields::Potential& pair : fields.potentials) {
      add(pair.charge, [&](const Point&) { return sphere; },  // φ = 1
          {.constant = moments.second / (6 * volume), .square = q});
      for (int a = 0; a < 3; ++a) {
        add(pair.charge, [&](const Point& n) { return 3 * sphere * radius_ * n[a]; },  // φ = x_a
            {.linear = along(a, 2 * q)});
      }
    }
    for (int a = 0; a < 3 && fields.pressure >= 0; ++a) {
      add(fields.force + a, [&](const Point& n) { return -sphere * radius_ * n[a]; },  // p = 1
          {.constant = moments.virial / (3 * volume), .linear = moments.force * (-1 / volume)});
    }
    for (int a = 0; a < 3 && fields.sink >= 0; ++a) {
      add(fields.force + a, [&](const Point&) { return 1.5 * sphere; },  // u = e_a
          {.constant = -moments.first[a] / (2 * volume), .linear = along(a, q)});
    }
  }

  static Point along(int axis, double length) {
    Point p{};
    p[axis] = length;
    return p;
  }

  /// Adds `factor` times the outputs at the centre of a shell with this density of one component.
  template <std::invocable<Point> Density>
  void add(int component, const Density& density, const Polynomial& factor) {
    for (const Point& n : icosahedron()) {
      const std::vector<double> matrix = l2t_.matrix(n * -radius_);
      for (std::size_t c = 0; c < terms_.size(); ++c) {
        const double output = matrix[c * l2t_.source_dim + component] * density(n) / 12;
        terms_[c].constant += output * factor.constant;
        terms_[c].linear += factor.linear * output;
        terms_[c].square += output * factor.square;
      }
    }
  }

  const AnyKernel& l2t_;
  Point period_;
  double radius_;
  std::vector<Polynomial> terms_;  // one for each output
  std::vector<double> rounding_;
};

}  // namespace kafmm::detail
