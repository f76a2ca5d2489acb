// Expect: must have no stride between its numbers
#include <Eigen/Core>

#include "kafmm/core/views.hpp"

kafmm::View<3> view(const Eigen::Matrix4Xd& points) { return points.topRows<3>(); }
