// Expect: A result array must be writable, and not a temporary
#include <Eigen/Core>

#include "kafmm/core/views.hpp"

kafmm::MutableView<3> view() { return Eigen::VectorXd(3); }
