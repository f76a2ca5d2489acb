// The parts of S2M and L2T through a box's polynomials.
#include <array>
#include <cmath>
#include <vector>

#include "apps/support/clouds.hpp"
#include "kafmm/detail/fmm/polynomials/polynomial_kernels.hpp"
#include "kafmm/detail/inner_tables/substitutes.hpp"
#include "kafmm/detail/wall/wall_table.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::polynomials_test {

using namespace detail;

constexpr Point edges{1, 0.8, 0.9};

/// At a point of the box, from the polynomials' definition.
double term_at(const ChebyshevTerms& terms, const ChebyshevTerms::Term& term, const Point& x) {
  const auto t = [&](std::size_t degree, int a) {
    return std::cos(static_cast<double>(degree) * std::acos(2 * x[a] / edges[a]));
  };
  return t(terms.pairs[term.pair].a, 0) * t(terms.pairs[term.pair].b, 1) * t(term.c, 2);
}

TEST_CASE("The loops sum the Chebyshev polynomials") {
  constexpr std::size_t count = 37;
  constexpr int width = 5;
  const ChebyshevTerms terms(6.3);
  apps::Random random(1);
  ColumnStore store;
  const Columns x = store.zeros(count, 3 + 2 * width);
  const Columns values{x[3], x.stride};
  const Columns results{x[3 + width], x.stride};
  for (std::size_t i = 0; i < count; ++i) {
    for (int c = 0; c < 3 + width; ++c) x[c][i] = random.uniform(-0.5, 0.5) * edges[c % 3];
  }
  Buffer<Batch> scratch;
  const PolynomialLoops loops(terms, width, edges, scratch);
  std::vector<double> moments(PolynomialLoops::size(terms, width));
  std::vector<double> coefficients(moments.size());
  std::vector<double> expected(count * width);
  loops.add_moments<Batch>({x, values, count}, moments.data());

  double wrong = 0;
  for (const auto& all : terms.by_parity) {
    for (const ChebyshevTerms::Term& term : all) {
      for (int q = 0; q < width; ++q) {
        const std::size_t place = (term.c * width + q) * PolynomialLoops::stride(terms) + term.pair;
        coefficients[place] = random.uniform(-1, 1);
        double moment = 0;
        for (std::size_t i = 0; i < count; ++i) {
          const double value = term_at(terms, term, {x[0][i], x[1][i], x[2][i]});
          moment += value * values[q][i];
          expected[i * width + q] += value * coefficients[place];
        }
        wrong = std::max(wrong, std::abs(moments[place] - moment));
      }
    }
  }
  const std::vector<double> units(width, 1.0);
  loops.add_values<Batch>(coefficients.data(), units.data(), {x, results, count});
  for (std::size_t k = 0; k < expected.size(); ++k) {
    wrong = std::max(wrong, std::abs(results[k % width][k / width] - expected[k]));
  }
  CHECK(terms.size() == 178);  // The points of the octant with a² + b² + c² ≤ 39.
  CHECK(wrong < 1e-12);
}

TEST_CASE("Moments in floats keep their digits, whatever the unit of each quantity") {
  const std::size_t count = GENERATE(1, 37, tuning::moment_batches * lanes_of<float>);
  constexpr std::array units{1e-60, 1.0, 1e60, 0.0};
  const ChebyshevTerms terms(9.8);
  apps::Random random(2);
  ColumnStore store;
  const Columns x = store.zeros(count, 3 + units.size());
  for (std::size_t i = 0; i < count; ++i) {
    for (int a = 0; a < 3; ++a) x[a][i] = random.uniform(-0.5, 0.5) * edges[a];
    for (std::size_t q = 0; q < units.size(); ++q) x[3 + q][i] = units[q] * random.uniform();
  }
  Buffer<Batch> scratch;
  std::vector<double> moments(PolynomialLoops::size(terms, units.size()));
  PolynomialLoops(terms, units.size(), edges, scratch)
      .add_moments<FloatBatch>({x, {x[3], x.stride}, count}, moments.data());

  // The sources' roundings add at random. A term's share of the far field halves with each degree.
  const double allowed = 5e-7 * std::sqrt(static_cast<double>(count));
  std::size_t wrong = 0;
  for (const auto& all : terms.by_parity) {
    for (const ChebyshevTerms::Term& term : all) {
      const auto degree =
          static_cast<int>(terms.pairs[term.pair].a + terms.pairs[term.pair].b + term.c);
      for (std::size_t q = 0; q < units.size(); ++q) {
        double error =
            moments[(term.c * units.size() + q) * PolynomialLoops::stride(terms) + term.pair];
        for (std::size_t i = 0; i < count; ++i) {
          error -= term_at(terms, term, {x[0][i], x[1][i], x[2][i]}) * x[3 + q][i];
        }
        wrong += std::abs(error) <= std::ldexp(allowed, degree) * units[q] ? 0 : 1;
      }
    }
  }
  CHECK(wrong == 0);
}

