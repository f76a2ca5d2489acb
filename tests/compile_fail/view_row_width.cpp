// Expect: An array's elements must be doubles, or fixed-size arrays
#include <array>
#include <vector>

#include "kafmm/core/views.hpp"

kafmm::View<3> view(const std::vector<std::array<double, 4>>& points) { return points; }
