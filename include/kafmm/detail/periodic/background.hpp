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

namespace kafmm::detail {

class Background {
 public:
  Background(const AnyKernel& l2t, const TreeFields& fields, const Point& period,
             const Moments& moments)
      : l2t_(l2t), period_(period), radius_(largest(period)), terms_(l2t.target_dim) {
    const double volume = period[0] * period[1] * period[2];
    const double sphere = 4 * std::numbers::pi * radius_;
    const double q = moments.charge / (6 * volume);
    for (std::size_t c = 0; c < l2t.target_trace.size(); ++c) {
      terms_[c].constant += q * l2t.target_trace[c];
    }
    for (int a = 0; a < 3 && l2t.pressure_gradient >= 0; ++a) {
      terms_[l2t.pressure_gradient + a].constant -= moments.force[a] / volume;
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
  };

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
};

}  // namespace kafmm::detail
