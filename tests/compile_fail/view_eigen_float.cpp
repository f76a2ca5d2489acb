// Expect: An Eigen argument must be a stored array of double
#include <Eigen/Core>

#include "kafmm/core/views.hpp"

kafmm::View<3> view(const Eigen::Matrix3Xf& points) { return points; }
