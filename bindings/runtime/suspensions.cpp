// The mobility of spheres and the rigid bodies, with the pair loops of the product with dipoles.
#define KAFMM_EXTERN_DIPOLES
#include "bindings/runtime/boundaries.hpp"
#include "bindings/runtime/compiled_tables.hpp"

namespace kafmm::runtime {
namespace {

/// What the calls take, under one boundary.
struct Products {
  std::array<detail::LangevinParts, 2> plain;
  detail::SphereProduct with_dipoles;

  explicit Products(const detail::Boundary& boundary) {
    visit_kind(boundary, [this]<detail::SolverKind Kind>(Kind) {
      plain = {detail::langevin_parts<Kind, 3>, detail::langevin_parts<Kind, 6>};
      with_dipoles = detail::dipole_product<Kind>;
    });
  }

  /// For loads of so many parts.
  [[nodiscard]] const detail::SphereProduct& of(std::size_t parts) const {
    return parts == 3 ? with_dipoles : plain[parts - 1].product;
  }
};

class Mobility final : public AnyMobility {
 public:
  Mobility(std::unique_ptr<detail::AnyMobility> engine, const Products& products)
      : engine_(std::move(engine)), products_(products) {}

  void set_cell(const Cell& cell) override { engine_->set_cell(vectors_of(cell)); }
  void set_spheres(Doubles positions, Doubles radii) override {
    engine_->set_spheres(positions, radii);
  }
  void apply(Calibration calibration, Arrays loads, Results motions) override {
    engine_->apply(products_.of(loads.size()), loads, motions, calibration);
  }
  std::int64_t calibrate(Arrays loads, Precision precision) override {
    return engine_->calibrate(products_.of(loads.size()), loads, precision);
  }
  void solve_for_stresslets(Arrays loads, const std::array<double, 9>& strain,
                            Results results) override {
    detail::solve_for_stresslets(engine_->sums(), products_.with_dipoles, loads, strain, results);
  }
  void flow(std::array<Doubles, 3> loads, Doubles points, std::span<double> result) override {
    const detail::ProcessGroup& processes = engine_->sums().processes();
    std::array parts{!loads[2].empty() ? 3.0 : !loads[1].empty() ? 2.0 : 1.0};
    processes.max(parts);
    const std::vector<double> zeros = engine_->new_result(parts[0] == 3 ? 9 : 3);
    if (loads[1].empty()) loads[1] = Doubles(zeros).first(loads[0].size());
    std::vector<double> dipoles;
    if (parts[0] == 3) {
      dipoles = detail::dipoles_of(loads[2].empty() ? zeros : loads[2], engine_->sums());
    }
    loads[2] = dipoles;
    const auto count = static_cast<std::size_t>(parts[0]);
    engine_->flow(products_.of(count), {loads.data(), count}, points, result);
  }
  void langevin(Arrays loads, double temperature, double step, std::uint64_t seed,
                Results motions) override {
    engine_->langevin(products_.plain[loads.size() - 1], loads, {temperature, step, seed}, motions);
  }
  void brownian(Arrays noise, Results motions) override {
    const detail::LangevinParts& parts = products_.plain[noise.size() - 1];
    engine_->apply_root(parts.product, parts.pair_block, noise, motions);
  }
  void drift(double temperature, Results motions) override {
    engine_->drift(products_.plain[0].for_drift, temperature, motions);
  }
  [[nodiscard]] const Statistics& statistics() const override { return engine_->statistics(); }

 private:
  std::unique_ptr<detail::AnyMobility> engine_;
  Products products_;
};

class Bodies final : public AnyBodies {
 public:
  Bodies(std::unique_ptr<detail::BodyEngine> engine, const detail::LangevinParts& parts)
      : engine_(std::move(engine)), parts_(parts) {}

  void set_cell(const Cell& cell) override { engine_->set_cell(vectors_of(cell)); }
  void set_bodies(Doubles positions, Doubles quaternions, std::span<const int> kinds) override {
    engine_->set_bodies(positions, quaternions, kinds);
  }
  [[nodiscard]] Doubles blobs() const override { return engine_->blobs(); }
  void motions(const Given& loads, Results results) override {
    engine_->motions({loads[0], loads[1], loads[2]}, results);
  }
  void loads(const Given& motions, Results results) override {
    engine_->loads({motions[0], motions[1], motions[2]}, results);
  }
  void langevin(const Given& loads, double temperature, double step, std::uint64_t seed,
                Results results) override {
    engine_->langevin(parts_, {loads[0], loads[1], loads[2]}, {temperature, step, seed}, results);
  }
  void blob_forces(std::span<double> result) override { engine_->blob_forces(result); }
  void stresslets(std::span<double> result) override { engine_->stresslets(result); }
  void flow(Doubles points, std::span<double> result) override { engine_->flow(points, result); }
  [[nodiscard]] const Statistics& statistics() const override { return engine_->statistics(); }

 private:
  std::unique_ptr<detail::BodyEngine> engine_;
  detail::LangevinParts parts_;
};

detail::Placement placement_or_one(const detail::Placement* placement) {
  return placement != nullptr ? *placement : detail::OpenSpace::placement();
}

}  // namespace

std::unique_ptr<AnyMobility> make_mobility(double viscosity, const Options& options,
                                           const Boundary& boundary,
                                           const detail::Placement* placement) {
  const detail::Boundary around = for_engine(boundary);
  const Products products(around);
  return std::make_unique<Mobility>(detail::make_mobility(viscosity, products.of(1), options,
                                                          around, placement_or_one(placement)),
                                    products);
}

std::unique_ptr<AnyBodies> make_bodies(std::span<const BodyShape> shapes, double viscosity,
                                       const Options& options, const Boundary& boundary,
                                       const detail::Placement* placement) {
  const detail::Boundary around = for_engine(boundary);
  const detail::LangevinParts parts = Products(around).plain[0];
  auto sums = detail::make_sphere_sums(viscosity, parts.product, options, around,
                                       placement_or_one(placement));
  return std::make_unique<Bodies>(detail::BodyEngine::make(shapes, std::move(sums), parts.product),
                                  parts);
}

}  // namespace kafmm::runtime
