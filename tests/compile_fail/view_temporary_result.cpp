// Expect: A result array must be writable, and not a temporary
#include <vector>

#include "kafmm/core/views.hpp"

kafmm::MutableView<3> view() { return std::vector<double>(3); }
