#include "tests/support/strong_shapes.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace kafmm::testing::strong {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;
constexpr Triple upward{0, 0, 1};

/// a + t b.
Triple moved(const Triple& a, double t, const Triple& b) {
  return {a[0] + t * b[0], a[1] + t * b[1], a[2] + t * b[2]};
}

double real(std::size_t n) { return static_cast<double>(n); }

std::size_t root(std::size_t count, double degree) {
  return static_cast<std::size_t>(std::pow(real(count), 1 / degree));
}

/// Fibonacci's points, whose directions are the normals or else all upward.
void add_sphere(Object& object, std::size_t count, const Triple& center, double radius,
                double weight, bool normal) {
  for (std::size_t i = 0; i < count; ++i) {
    const double z = 1 - (2 * real(i) + 1) / real(count);
    const double angle = full_turn * std::numbers::phi * real(i);
    const double ring = std::sqrt(1 - z * z);
    const Triple n{ring * std::cos(angle), ring * std::sin(angle), z};
    object.push_back({moved(center, radius, n), normal ? n : upward, weight});
  }
}

Object concentric_shells(std::size_t count, apps::Random& random) {
  const bool normal = random.uniform() < 0.6;
  Object object;
  add_sphere(object, count / 2, {}, 1, 1, normal);
  add_sphere(object, count / 2, {}, random.uniform(0.4, 0.97), -1, normal);
  return object;
}

Object touching_spheres(std::size_t count, apps::Random& random) {
  const bool normal = random.uniform() < 0.5;
  Object object;
  for (const double side : {1, -1}) {
    add_sphere(object, count / 2, {side / 2, 0, 0}, 0.5, side, normal);
  }
  // The charge of two conductors gathers where they touch.
  const double width = std::pow(10.0, random.uniform(-2, 1));
  for (Element& element : object) {
    element.weight *= width / (width + std::abs(element.position[0]));
  }
  return object;
}

Object normal_shell(std::size_t count, apps::Random& /*random*/) {
  Object object;
  add_sphere(object, count, {}, 1, 1, true);
  return object;
}

Object parallel_plates(std::size_t count, apps::Random& random) {
  const std::size_t edge = root(count / 2, 2);
  const double gap = std::pow(10.0, random.uniform(-2.5, -0.5));
  const Triple direction = random.uniform() < 0.5 ? upward : random_direction(random);
  Object object;
  for (std::size_t i = 0; i < edge * edge; ++i) {
    const double x = (2 * real(i % edge) + 1) / real(edge) - 1;
    const double y = (2 * real(i / edge) + 1) / real(edge) - 1;
    for (const double side : {1, -1}) object.push_back({{x, y, side * gap}, direction, side});
  }
  return object;
}

Object coaxial_cylinders(std::size_t count, apps::Random& random) {
  const std::size_t edge = root(count / 2, 2);
  const double outer = random.uniform(0.1, 1);
  const double inner = outer * random.uniform(0.3, 0.95);
  const bool normal = random.uniform() < 0.5;
  Object object;
  for (std::size_t i = 0; i < edge * edge; ++i) {
    const double angle = full_turn * real(i % edge) / real(edge);
    const Triple n{std::cos(angle), std::sin(angle), 0};
    const Triple axis{0, 0, (2 * real(i / edge) + 1) / real(edge) - 1};
    object.push_back({moved(axis, outer, n), normal ? n : upward, 1});
    object.push_back({moved(axis, inner, n), normal ? n : upward, -1});
  }
  return object;
}

Object fibres(std::size_t count, apps::Random& random) {
  const auto rows = static_cast<std::size_t>(random.uniform(1, 9));
  const std::size_t length = count / rows;
  Object object;
  for (std::size_t row = 0; row < rows; ++row) {
    const Triple center = moved({}, 0.8, random_direction(random));
    const Triple tangent = random_direction(random);
    for (std::size_t i = 0; i < length; ++i) {
      object.push_back({moved(center, 2 * real(i) / real(length) - 1, tangent), tangent, 1});
    }
  }
  return object;
}

/// Its directions are tangent or radial.
Object ring(std::size_t count, apps::Random& random) {
  const bool tangent = random.uniform() < 0.6;
  Object object;
  for (std::size_t i = 0; i < count; ++i) {
    const double angle = full_turn * real(i) / real(count);
    const Triple n{std::cos(angle), std::sin(angle), 0};
    object.push_back({n, tangent ? Triple{-n[1], n[0], 0} : n, 1});
  }
  return object;
}

/// Its weights are a wave of up to 12 periods.
Object wavy_ring(std::size_t count, apps::Random& random) {
  Object object = ring(count, random);
  const double periods = std::floor(random.uniform(2, 13));
  for (std::size_t i = 0; i < count; ++i) {
    object[i].weight = std::cos(full_turn * periods * real(i) / real(count));
  }
  return object;
}

Object crystal(std::size_t count, apps::Random& random) {
  const double most = real(std::max<std::size_t>(root(count, 3) / 2, 1));
  const std::size_t edge = 2 * static_cast<std::size_t>(random.uniform(1, most + 1));
  const Triple direction = random_direction(random);
  Object object;
  for (std::size_t i = 0; i < edge * edge * edge; ++i) {
    const std::array site{i % edge, i / edge % edge, i / (edge * edge)};
    object.push_back(
        {moved({-1, -1, -1}, 2 / real(edge - 1), {real(site[0]), real(site[1]), real(site[2])}),
         direction, (site[0] + site[1] + site[2]) % 2 == 0 ? 1.0 : -1.0});
  }
  return object;
}

Object tight_pair(std::size_t /*count*/, apps::Random& random) {
  const Triple direction = random.uniform() < 0.5 ? upward : random_direction(random);
  const double half = std::pow(10.0, random.uniform(-2, 0));
  return {{{0, 0, half}, direction, 1}, {{0, 0, -half}, direction, -1}};
}

/// In a square or in a row.
Object quadrupole(std::size_t /*count*/, apps::Random& random) {
  const Triple d = random_direction(random);
  if (random.uniform() < 0.5) return {{{0, 0, 1}, d, 0.5}, {{}, d, -1}, {{0, 0, -1}, d, 0.5}};
  return {{{1, 0, 0}, d, 1}, {{0, 1, 0}, d, -1}, {{-1, 0, 0}, d, 1}, {{0, -1, 0}, d, -1}};
}

}  // namespace

const std::vector<Shape>& shapes() {
  static const std::vector<Shape> all{{"concentric shells", concentric_shells},
                                      {"touching spheres", touching_spheres},
                                      {"normal shell", normal_shell, true},
                                      {"parallel plates", parallel_plates},
                                      {"coaxial cylinders", coaxial_cylinders},
                                      {"fibres", fibres, true},
                                      {"ring", ring, true},
                                      {"wavy ring", wavy_ring},
                                      {"crystal", crystal},
                                      {"tight pair", tight_pair},
                                      {"quadrupole", quadrupole}};
  return all;
}

Triple random_direction(apps::Random& random) {
  const std::vector<double> x = apps::sphere_cloud(1, random, 2);
  return {x[0] - 1, x[1] - 1, x[2] - 1};
}

void rotate(Object& object, apps::Random& random) {
  // Two reflections make a rotation.
  for (const Triple& n : {random_direction(random), random_direction(random)}) {
    for (Element& element : object) {
      for (Triple* x : {&element.position, &element.direction}) {
        *x = moved(*x, -2 * ((*x)[0] * n[0] + (*x)[1] * n[1] + (*x)[2] * n[2]), n);
      }
    }
  }
}

}  // namespace kafmm::testing::strong
