// The shapes of compact objects whose fields cancel, apart from any table.
#pragma once

#include <array>
#include <cstddef>
#include <string_view>
#include <vector>

#include "apps/support/clouds.hpp"

namespace kafmm::testing::strong {

using Triple = std::array<double, 3>;

/// One source of an object. A charge or a sink takes the weight alone, a force or a dipole the
/// weight times the direction, and a tensor the weight times the direction's square.
struct Element {
  Triple position;
  Triple direction;
  double weight;
};

using Object = std::vector<Element>;

struct Shape {
  std::string_view name;
  /// At most `count` elements, within 2 of the origin.
  Object (*make)(std::size_t count, apps::Random& random);
  /// Whether the weights have one sign, so that only the directions can make the fields cancel.
  bool one_sign = false;
};

const std::vector<Shape>& shapes();

Triple random_direction(apps::Random& random);

/// Turns the object about the origin, at random.
void rotate(Object& object, apps::Random& random);

}  // namespace kafmm::testing::strong
