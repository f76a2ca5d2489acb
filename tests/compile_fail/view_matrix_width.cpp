// Expect: An Eigen matrix must keep each point's numbers together
#include <Eigen/Core>

#include "kafmm/core/views.hpp"

kafmm::View<3> view(const Eigen::Matrix4Xd& points) { return points; }
