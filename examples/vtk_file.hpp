// Spheres as a legacy VTK file, which ParaView opens.
#pragma once

#include <Eigen/Core>
#include <fstream>
#include <kafmm/core/error.hpp>
#include <string>

inline void write_vtk(const std::string& path, const Eigen::Matrix3Xd& centers,
                      const Eigen::VectorXd& radii, const Eigen::Matrix3Xd& velocities) {
  const Eigen::Index count = radii.size();
  const Eigen::IOFormat rows(8, Eigen::DontAlignCols);
  std::ofstream file(path);
  file << "# vtk DataFile Version 3.0\nkafmm spheres\nASCII\nDATASET POLYDATA\n"
       << "POINTS " << count << " double\n"
       << centers.transpose().format(rows) << '\n'
       << "VERTICES " << count << ' ' << 2 * count << '\n';
  for (Eigen::Index i = 0; i < count; ++i) file << "1 " << i << '\n';
  file << "POINT_DATA " << count << '\n'
       << "SCALARS radius double 1\nLOOKUP_TABLE default\n"
       << radii.format(rows) << '\n'
       << "VECTORS velocity double\n"
       << velocities.transpose().format(rows) << '\n';
  file.close();
  if (!file) throw kafmm::Error("cannot write " + path + "; choose another folder, or make room");
}
