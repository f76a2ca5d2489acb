// The drag on a rigid shell of blobs. Its hydrodynamic radius is F/(6πμU).
// CI runs: --blobs 3000
#include <Eigen/Core>
#include <fstream>
#include <kafmm/kafmm.hpp>
#include <sstream>

#include "command_line.hpp"
#include "sphere_points.hpp"

namespace {

Eigen::Matrix3Xd read_points(const std::string& path) {
  std::ifstream file(path);
  std::vector<double> xyz;
  for (std::string line; std::getline(file, line);) {
    std::istringstream row(line.substr(0, line.find('#')));
    const std::size_t before = xyz.size();
    for (double x = 0; row >> x;) xyz.push_back(x);
    if (!row.eof() || (xyz.size() != before && xyz.size() != before + 3)) {
      throw std::runtime_error(path + " has the row '" + line +
                               "'; give x y z, with blanks between");
    }
  }
  if (xyz.empty()) {
    throw std::runtime_error("cannot read any points from " + path + "; give rows of x y z");
  }
  return Eigen::Matrix3Xd::Map(xyz.data(), 3, std::ssize(xyz) / 3);
}

bool run(const Arguments& arguments) {
  constexpr double pi = std::numbers::pi;
  constexpr double viscosity = 1;
  const std::optional<std::string> file = arguments.text("--points");
  if (file && !arguments.has("--radius")) throw UsageError("--points needs --radius");
  const Eigen::Matrix3Xd blobs =
      file ? read_points(*file) : sphere_points(arguments.count("--blobs", 10000, 12));
  const Eigen::Index count = blobs.cols();
  const double radius =
      arguments.number("--radius").value_or(std::sqrt(pi / static_cast<double>(count)));

  const kafmm::BodyShape shell{{blobs.data(), blobs.data() + blobs.size()}, radius};
  const std::vector<double> zero{0, 0, 0};
  const std::vector<double> unturned{1, 0, 0, 0};
  const std::vector<double> velocity{1, 0, 0};
  kafmm::RigidBodies bodies({shell}, viscosity, {.tolerance = 1e-7});
  bodies.set_bodies(zero, unturned);
  const kafmm::Loads loads = bodies.loads(velocity, zero);

  const double found = loads.forces[0] / (6 * pi * viscosity);
  std::printf("%td blobs of radius %.6g, %d iterations\nHydrodynamic radius: %.8f\n", count, radius,
              bodies.statistics().products, found);
  if (const auto expected = arguments.number("--expect")) return std::abs(found - *expected) < 1e-6;
  // A closed shell drags more than the sphere through its centres, and less than one around it all.
  return arguments.has("--radius") || (found > 1 && found < 1 + radius);
}

}  // namespace

int main(int argc, char** argv) {
  return run_example(argc, argv,
                     {{"--blobs", "N", "the blobs to put on the unit sphere (default 10000)"},
                      {"--points", "FILE", "read their centres, as rows of x y z"},
                      {"--radius", "A", "of a blob (default: half their spacing)"},
                      {"--expect", "R", "fail unless the hydrodynamic radius is within 1e-6 of R"}},
                     run);
}
