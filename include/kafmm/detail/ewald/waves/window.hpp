// The Kaiser–Bessel window by which a point is spread over the nodes of a grid, and read from them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <memory>
#include <numbers>
#include <numeric>
#include <tuple>
#include <vector>

#include "kafmm/detail/ewald/split/polynomial_fit.hpp"
#include "kafmm/detail/support/cache.hpp"
#include "kafmm/detail/support/point.hpp"
#include "kafmm/detail/tuning/accuracy.hpp"

namespace kafmm::detail {

class Window {
 public:
  static constexpr std::size_t widest = 16;
  template <std::floating_point Number>
  using Row = std::array<Number, widest>;

  /// It covers this many nodes along each axis.
  static std::shared_ptr<const Window> shared(std::size_t support) {
    return cached<Window>("Ewald's split", CacheKey() << support << tuning::window_shape,
                          [&] { return Window(support); });
  }

  [[nodiscard]] std::size_t support() const { return support_; }

  /// The weights of the nodes, in powers of the point's place between two, from −1 to 1.
  template <std::floating_point Number>
  [[nodiscard]] const std::vector<Row<Number>>& powers() const {
    return std::get<std::vector<Row<Number>>>(powers_);
  }

  /// Their derivatives by that place.
  template <std::floating_point Number>
  [[nodiscard]] const std::vector<Row<Number>>& slopes() const {
    return std::get<std::vector<Row<Number>>>(slopes_);
  }

  /// At a frequency in turns a node, of at most ½.
  [[nodiscard]] double spectrum(double frequency) const {
    const double k = std::numbers::pi * static_cast<double>(support_) * frequency;
    const double root = std::sqrt(shape_ * shape_ - k * k);
    return std::sinh(root) / root * (shape_ / std::sinh(shape_));
  }

  [[nodiscard]] std::size_t bytes() const { return sizeof(*this); }

 private:
  explicit Window(std::size_t support)
      : support_(support), shape_(tuning::window_shape * static_cast<double>(support)) {
    const PolynomialFit fit(support + 6);
    const long double half = support / 2.0L;
    const long double area = 2 * half * std::sinh(shape_) / shape_;
    std::vector<long double> values(fit.size());
    auto& [doubles, floats] = powers_;
    for (std::size_t node = 0; node < support; ++node) {
      for (std::size_t i = 0; i < fit.size(); ++i) {
        const long double x = (node + 0.5L - half - fit.node(i) / 2) / half;
        values[i] = bessel(shape_ * shape_ * (1 - x * x) / 4) / area;
      }
      // The window's ends have the value 1/area, which bounds its accuracy.
      const std::vector<double> own = fit.powers(values, 0.03 / area);
      doubles.resize(std::max(doubles.size(), own.size()));
      for (std::size_t p = 0; p < own.size(); ++p) doubles[p][node] = own[p];
    }
    // The weights add up to 1 at every place, so the longest waves, which are the strongest, have
    // next to no error.
    const Row<double> middle = doubles[0];
    const double sum = std::accumulate(middle.begin(), middle.end(), 0.0);
    floats.resize(doubles.size());
    for (std::size_t p = 0; p < doubles.size(); ++p) {
      const double excess =
          std::accumulate(doubles[p].begin(), doubles[p].end(), p == 0 ? -1.0 : 0.0);
      for (std::size_t node = 0; node < support; ++node) {
        floats[p][node] = static_cast<float>(doubles[p][node] -= excess * middle[node] / sum);
      }
    }
    slopes_ = {derivative(doubles), derivative(floats)};
  }

  template <std::floating_point Number>
  static std::vector<Row<Number>> derivative(const std::vector<Row<Number>>& powers) {
    std::vector<Row<Number>> slopes(powers.begin() + 1, powers.end());
    for (std::size_t p = 0; p < slopes.size(); ++p) {
      for (Number& term : slopes[p]) term *= static_cast<Number>(p + 1);
    }
    return slopes;
  }

  /// I₀(2√z).
  static long double bessel(long double z) {
    long double sum = 0;
    long double term = 1;
    for (int j = 1; term > 1e-20L * sum; ++j) {
      sum += term;
      term *= z / (j * j);
    }
    return sum;
  }

  std::size_t support_;
  double shape_;
  std::tuple<std::vector<Row<double>>, std::vector<Row<float>>> powers_, slopes_;
};

/// The weights of a point along the three axes, or their slopes, padded with zeros to `Width`.
template <std::floating_point Number, std::size_t Width>
struct WindowWeights {
  static constexpr std::size_t chunk = std::min(lanes_of<Number>, Width == 12 ? 4 : Width);
  static constexpr std::size_t chunks = Width / chunk;
  using Chunk = typename VectorOf<Number, chunk>::type;

  Chunk along[3][chunks];  // NOLINT(*-avoid-c-arrays): std::array would drop the attribute

  KAFMM_INLINE WindowWeights(const std::vector<Window::Row<Number>>& powers, const Point& places) {
    const auto place = [&](int axis) KAFMM_LAMBDA { return static_cast<Number>(places[axis]); };
    KAFMM_UNROLL for (std::size_t k = 0; k < chunks; ++k) {
      Chunk x = load(&powers.back()[k * chunk]);
      Chunk y = x;
      Chunk z = x;
      for (std::size_t p = powers.size() - 1; p-- > 0;) {
        const Chunk term = load(&powers[p][k * chunk]);
        x = x * place(0) + term;
        y = y * place(1) + term;
        z = z * place(2) + term;
      }
      along[0][k] = x;
      along[1][k] = y;
      along[2][k] = z;
    }
  }

  KAFMM_INLINE static Chunk load(const Number* from) {
    Chunk x;
    std::memcpy(&x, from, sizeof(x));
    return x;
  }

  KAFMM_INLINE static double sum_of(const Chunk& x) { return sum_of_halves<Number, chunk>(x); }

  [[nodiscard]] KAFMM_INLINE std::array<Number, Width> numbers(int axis) const {
    std::array<Number, Width> all;
    KAFMM_UNROLL for (std::size_t k = 0; k < chunks; ++k) {
      const Chunk x = along[axis][k];
      std::memcpy(&all[k * chunk], &x, sizeof(x));
    }
    return all;
  }
};

}  // namespace kafmm::detail