TEST_CASE("Values in floats keep their digits, whatever the unit of each output and box") {
  const std::size_t count = GENERATE(1, 19, 70);
  constexpr std::array sizes{1e-60, 1e60, 0.0};
  const ChebyshevTerms terms(6.3);
  apps::Random random(3);
  // The first output has two pieces.
  const std::vector<std::size_t> outputs{0, 1, 2, 0};
  const std::vector<double> factors{2, 1, 1, 0.5};
  TermRows layout(terms, sizes.size(), outputs);
  std::vector<BatchRow> rows;
  ColumnStore store;
  const Columns x = store.zeros(count + lanes, 3 + sizes.size());
  for (std::size_t k = 0; k < 3 * count; ++k) {
    x[k % 3][k / 3] = random.uniform(-0.5, 0.5) * edges[k % 3];
  }
  std::vector<double> expected(count * sizes.size());
  for (std::size_t piece = 0; piece < outputs.size(); ++piece) {
    for (const auto& all : terms.by_parity) {
      for (const ChebyshevTerms::Term& term : all) {
        const double coefficient = sizes[outputs[piece]] * random.uniform(-1, 1);
        layout.append(piece, term);
        rows.emplace_back().fill(Batch(1e40));
        rows.back()[0].data[1] = coefficient;
        for (std::size_t i = 0; i < count; ++i) {
          expected[outputs[piece] * count + i] +=
              factors[piece] * coefficient * term_at(terms, term, {x[0][i], x[1][i], x[2][i]});
        }
      }
    }
  }
  Buffer<float> coefficients;
  std::vector<double> units(lanes * sizes.size());
  layout.to_coefficients(rows.data(), 0, factors, coefficients.zeros(lanes * layout.size()),
                         units.data());
  Buffer<Batch> scratch;
  PolynomialLoops(terms, sizes.size(), edges, scratch)
      .add_values<FloatBatch>(coefficients.data() + layout.size(), &units[sizes.size()],
                              {x, {x[3], x.stride}, count});
  std::size_t wrong = 0;
  for (std::size_t k = 0; k < expected.size(); ++k) {
    // The 178 terms of size 1 each round by a few times 1e-7.
    wrong += std::abs(x[3 + k / count][k % count] - expected[k]) <= 3e-5 * sizes[k / count] ? 0 : 1;
  }
  CHECK(wrong == 0);
}

TEST_CASE("A kernel's pieces are found by trying it") {
  const AnyTable rpy = compile_table(substitute(RPY{}));
  const KernelPieces spheres(rpy, &rpy.layers[0]);
  REQUIRE(spheres.pieces.size() == 6);
  for (unsigned k = 0; k < 6; ++k) {
    CHECK(spheres.quantities[k].by_length == (k >= 3));
    CHECK(spheres.pieces[k].parity == 1U << k % 3);
    CHECK(spheres.pieces[k].degree == 0);
  }
  const KernelPieces outputs(rpy, nullptr);
  REQUIRE(outputs.pieces.size() == 6);
  CHECK(outputs.pieces[0].degree == 1);
  CHECK(outputs.pieces[5].degree == 3);

  const AnyTable wall = wall_table<true>(kernels::RpyLaplacian{});
  for (const SourceKernels* layer : {&wall.layers[0], &wall.layers[1]}) {
    CHECK_FALSE(KernelPieces(wall, layer).pieces.empty());
  }
  CHECK_FALSE(KernelPieces(wall, nullptr).pieces.empty());
}

TEST_CASE("A kernel that is not linear in the square of its length has no pieces") {
  const AnyTable blobs = compile_table(StokesRegVel{});
  CHECK(KernelPieces(blobs, &blobs.layers[0]).pieces.empty());
  CHECK_FALSE(KernelPieces(blobs, nullptr).pieces.empty());
}

/// A user's kernel that does not say which of its values is a radius.
struct SilentRpy {
  static constexpr int source_dim = 4, target_dim = 3;

  template <Real T>
  Vec<T, 3> operator()(const Separation<T>& r, const Vec<T, 4>& source) const {
    return kernels::Rpy{}(r, source);
  }
};

TEST_CASE("A kernel with a length that it has not declared has no pieces") {
  AnyTable table = compile_table(Stokeslet{});
  table.layers[0].s2m = compile_kernel(SilentRpy{});
  CHECK(KernelPieces(table, &table.layers[0]).pieces.empty());
}

TEMPLATE_TEST_CASE("The kernels of the built-in tables take polynomials", "", LapPGrad,
                   LapPGradGrad, LapQPGradGrad, Stokeslet, RPY, RpyAsPrinted, StokesRegVel,
                   StokesRegVelOmega, PVel, PVelGrad, PVelLaplacian, Traction) {
  const AnyTable table = compile_table(substitute(TestType{}));
  const PolynomialKernels kernels = PolynomialKernels::of(table);
  for (std::size_t layer = 0; layer < table.layers.size(); ++layer) CHECK(kernels.s2m[layer]);
  CHECK(kernels.l2t);
}

}  // namespace kafmm::testing::polynomials_test
