// Expect: An array's elements must be doubles, or fixed-size arrays
#include <vector>

#include "kafmm/core/views.hpp"

kafmm::View<3> view(const std::vector<float>& points) { return points; }
