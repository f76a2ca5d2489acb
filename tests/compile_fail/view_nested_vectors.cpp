// Expect: An array's elements must be doubles, or fixed-size arrays
#include <vector>

#include "kafmm/core/views.hpp"

// A std::vector is as large as three doubles.
kafmm::View<3> view(const std::vector<std::vector<double>>& points) { return points; }
