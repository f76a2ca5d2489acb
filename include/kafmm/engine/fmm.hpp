// The solver in open space.
#pragma once

#include <vector>

#include "kafmm/detail/solver/interface.hpp"

namespace kafmm {

/// Sums a table's kernel from sources to targets in O(N). After an exception it is as it was
/// before.
///
///   kafmm::Fmm<kafmm::Stokeslet> fmm({.tolerance = 1e-6});
///   fmm.set_points({.sources = y, .targets = x});        // again whenever the points move
///   std::vector<double> u = fmm.evaluate({.sources = f});  // for each set of values
///
/// Its calls, `set_points`, `evaluate` and `statistics`, are in detail/solver/interface.hpp.
template <Table T>
class Fmm : public detail::Interface<T> {
 public:
  using Kind = detail::OpenSpace;

  explicit Fmm(const Options& options = {}, const T& table = {})
      : detail::Interface<T>(detail::make_context<Kind>(table, options, {}, Kind::placement())) {}
};

}  // namespace kafmm
