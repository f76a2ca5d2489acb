// Expect: must have no stride between its numbers
#include <Eigen/Core>

#include "kafmm/core/views.hpp"

kafmm::View<1> view(const Eigen::Matrix4Xd& points) { return points.row(3); }
