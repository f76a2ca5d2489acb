// The direct sum of a periodic cell: all images of each source at each target, without a tree or a
// plan. It costs hundreds of pairs for each, and so serves a few samples, or a small sum that the
// tree could make only at a far higher order.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <vector>

#include "kafmm/detail/interface/summation.hpp"
#include "kafmm/detail/lattice/image_rule.hpp"
#include "kafmm/detail/lattice/plain_ewald.hpp"

namespace kafmm::detail {

class LatticeSum {
 public:
  /// Of these sources, which lie in one cell with the targets. `height` is the extent of all points
  /// along the open axes.
  LatticeSum(const SumRequest& request, const PointSets& points, const ValueSets& values,
             double height)
      : request_(request),
        context_(request.context),
        points_(points),
        values_(values),
        height_(height) {}

  /// Collective. Adds the field of this process's sources, with this error relative to its terms.
  void add(Doubles targets, double error, const ImageFields& fields) const {
    const double widest = widest_source();
    context_.processes().check_errors([&] {
      // Samples repeat where the targets are few.
      std::map<std::array<double, 3>, std::size_t> rows;
      std::vector<double> distinct;
      std::vector<std::size_t> row_of_target;
      for (const double* x = targets.data(); x < targets.data() + targets.size(); x += 3) {
        const auto [found, is_new] = rows.try_emplace({x[0], x[1], x[2]}, rows.size());
        if (is_new) distinct.insert(distinct.end(), x, x + 3);
        row_of_target.push_back(found->second);
      }
      const auto width = static_cast<std::size_t>(context_.table.target_dim());
      std::vector<double> sums(rows.size() * width);
      std::vector<double> magnitudes(sums.size());
      add_layers(distinct, -std::log(error), std::max(height_, widest), {sums, magnitudes});
      for (std::size_t k = 0; k < fields.sums.size(); ++k) {
        const std::size_t from = row_of_target[k / width] * width + k % width;
        fields.add(k, sums[from], magnitudes[from]);
      }
    });
  }

 private:
  /// Collective.
  [[nodiscard]] double widest_source() const {
    const SourceKernels& first = context_.table.layers[0];
    std::array widest{0.0};
    const int index = first.s2t->length_index;
    for (std::size_t k = 0; k < values_[0].size() && index >= 0; k += first.source_dim()) {
      widest[0] = std::max(widest[0], values_[0][k + index]);
    }
    context_.processes().max(widest);
    return widest[0];
  }

  void add_layers(Doubles targets, double digits, double height, const ImageFields& fields) const {
    const AnyTable& table = context_.table;
    const Point period = context_.boundary.periods();
    const double near_range = request_.tree.near_range;
    std::optional<ImageRule> rule;
    if (!context_.boundary.encloses()) rule.emplace(period, near_range, height, digits);
    for (std::size_t layer = 0; layer < table.layers.size(); ++layer) {
      if (points_[layer].empty()) continue;
      const AnyKernel& kernel =
          layer == 0 && request_.near_kernel ? *request_.near_kernel : *table.layers[layer].s2t;
      ColumnStore positions;
      ColumnStore values;
      const Sources sources{as_columns(points_[layer], 3, positions),
                            as_columns(values_[layer], table.layers[layer].source_dim(), values),
                            points_[layer].size() / 3};
      if (rule) {
        rule->add(kernel, sources, targets, fields);
      } else {
        PlainEwald(kernel, *table.layers[0].s2t, period, near_range, digits)
            .add(sources, targets, fields);
      }
    }
  }

  static ConstColumns as_columns(Doubles rows, int width, ColumnStore& store) {
    const Columns columns = store.resize(rows.size() / width, width);
    for_each_row(rows.size() / width, [&](std::size_t i) {
      for (int c = 0; c < width; ++c) columns[c][i] = rows[i * width + c];
    });
    return columns;
  }

  const SumRequest& request_;
  const Context& context_;
  PointSets points_;
  ValueSets values_;
  double height_;
};

}  // namespace kafmm::detail
