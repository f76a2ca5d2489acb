// All that a program calls of the engine. Only the pair loops depend on its tables, and these
// functions take them compiled. definitions.hpp has their bodies. Under `KAFMM_COMPILED`, which the
// target kafmm::compiled sets, those are compiled once in src/kafmm.cpp, and a program does not
// even read the engine.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "kafmm/core/statistics.hpp"
#include "kafmm/detail/inner_tables/tree_forms.hpp"
#include "kafmm/detail/interface/context.hpp"
#include "kafmm/detail/tree/point_sets.hpp"

#ifdef KAFMM_COMPILED
#define KAFMM_ENGINE
#else
#define KAFMM_ENGINE inline
#endif

namespace kafmm::detail {

/// An argument of each way into the engine. The layout of types depends on -march, so a program
/// that has another than its compiled engine fails to link, and the linker names this.
template <std::default_initializable Architecture>
struct NeedsTheSameMarchAsTheEngine {};
using SameMarch = NeedsTheSameMarchAsTheEngine<Batch::arch_type>;

/// A solver for any table. After an exception the earlier points stay set, and a result is
/// untouched.
class AnySolver {
 public:
  virtual ~AnySolver() = default;
  /// It drops the points.
  virtual void set_cell(const LatticeVectors& cell) = 0;
  virtual void set_points(const PointSets& points) = 0;
  /// With a calibration it is that linear map, and checks nothing.
  virtual void evaluate(const ValueSets& values, std::span<double> result,
                        std::optional<std::int64_t> calibration) = 0;
  /// Checks the sum of these values. The number that it returns serves until the points change.
  [[nodiscard]] virtual std::int64_t calibrate(const ValueSets& values, Precision precision) = 0;
  /// The numbers of one target's result: those of the chosen outputs.
  [[nodiscard]] virtual std::size_t result_width() const = 0;
  /// Collective. An array for a result.
  [[nodiscard]] virtual std::vector<double> new_result() const = 0;
  [[nodiscard]] virtual const Statistics& statistics() const = 0;
};

/// Collective.
KAFMM_ENGINE std::unique_ptr<AnySolver> make_solver(Context context, SameMarch = {});

KAFMM_ENGINE std::vector<double> sum_directly(const AnyTable& table, const PointSets& points,
                                              const ValueSets& values, SameMarch = {});

// Each is a `Layer`.
KAFMM_ENGINE std::unique_ptr<Summation> wall_layer(const SumRequest& request);
KAFMM_ENGINE std::unique_ptr<Summation> periodic_layer(const SumRequest& request);
KAFMM_ENGINE std::unique_ptr<Summation> regularized_layer(const SumRequest& request);
KAFMM_ENGINE std::unique_ptr<Summation> method_layer(const SumRequest& request);

template <BlobKernel K>
WideSources wide_sources_of();

}  // namespace kafmm::detail
