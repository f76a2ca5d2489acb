// The shape of a rigid body.
#pragma once

#include <vector>

namespace kafmm {

/// Blobs of one radius, relative to the body's position and in its own axes.
struct BodyShape {
  std::vector<double> blobs;  ///< x, y and z for each.
  double radius = 0;
};

}  // namespace kafmm
