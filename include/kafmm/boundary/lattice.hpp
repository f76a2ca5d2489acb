// A periodic sum: wrapped points, neutrality or a background, and the operator at the top.
#pragma once

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "kafmm/boundary/background.hpp"
#include "kafmm/boundary/blob_images.hpp"
#include "kafmm/boundary/cell.hpp"
#include "kafmm/boundary/far_images.hpp"
#include "kafmm/tree/stored_points.hpp"

namespace kafmm::detail {

/// A template only so that GCC does not compile it, as a likely `Lattice`, into every program.
template <int = 0>
class PeriodicLattice final : public Lattice {
 public:
  using MakeImages = std::shared_ptr<const AnyNearKernel> (*)(const Point& period,
                                                              double tolerance);

  /// One sampler for each layer; none if the sources are neutral by construction.
  PeriodicLattice(const Point& period, TreeFields fields, std::vector<Sampler> samplers,
                  MakeImages make_images = nullptr)
      : period_(period),
        fields_(std::move(fields)),
        samplers_(std::move(samplers)),
        make_images_(make_images) {}

  [[nodiscard]] Point period() const override { return period_; }
  void validate() const override { validate_periods(period_); }

  void prepare(const Plan& plan) override {
    inner_ = &plan.inner;
    far_.emplace(smallest_root(period_), plan.inner, fields_);
  }

  void add_far_images(const Domain& root, const double* multipole, double* check) override {
    if (!far_ || !far_->serves(root)) far_.emplace(root, *inner_, fields_);
    far_->add({multipole, inner_->stride()}, {check, inner_->stride()});
  }

  [[nodiscard]] std::shared_ptr<const AnyNearKernel> all_images(double tolerance) const override {
    return make_images_ != nullptr ? make_images_(period_, tolerance) : nullptr;
  }

  [[nodiscard]] std::unique_ptr<Summation> make_sum(Setup& setup, const PointSets& points,
                                                    const SumFactory& inner) override {
    std::unique_ptr<Sum> sum;
    setup.context.team->together([&] { sum = std::make_unique<Sum>(*this, setup, points); });
    const Bounds cloud = setup.context.team->bounds_of(sum->wrapped.sets);
    if (!cloud.empty() &&
        largest(cloud.high - cloud.low) > max_open_extent * shortest_period(period_)) {
      throw InputError(message("the points span ", largest(cloud.high - cloud.low),
                               " along an open axis; they may span at most ", max_open_extent,
                               " times the shortest period"));
    }
    sum->inner = inner(sum->wrapped.sets, 0);
    return sum;
  }

 private:
  struct Sum final : Summation {
    const PeriodicLattice& lattice;
    Setup& setup;
    StoredPoints wrapped;
    std::unique_ptr<Summation> inner;

    Sum(const PeriodicLattice& owner, Setup& solver, const PointSets& points)
        : lattice(owner), setup(solver), wrapped(points, [&](double x, int axis) {
            return wrap_for_tree(x, owner.period_[axis]);
          }) {}

    void evaluate(const ValueSets& values, std::span<double> result) override {
      const TreeFields& fields = lattice.fields_;
      const bool enclosed = smallest(lattice.period_) > 0;
      // A periodic Stokeslet is a Stokes flow as it stands, with the background in its pressure.
      const bool plain = enclosed && fields.pressure < 0 && fields.potentials.empty();
      if (plain || lattice.samplers_.empty()) return inner->evaluate(values, result);

      Moments moments;
      std::optional<Background> background;
      const Team& team = *setup.context.team;
      team.together([&] {
        for (std::size_t layer = 0; layer < lattice.samplers_.size(); ++layer) {
          MomentSum(setup.plan.table.layers[layer], lattice.samplers_[layer], fields,
                    lattice.period_)
              .add(enclosed ? wrapped.sets[layer] : Doubles{}, values[layer], moments);
        }
      });
      team.sum(moments.numbers());
      team.together([&] {
        if (!enclosed) return lattice.require_neutral(moments);
        background.emplace(*setup.plan.table.l2t, fields, lattice.period_, moments);
      });
      inner->evaluate(values, result);
      if (background) background->add_to(wrapped.sets[target_set], result);
    }

    void describe(Statistics& statistics) const override { inner->describe(statistics); }
    [[nodiscard]] const Tree& tree() const override { return inner->tree(); }
  };

  void require_neutral(const Moments& moments) const {
    // Room for the rounding of a mean that was 10⁴ times the spread about it.
    const double rounding = 1e-11 * moments.magnitude;
    const auto shown = [&](double net) { return std::abs(net) > rounding ? net : 0; };
    const Point force{shown(moments.force[0]), shown(moments.force[1]), shown(moments.force[2])};
    constexpr const char* why =
        ", so a sum with one or two periodic axes diverges; subtract the mean ";
    if (largest(force) > 0 || smallest(force) < 0) {
      throw InputError(
          message("the net force is (", force[0], ", ", force[1], ", ", force[2], ")", why,
                  "force from each source, add a wall, or make all three axes periodic"));
    }
    if (fields_.force < 0 && shown(moments.charge) != 0) {
      throw InputError(message("the net charge is ", moments.charge, why,
                               "charge from each source, or make all three axes periodic"));
    }
  }

  Point period_;
  TreeFields fields_;
  std::vector<Sampler> samplers_;
  MakeImages make_images_;
  const Surface* inner_ = nullptr;
  std::optional<FarImages> far_;
};

/// The lattice for a table.
template <Table T>
std::shared_ptr<Lattice> make_lattice(const Point& period, const T& printed) {
  const auto table = Equivalent<T>::of(printed);
  const auto make = [&]<OneLayerTable First, OneLayerTable... Rest>(const First& first,
                                                                    const Rest&... rest) {
    using TreeKernel = decltype(first.m2l);
    static_assert(
        PeriodicKernel<TreeKernel> && std::same_as<TreeKernel, decltype(first.m2m)> &&
            std::same_as<TreeKernel, decltype(first.l2l)>,
        "Periodic needs a table whose tree kernel is kernels::Laplace, kernels::Stokes or "
        "kernels::StokesPVel.");
    TreeFields fields;
    if constexpr (PeriodicKernel<TreeKernel>) fields = fields_of(first.m2l);
    PeriodicLattice<>::MakeImages make_images = nullptr;
    if constexpr (sizeof...(Rest) == 0 && BlobKernel<decltype(first.s2t)>) {
      make_images = [](const Point& cell,
                       double tolerance) -> std::shared_ptr<const AnyNearKernel> {
        return std::make_shared<BlobImages<decltype(First::s2t)>>(cell, tolerance);
      };
    }
    return std::make_shared<PeriodicLattice<>>(
        period, fields, std::vector<Sampler>{make_sampler(first.s2m), make_sampler(rest.s2m)...},
        make_images);
  };
  if constexpr (T::dl_source_dim == 0) {
    return make(table);
  } else {
    return make(table.single_layer, table.double_layer);
  }
}

}  // namespace kafmm::detail
