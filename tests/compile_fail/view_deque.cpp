// Expect: An array must be contiguous in memory
#include <deque>

#include "kafmm/core/views.hpp"

kafmm::View<3> view(const std::deque<double>& points) { return points; }
