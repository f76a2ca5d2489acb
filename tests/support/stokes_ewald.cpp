#include "tests/support/stokes_ewald.hpp"

#include <cmath>
#include <complex>
#include <numbers>

#include "kafmm/detail/support/parallel.hpp"

namespace kafmm::testing {
namespace ewald {

using Triple = std::array<double, 3>;
using Wave = std::complex<double>;
using std::numbers::pi;

constexpr double decay = 5.2;  // Both sums end where their terms are exp(−decay²).

void add_near(const Triple& r, const double* f, double xi, double* u) {
  const double rr = r[0] * r[0] + r[1] * r[1] + r[2] * r[2];
  if (rr * xi * xi > decay * decay) return;
  const double gauss = 2 * xi * std::numbers::inv_sqrtpi * std::exp(-xi * xi * rr);
  const double tail =
      rr > 0 ? std::erfc(xi * std::sqrt(rr)) / std::sqrt(rr) : -gauss;  // less 1/r at 0
  const double along = rr > 0 ? (tail + gauss) * (r[0] * f[0] + r[1] * f[1] + r[2] * f[2]) / rr : 0;
  for (int a = 0; a < 3; ++a) u[a] += ((tail - gauss) * f[a] + along * r[a]) / (8 * pi);
}

void add_real_space(const apps::Problem& p, const Triple& period, double xi,
                    std::vector<double>& u) {
  const double cutoff = decay / xi;
  detail::parallel_for(u.size() / 3, [&](std::size_t i, std::size_t /*thread*/) {
    for (std::size_t j = 0; j < p.sources.size(); j += 3) {
      Triple r{};
      std::array<long, 3> low{}, high{};
      for (std::size_t a = 0; a < 3; ++a) {
        r[a] = p.targets[3 * i + a] - p.sources[j + a];
        low[a] = std::lround(std::ceil((-cutoff - r[a]) / period[a]));
        high[a] = std::lround(std::floor((cutoff - r[a]) / period[a]));
      }
      const auto image = [&](std::size_t a, long n) {
        return r[a] + static_cast<double>(n) * period[a];
      };
      for (long x = low[0]; x <= high[0]; ++x) {
        for (long y = low[1]; y <= high[1]; ++y) {
          for (long z = low[2]; z <= high[2]; ++z)
            add_near({image(0, x), image(1, y), image(2, z)}, &p.values[j], xi, &u[3 * i]);
        }
      }
    }
  });
}

/// The waves with these k_x and k_y, and any k_z.
std::vector<double> line_of_waves(const apps::Problem& p, const Triple& period, double xi,
                                  double kx, double ky) {
  std::vector<double> u(p.targets.size());
  const double step = 2 * pi / period[2];
  const double room = std::pow(2 * xi * decay, 2) - kx * kx - ky * ky;
  if (room < 0) return u;
  const double first = -std::floor(std::sqrt(room) / step) * step;
  std::vector<std::array<Wave, 3>> forces(
      static_cast<std::size_t>(std::lround(1 - 2 * first / step)));
  for (std::size_t j = 0; j < p.sources.size(); j += 3) {
    const double* y = &p.sources[j];
    Wave phase = std::polar(1.0, -(kx * y[0] + ky * y[1] + first * y[2]));
    const Wave turn = std::polar(1.0, -step * y[2]);
    for (std::array<Wave, 3>& force : forces) {
      for (std::size_t a = 0; a < 3; ++a) force[a] += phase * p.values[j + a];
      phase *= turn;
    }
  }
  for (std::size_t n = 0; n < forces.size(); ++n) {
    const Triple k{kx, ky, first + static_cast<double>(n) * step};
    const double kk = k[0] * k[0] + k[1] * k[1] + k[2] * k[2];
    if (kk < 1e-6 * step * step) continue;
    const double q = kk / (4 * xi * xi);
    const double weight = (1 + q) * std::exp(-q) / (kk * period[0] * period[1] * period[2]);
    const Wave along = (k[0] * forces[n][0] + k[1] * forces[n][1] + k[2] * forces[n][2]) / kk;
    for (std::size_t i = 0; i < u.size(); i += 3) {
      const Wave phase = std::polar(
          weight, k[0] * p.targets[i] + k[1] * p.targets[i + 1] + k[2] * p.targets[i + 2]);
      for (std::size_t a = 0; a < 3; ++a)
        u[i + a] += std::real(phase * (forces[n][a] - along * k[a]));
    }
  }
  return u;
}

}  // namespace ewald

std::vector<double> stokes_ewald(const apps::Problem& problem,
                                 const std::array<double, 3>& period) {
  const double xi = 6 / std::cbrt(period[0] * period[1] * period[2]);
  std::vector<double> u(problem.targets.size());
  ewald::add_real_space(problem, period, xi, u);
  const auto most = [&](std::size_t a) {
    return std::floor(xi * ewald::decay * period[a] / ewald::pi);
  };
  // The waves with k_x < 0 are the conjugates of those with k_x > 0.
  for (int x = 0; x <= most(0); ++x) {
    std::vector<std::vector<double>> lines(static_cast<std::size_t>(2 * most(1) + 1));
    detail::parallel_for(lines.size(), [&](std::size_t y, std::size_t /*thread*/) {
      lines[y] =
          ewald::line_of_waves(problem, period, xi, 2 * ewald::pi * x / period[0],
                               2 * ewald::pi * (static_cast<double>(y) - most(1)) / period[1]);
    });
    for (const std::vector<double>& line : lines) {
      for (std::size_t i = 0; i < u.size(); ++i) u[i] += (x > 0 ? 2 : 1) * line[i];
    }
  }
  return u;
}

}  // namespace kafmm::testing
