#include "tests/support/periodic_green.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "kafmm/detail/support/parallel.hpp"

namespace kafmm::testing {
namespace {

using std::numbers::pi;
using Point = PeriodicGreen::Point;

/// The derivatives of one axis's factor.
using Factor = std::array<double, max_order + 1>;

constexpr double normalization = -std::numbers::inv_sqrtpi / (16 * pi);

/// exp(-cutoff) is below rounding even after six derivatives.
constexpr double cutoff = 48;

/// An axis is summed as a Fourier series where this many modes reach the cutoff.
constexpr int max_modes = 12;

/// Nodes and weights on [-1, 1], by Newton's method on the Legendre polynomial.
std::vector<std::pair<double, double>> gauss_legendre(int count) {
  std::vector<std::pair<double, double>> rule;
  for (int i = 0; i < count; ++i) {
    long double x = std::cos(pi * (i + 0.75) / (count + 0.5)), slope = 0;
    for (int iteration = 0; iteration < 6; ++iteration) {
      long double p = 1, previous = 0;
      for (int n = 0; n < count; ++n) {
        previous = std::exchange(p, ((2 * n + 1) * x * p - n * previous) / (n + 1));
      }
      slope = count * (x * p - previous) / (x * x - 1);
      x -= p / slope;
    }
    rule.emplace_back(x, 2 / ((1 - x * x) * slope * slope));
  }
  return rule;
}

/// ∫ u^(a-1) exp(-ux) du over 0 < u < 1. Its finite part for a = 0 and a = -1/2.
double lower_gamma(double a, double x) {
  if (x > cutoff + 12) {
    return a == 0 ? -std::numbers::egamma - std::log(x) : std::tgamma(a) * std::pow(x, -a);
  }
  // Both series have terms of one sign. For a = 0 they are -x^k/k! times the harmonic numbers.
  double term = a == 0 ? 1 : 1 / a, harmonic = 0, sum = a == 0 ? 0 : term;
  for (int k = 1; k < x + 2 || std::abs(term) > 1e-18 * std::abs(sum); ++k) {
    term *= x / (a + k);
    harmonic += 1.0 / k;
    sum += a == 0 ? -harmonic * term : term;
  }
  return std::exp(-x) * sum;
}

/// The first and last n with |x + n period| <= reach. An open axis has only n = 0.
std::pair<int, int> images_within(double reach, double x, double period) {
  if (period == 0) return {0, std::abs(x) <= reach ? 0 : -1};
  return {static_cast<int>(std::ceil((-reach - x) / period)),
          static_cast<int>(std::floor((reach - x) / period))};
}

/// The derivatives of Σ exp(-t (x + n period)²), by the recurrence of Hermite's polynomials.
Factor sum_of_images(int order, double t, double x, double period) {
  Factor sum{};
  const auto [first, last] = images_within(std::sqrt(cutoff / t), x, period);
  for (int n = first; n <= last; ++n) {
    const double y = x + n * period;
    double value = std::exp(-t * y * y), previous = 0;
    for (int m = 0; m <= order; ++m) {
      sum[m] += value;
      previous = std::exchange(value, -2 * t * (y * value + m * previous));
    }
  }
  return sum;
}

/// The derivatives of cos(2π m x / period) for each mode m.
std::array<Factor, max_modes + 1> waves(double x, double period) {
  std::array<Factor, max_modes + 1> table{};
  for (int m = 0; period > 0 && m <= max_modes; ++m) {
    const double k = 2 * pi * m / period;
    table[m][0] = std::cos(k * x);
    table[m][1] = -k * std::sin(k * x);
    for (int n = 2; n <= max_order; ++n) table[m][n] = -k * k * table[m][n - 2];
  }
  return table;
}

void add_radial(int order, const Point& r, const Profile<1>& profile, Derivatives<1>& sum) {
  Derivatives<1> table;
  radial_derivatives<1>(order, {{{r[0]}, {r[1]}, {r[2]}}}, profile, table);
  for (int entry = 0; entry < derivative_count(order); ++entry) sum[entry][0] += table[entry][0];
}

double squared_distance(const Point& r, double epsilon) {
  return r[0] * r[0] + r[1] * r[1] + r[2] * r[2] + epsilon * epsilon;
}

/// One image's integral over t > t0. At s = 0 it is minus the integral over t < t0, which takes
/// that image out of the other two parts.
Profile<1> narrow_profile(int order, double t0, double s) {
  Profile<1> profile{};
  double edge = std::sqrt(t0) * std::exp(-t0 * s), sign = -normalization;
  double integral = s > 0 ? std::sqrt(pi / s) * std::erfc(std::sqrt(t0 * s)) : 0;
  for (int n = 1; n <= order; ++n, edge *= t0, sign = -sign) {
    profile[n][0] = sign * (s > 0 ? integral : -edge / (n - 0.5));
    if (s > 0) integral = ((n - 0.5) * integral + edge) / s;
  }
  return profile;
}

}  // namespace

PeriodicGreen::PeriodicGreen(const Point& period, double splitting) : period_(period) {
  const double longest = std::max({period[0], period[1], period[2]});
  double shortest = longest;
  for (const double length : period) {
    if (length > 0) shortest = std::min(shortest, length);
  }
  t_wide_ = pi * pi / (cutoff * longest * longest);
  t_narrow_ = splitting / (shortest * shortest);

  // The integrand is analytic in a strip of fixed width about the log t axis, so the number of
  // nodes for full precision grows with the length of the interval.
  const double span = std::log(t_narrow_ / t_wide_);
  for (const auto& [x, weight] : gauss_legendre(8 + static_cast<int>(9 * span))) {
    const double t = t_wide_ * std::exp(span * (x + 1) / 2);
    Node node{t, normalization * weight * span / 2 / std::sqrt(t), {}};
    for (int axis = 0; axis < 3; ++axis) {
      const double length = period[axis], modes = length * std::sqrt(cutoff * t) / pi;
      if (length == 0 || modes > max_modes) continue;
      for (int m = 0; m <= modes; ++m) {
        const double decay = std::exp(-pi * pi * m * m / (t * length * length));
        node.spectrum[axis].push_back((m == 0 ? 1 : 2) * std::sqrt(pi / t) / length * decay);
      }
    }
    nodes_.push_back(std::move(node));
  }
}

Derivatives<1> PeriodicGreen::derivatives(int order, const Point& r, double epsilon) const {
  Derivatives<1> sum{};
  add_wide(order, r, epsilon, sum);
  add_between(order, r, epsilon, sum);
  add_narrow(order, r, epsilon, sum);
  return sum;
}

void PeriodicGreen::add_narrow(int order, const Point& r, double epsilon,
                               Derivatives<1>& sum) const {
  const double reach = std::sqrt(cutoff / t_narrow_);
  const auto [i0, i1] = images_within(reach, r[0], period_[0]);
  const auto [j0, j1] = images_within(reach, r[1], period_[1]);
  const auto [k0, k1] = images_within(reach, r[2], period_[2]);
  for (int i = i0; i <= i1; ++i) {
    for (int j = j0; j <= j1; ++j) {
      for (int k = k0; k <= k1; ++k) {
        const Point image{r[0] + i * period_[0], r[1] + j * period_[1], r[2] + k * period_[2]};
        if (squared_distance(image, 0) > reach * reach) continue;
        const double s = squared_distance(image, epsilon);
        add_radial(order, image, narrow_profile(order, t_narrow_, s), sum);
      }
    }
  }
}

void PeriodicGreen::add_between(int order, const Point& r, double epsilon,
                                Derivatives<1>& sum) const {
  const std::array modes{waves(r[0], period_[0]), waves(r[1], period_[1]), waves(r[2], period_[2])};
  for (const Node& node : nodes_) {
    std::array<Factor, 3> factors{};
    for (int axis = 0; axis < 3; ++axis) {
      const std::vector<double>& spectrum = node.spectrum[axis];
      Factor factor{};
      if (spectrum.empty()) factor = sum_of_images(order, node.t, r[axis], period_[axis]);
      for (std::size_t m = 0; m < spectrum.size(); ++m) {
        KAFMM_OMP("omp simd")
        for (int n = 0; n <= max_order; ++n) factor[n] += spectrum[m] * modes[axis][m][n];
      }
      factors[axis] = factor;
    }
    const double weight = node.weight * std::exp(-node.t * epsilon * epsilon);
    for (double& value : factors[0]) value *= weight;
    for (int entry = derivative_count(1); entry < derivative_count(order); ++entry) {
      const auto& [i, j, k] = leibniz_steps[entry].powers;
      sum[entry][0] += factors[0][i] * factors[1][j] * factors[2][k];
    }
  }
}

void PeriodicGreen::add_wide(int order, Point r, double epsilon, Derivatives<1>& sum) const {
  double scale = normalization / std::sqrt(t_wide_), exponent = -0.5;
  for (int axis = 0; axis < 3; ++axis) {
    if (period_[axis] == 0) continue;
    r[axis] = 0;
    scale *= std::sqrt(pi / t_wide_) / period_[axis];
    exponent -= 0.5;
  }
  if (exponent == -2) return;  // Constant along all three axes.

  const double x = t_wide_ * squared_distance(r, epsilon);
  Profile<1> profile{};
  for (int n = 1; n <= order; ++n) {
    scale *= -t_wide_;
    profile[n][0] = scale * lower_gamma(exponent + n, x);
  }
  Derivatives<1> table{};
  add_radial(order, r, profile, table);
  for (int entry = 0; entry < derivative_count(order); ++entry) {
    const auto& [i, j, k] = leibniz_steps[entry].powers;
    if (i * period_[0] + j * period_[1] + k * period_[2] == 0) sum[entry][0] += table[entry][0];
  }
}

}  // namespace kafmm::testing
