// STKFMM's C++ interface, on kafmm. It needs C++14, and sums over MPI_COMM_WORLD.
// Bad input throws a std::runtime_error.
#pragma once

#include <mpi.h>

// Programs written for STKFMM count on it to include these.
#ifdef _OPENMP
#include <omp.h>
#endif

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <functional>
#include <iomanip>
#include <iostream>
#include <map>
#include <memory>
#include <numeric>
#include <set>
#include <sstream>
#include <string>
#include <tuple>
#include <type_traits>
#include <unordered_map>
#include <vector>

// NOLINTBEGIN(readability-identifier-naming)
namespace stkfmm {

/// The periodic axes. Their period is the edge of the box.
enum class PAXIS : unsigned { NONE = 0, PX = 1, PXY = 2, PXYZ = 3 };

/// The pair formula of `evaluateKernel`: from single layers, double layers or equivalent sources.
enum class PPKERNEL : unsigned { SLS2T = 1, DLS2T = 2, L2T = 4 };

/// Each is kafmm's table of the same name, but `Stokes` is `Stokeslet`. `LapGrad` has no sum.
enum class KERNEL : unsigned {
  LapPGrad = 1U << 0,
  LapPGradGrad = 1U << 1,
  LapQPGradGrad = 1U << 2,
  Stokes = 1U << 3,
  RPY = 1U << 4,
  StokesRegVel = 1U << 5,
  StokesRegVelOmega = 1U << 6,
  PVel = 1U << 7,
  PVelGrad = 1U << 8,
  PVelLaplacian = 1U << 9,
  Traction = 1U << 10,
  LapGrad = 1U << 11
};

template <class Enum, std::enable_if_t<std::is_enum<Enum>::value, bool> = true>
constexpr std::underlying_type_t<Enum> asInteger(Enum value) {
  return static_cast<std::underlying_type_t<Enum>>(value);
}

/// What `kernelMap` points to, in place of PVFMM's kernel.
struct KernelInfo {
  std::string ker_name;
  int ker_dim[2];  ///< The values of a single layer, and of a target.
  int surf_dim;    ///< Those of a double layer.
};

extern const std::unordered_map<KERNEL, const KernelInfo*> kernelMap;

/// The values of one single layer, one double layer and one target.
std::tuple<int, int, int> getKernelDimension(KERNEL kernel);
std::string getKernelName(KERNEL kernel);

/// Whether the environment sets STKFMM_VERBOSE to anything but 0.
bool get_verbosity();
extern const bool verbose;

/// The base of the two solvers. `setupTree` and `evaluateFMM` are collective. Copies share a state.
class STKFMM {
 public:
  virtual ~STKFMM() = default;

  /// The periodic cell, and the wall's height `origin[2]`, for the next `setPoints`.
  void setBox(const double origin[3], double length);
  /// The lower and the upper end along x, then along y and z.
  virtual std::tuple<double, double, double, double, double, double> getBox() const;

  /// Copies this rank's points, and outdates all trees.
  virtual void setPoints(int nSL, const double* slCoordinates, int nTrg,
                         const double* trgCoordinates, int nDL = 0,
                         const double* dlCoordinates = nullptr);
  virtual void setupTree(KERNEL kernel);

  /// Adds the sum to `trgValues`. A kernel without double layers ignores them.
  virtual void evaluateFMM(KERNEL kernel, int nSL, const double* slValues, int nTrg,
                           double* trgValues, int nDL = 0, const double* dlValues = nullptr);
  /// Only checks the kernel, since no evaluation leaves anything to clear.
  virtual void clearFMM(KERNEL kernel);

  /// Adds the direct sum of this rank's points, in open space. `nThreads` below 1 stands for all.
  void evaluateKernel(KERNEL kernel, int nThreads, PPKERNEL formula, int nSrc,
                      const double* srcCoordinates, const double* srcValues, int nTrg,
                      const double* trgCoordinates, double* trgValues);

  void showActiveKernels() const;
  bool isKernelActive(KERNEL kernel) const;
  int getMultOrder() const;

 protected:
  STKFMM(int order, PAXIS axes, unsigned kernels, bool farImages, bool wall);

 private:
  struct State;
  std::shared_ptr<State> state_;
};

/// Open or periodic space. The leaf size is a hint, which kafmm's cost model overrules. Without
/// `farImages` a periodic sum covers only the box and its nearest copies.
class Stk3DFMM : public STKFMM {
 public:
  Stk3DFMM(int order = 10, int /*leafSize*/ = 2000, PAXIS axes = PAXIS::NONE,
           unsigned kernels = asInteger(KERNEL::Stokes) | asInteger(KERNEL::RPY),
           bool farImages = true)
      : STKFMM(order, axes, kernels, farImages, false) {}
};

/// Above a no-slip wall at the floor of the box, for `Stokes` and `RPY`.
class StkWallFMM : public STKFMM {
 public:
  StkWallFMM(int order = 10, int /*leafSize*/ = 2000, PAXIS axes = PAXIS::NONE,
             unsigned kernels = asInteger(KERNEL::Stokes) | asInteger(KERNEL::RPY),
             bool farImages = true)
      : STKFMM(order, axes, kernels, farImages, true) {}
};

}  // namespace stkfmm
// NOLINTEND(readability-identifier-naming)
