// The singular kernels against derivatives of the two potentials 1/(4π|r|) and |r|/(8π), and
// against the equations that they solve.
#include <numbers>

#include "kafmm/kernels/double_layer.hpp"
#include "kafmm/kernels/laplace.hpp"
#include "kafmm/kernels/pvel.hpp"
#include "kafmm/kernels/rpy.hpp"
#include "kafmm/kernels/stokes.hpp"
#include "tests/kernels/fields.hpp"
#include "tests/support/catch.hpp"

namespace kafmm::testing::formulas_test {

using namespace kafmm::kernels;
using namespace kafmm::testing;
using kafmm::detail::Point;
using std::numbers::pi;

Numbers harmonic(const Point& r) { return {1 / (4 * pi * std::sqrt(dot(r, r)))}; }
Numbers biharmonic(const Point& r) { return {std::sqrt(dot(r, r)) / (8 * pi)}; }

Numbers times(const Numbers& matrix, const Numbers& a) {
  Numbers product(3);
  for (std::size_t k = 0; k < 9; ++k) product[k / 3] += matrix[k] * a[k % 3];
  return product;
}

void check_laplace_derivatives(const Field& potential, const Field& with_derivatives) {
  const Field second = gradient(gradient(potential));
  for (const Point& r : probes) {
    const Numbers expected =
        concatenate({potential(r), gradient(potential)(r), select(second, {0, 1, 2, 4, 5, 8})(r)});
    CHECK(mismatch(with_derivatives(r), expected) < difference_error);
    CHECK(relative_trace(second(r)) < difference_error);
  }
}

/// The kernels that derive from a flow [p, u], which must solve ∇²u = ∇p and ∇·u = 0.
void check_flow(const Field& flow, const Field& with_gradients, const Field& with_laplacian,
                const Field& stress) {
  const Field u = select(flow, {1, 2, 3});
  for (const Point& r : probes) {
    const Numbers grad_u = gradient(u)(r);
    CHECK(mismatch(laplacian(u)(r), gradient(select(flow, {0}))(r)) < difference_error);
    CHECK(relative_trace(grad_u) < difference_error);
    CHECK(mismatch(with_gradients(r), concatenate({flow(r), gradient(flow)(r)})) <
          difference_error);
    CHECK(mismatch(with_laplacian(r), concatenate({flow(r), laplacian(u)(r)})) < difference_error);

    Numbers sigma = grad_u;
    for (std::size_t k = 0; k < 9; ++k) sigma[k] += grad_u[3 * (k % 3) + k / 3];
    for (std::size_t k = 0; k < 9; k += 4) sigma[k] -= flow(r)[0];
    CHECK(mismatch(stress(r), sigma) < difference_error);
  }
}

TEST_CASE("The Laplace sources are derivatives of 1/(4 pi r)") {
  const Numbers d = arbitrary_numbers(3);
  const Numbers q = arbitrary_numbers(9);
  for (const Point& r : probes) {
    CHECK(mismatch(field_of<Laplace>({-0.7})(r), -0.7 * harmonic(r)) < 1e-15);
    CHECK(mismatch(field_of<LaplaceDipole>(d)(r), {-(d * gradient(harmonic)(r)).sum()}) <
          difference_error);
    CHECK(mismatch(field_of<LaplaceQuadrupole>(q)(r),
                   {(q * gradient(gradient(harmonic))(r)).sum()}) < difference_error);
  }
}

TEST_CASE("The Laplace outputs are derivatives of a harmonic potential") {
  const Numbers s = arbitrary_numbers(9);
  check_laplace_derivatives(field_of<Laplace>(s), field_of<LaplaceGradGrad>(s));
  check_laplace_derivatives(field_of<LaplaceDipole>(s), field_of<LaplaceDipoleGradGrad>(s));
  check_laplace_derivatives(field_of<LaplaceQuadrupole>(s), field_of<LaplaceQuadrupoleGradGrad>(s));

  const auto check_gradient = [](const Field& potential, const Field& with_gradient) {
    for (const Point& r : probes) {
      CHECK(mismatch(with_gradient(r), concatenate({potential(r), gradient(potential)(r)})) <
            difference_error);
    }
  };
  check_gradient(field_of<Laplace>(s), field_of<LaplaceGrad>(s));
  check_gradient(field_of<LaplaceDipole>(s), field_of<LaplaceDipoleGrad>(s));
}

TEST_CASE("The Stokeslet and its outputs are derivatives of r/(8 pi)") {
  const Numbers f = arbitrary_numbers(3);
  const Field u = field_of<Stokes>(f);
  for (const Point& r : probes) {
    const Numbers oseen =
        laplacian(biharmonic)(r)[0] * f - times(gradient(gradient(biharmonic))(r), f);
    CHECK(mismatch(u(r), oseen) < difference_error);
    CHECK(mismatch(field_of<StokesLaplacian>(f)(r), concatenate({u(r), laplacian(u)(r)})) <
          difference_error);
    CHECK(mismatch(field_of<StokesOmega>(f)(r), concatenate({u(r), half_curl(u)(r)})) <
          difference_error);
  }
}

TEST_CASE("The RPY flow is that of a sphere with no slip") {
  const Numbers f = arbitrary_numbers(3);
  const Field point_force = field_of<Stokes>(f);
  for (const Point& r : probes) {
    const double b = 0.4;
    const Numbers source = concatenate({f, {b}});
    const Field u = field_of<Rpy>(source);
    CHECK(mismatch(u(r), point_force(r) + b * b / 6 * laplacian(point_force)(r)) <
          difference_error);
    CHECK(mismatch(field_of<RpyLaplacian>(source)(r), concatenate({u(r), laplacian(u)(r)})) <
          difference_error);

    const double radius = std::sqrt(dot(r, r));
    CHECK(mismatch(field_of<Rpy>(concatenate({f, {radius}}))(r), f / (6 * pi * radius)) < 1e-14);
  }
}

TEST_CASE("The single layer is a Stokeslet and a sink") {
  const Numbers f = arbitrary_numbers(3);
  const double q = 0.8;
  const Numbers s = concatenate({f, {q}});
  for (const Point& r : probes) {
    const Numbers slope = gradient(harmonic)(r);
    const Numbers expected =
        concatenate({{-(f * slope).sum()}, field_of<Stokes>(f)(r) + q / 2 * slope});
    CHECK(mismatch(field_of<StokesPVel>(s)(r), expected) < difference_error);
  }
  check_flow(field_of<StokesPVel>(s), field_of<StokesPVelGrad>(s), field_of<StokesPVelLaplacian>(s),
             field_of<StokesTraction>(s));
}

TEST_CASE("The double layer is a symmetric force dipole and a sink") {
  const Numbers d = arbitrary_numbers(9);
  for (const Point& r : probes) {
    Numbers expected = field_of<StokesPVel>({0, 0, 0, d[0] + d[4] + d[8]})(r);
    for (std::size_t k = 0; k < 3; ++k) {
      const Numbers force = (d[std::slice(k, 3, 3)] + d[std::slice(3 * k, 3, 1)]) / 2.0;
      expected +=
          derivative(field_of<StokesPVel>(concatenate({force, {0.0}})), static_cast<int>(k))(r);
    }
    CHECK(mismatch(field_of<StokesDoubleLayer>(d)(r), expected) < difference_error);
  }
  check_flow(field_of<StokesDoubleLayer>(d), field_of<StokesDoubleLayerGrad>(d),
             field_of<StokesDoubleLayerLaplacian>(d), field_of<StokesDoubleLayerTraction>(d));
}

TEST_CASE("Unit sources one unit away give the documented signs") {
  const Point x{1, 0, 0};
  const Numbers first{1, 0, 0, 0, 0, 0, 0, 0, 0};
  const auto near = [](double value) { return Approx(value).epsilon(0).margin(1e-10); };
  CHECK(field_of<Laplace>(first)(x)[0] == near(0.0795774715));
  CHECK(field_of<LaplaceDipole>(first)(x)[0] == near(0.0795774715));
  CHECK(field_of<LaplaceQuadrupoleGradGrad>(first)(x)[0] == near(0.1591549431));
  CHECK(field_of<Stokes>(first)(x)[0] == near(0.0795774715));
  CHECK(field_of<StokesPVel>(first)(x)[0] == near(0.0795774715));
  CHECK(field_of<StokesPVel>(first)(x)[1] == near(0.0795774715));
  CHECK(field_of<StokesPVel>({0, 0, 0, 1})(x)[1] == near(-0.0397887358));
  CHECK(field_of<StokesDoubleLayer>(first)(x)[1] == near(-0.1193662073));
}

TEST_CASE("The inverse root of a batch holds for a subnormal number, and is 0 at 0") {
  CHECK(inverse_sqrt(detail::Batch(0x1p-1040)).data[0] == Approx(0x1p520).epsilon(1e-15));
  CHECK(inverse_sqrt(detail::Batch(0.0)).data[0] == 0);
}

}  // namespace kafmm::testing::formulas_test
