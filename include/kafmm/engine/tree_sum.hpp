// The fast multipole method on one tree and one process.
#pragma once

#include <algorithm>
#include <memory>
#include <span>

#include "kafmm/engine/downward.hpp"
#include "kafmm/engine/m2l.hpp"
#include "kafmm/engine/near_field.hpp"
#include "kafmm/engine/summation.hpp"
#include "kafmm/engine/upward.hpp"
#include "kafmm/tree/build.hpp"

namespace kafmm::detail {

/// The periodic images beyond the root's neighbours, as one more M2L at the top of the tree.
inline void far_images(const Evaluation& run, Lattice* lattice) {
  if (lattice == nullptr || run.multipole(0) == nullptr || run.check(0) == nullptr) return;
  run.work.ledger.begin({"M2L", 0.85, 0.85});
  Stopwatch watch;
  lattice->add_far_images(run.tree.domain, run.multipole(0), run.check(0));
  run.work.ledger.book(0, &Statistics::m2l, watch);
  run.work.ledger.end();
}

/// The rules that shape the tree of a sum of this size.
struct TreeRules {
  Refinement refinement;
  DirectRule direct;

  TreeRules(const Setup& setup, const Census& census, double min_edge) {
    const Plan& plan = setup.plan;
    refinement = {plan.costs.leaf_size(census, setup.context.lattice != nullptr), min_edge};
    direct = {plan.costs.direct_points(census), std::min(plan.span_up, plan.span_down) / 2};
    if (!setup.options.leaf_size) return;
    // A small leaf size asks for the far field, on the W and X lists too.
    refinement.leaf_size = *setup.options.leaf_size;
    direct.points = std::min(direct.points, std::pow(refinement.leaf_size / 4, 2));
  }
};

inline void describe_tree(const Tree& tree, double leaf_size, Statistics& statistics) {
  statistics.leaf_size = static_cast<int>(std::min<double>(leaf_size, max_points));
  statistics.depth = tree.depth();
  statistics.boxes = tree.boxes.size();
  statistics.leaves = static_cast<std::size_t>(std::ranges::count(tree.boxes, true, &Box::leaf));
}

class TreeSum final : public Summation {
 public:
  TreeSum(Setup& setup, const PointSets& points, double min_edge)
      : setup_(setup),
        rules_(setup, census_of(points), min_edge),
        layout_(setup.plan,
                build_tree(fit_domain(bounds_of(points), setup.context.period(), min_edge), points,
                           rules_.refinement),
                rules_.direct) {}

  void evaluate(const ValueSets& values, std::span<double> result) override {
    const Evaluation run{layout_, setup_.workspace};
    load(run, values);
    upward(run);  // S2M, M2M
    s2t(run);
    m2l(run);
    far_images(run, setup_.context.lattice.get());
    downward(run);  // S2L, L2L, L2T, M2T
    store(run, result);
  }

  void describe(Statistics& statistics) const override {
    describe_tree(layout_.tree, rules_.refinement.leaf_size, statistics);
  }

  [[nodiscard]] const Tree& tree() const override { return layout_.tree; }

 private:
  Setup& setup_;
  TreeRules rules_;
  Layout layout_;
};

/// The team of one.
class Alone final : public Team {
 public:
  void sum(std::span<double> /*numbers*/) const override {}
  void max(std::span<double> /*numbers*/) const override {}
  [[nodiscard]] bool leads() const override { return true; }
  void together(Step step) const override { step(); }
  [[nodiscard]] std::unique_ptr<Summation> make_tree_sum(Setup& setup, const PointSets& points,
                                                         double min_edge) const override {
    return std::make_unique<TreeSum>(setup, points, min_edge);
  }
};

inline std::shared_ptr<const Team> alone() { return std::make_shared<Alone>(); }

}  // namespace kafmm::detail
