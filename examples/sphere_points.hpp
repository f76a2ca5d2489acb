// Points that cover the unit sphere evenly.
#pragma once

#include <Eigen/Core>
#include <cmath>
#include <numbers>

/// The Fibonacci spiral, in which each point stands for an equal area.
inline Eigen::Matrix3Xd sphere_points(Eigen::Index count) {
  Eigen::Matrix3Xd points(3, count);
  for (Eigen::Index i = 0; i < count; ++i) {
    const double z = 1 - static_cast<double>(2 * i + 1) / static_cast<double>(count);
    const double angle = 2 * std::numbers::pi * std::numbers::phi * static_cast<double>(i);
    const double ring = std::sqrt(1 - z * z);
    points.col(i) << ring * std::cos(angle), ring * std::sin(angle), z;
  }
  return points;
}
