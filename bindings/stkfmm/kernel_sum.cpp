#include "bindings/stkfmm/kernel_sum.hpp"

namespace stkfmm::impl {
namespace {

std::int64_t count_of(const std::vector<double>& points) { return std::ssize(points) / 3; }

std::vector<double> wrapped(std::vector<double> points, const Box& box, int axes) {
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (static_cast<int>(i % 3) >= axes) continue;
    points[i] -= box.length * std::floor((points[i] - box.origin[i % 3]) / box.length);
  }
  return points;
}

std::vector<double> repeated(std::vector<double> rows, int copies) {
  const std::size_t size = rows.size();
  rows.resize(size * copies);
  for (std::size_t i = size; i < rows.size(); ++i) rows[i] = rows[i - size];
  return rows;
}

/// The points of the box, and then those of each box that touches it along the first `axes` axes.
std::vector<double> with_neighbours(std::vector<double> points, double length, int axes) {
  for (int axis = 0; axis < axes; ++axis) {
    const std::size_t size = points.size();
    points = repeated(std::move(points), 3);
    for (std::size_t i = axis; i < size; i += 3) {
      points[size + i] -= length;
      points[2 * size + i] += length;
    }
  }
  return points;
}

/// An array that cannot be there stays empty. The library then refuses its NULL on all ranks.
std::vector<double> rows_if_any(int count, int width, const double* rows) {
  if (count <= 0 || rows == nullptr) return {};
  return copy_rows("values", count, width, rows);
}

}  // namespace

int KernelSum::copies() const {
  return settings_.far_images ? 1 : std::array{1, 3, 9, 27}[settings_.periodic_axes];
}

kafmm_options KernelSum::options_for(const Box& box) const {
  kafmm_options options;
  check(kafmm_default_options(&options, sizeof options));
  options.order = order_;
  if (settings_.far_images) std::fill_n(options.period, settings_.periodic_axes, box.length);
  options.has_wall = settings_.wall ? 1 : 0;
  options.wall = settings_.wall ? box.origin[2] : 0;
  options.has_communicator = 1;
  options.communicator = MPI_Comm_c2f(MPI_COMM_WORLD);
  return options;
}

void KernelSum::set_points(const Points& points) {
  const kafmm_options options = options_for(points.box);
  int stale = !solver_ || options.wall != options_.wall || options.period[0] != options_.period[0];
  MPI_Allreduce(MPI_IN_PLACE, &stale, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
  if (stale != 0) {
    kafmm_solver* solver = nullptr;
    check(kafmm_solver_create(table_.name, &options, &solver));
    solver_.reset(solver, kafmm_solver_destroy);
    options_ = options;
  }

  const auto set = [&](const Points& sets) {
    const std::int64_t dl_count = table_.dl_source_dim > 0 ? count_of(sets.dl_sources) : 0;
    check(kafmm_solver_set_points(solver_.get(), count_of(sets.sources), sets.sources.data(),
                                  dl_count, sets.dl_sources.data(), count_of(sets.targets),
                                  sets.targets.data()));
  };
  if (copies() == 1) return set(points);
  const Box& box = points.box;
  const int axes = settings_.periodic_axes;
  set({box, with_neighbours(wrapped(points.sources, box, axes), box.length, axes),
       with_neighbours(wrapped(points.dl_sources, box, axes), box.length, axes),
       wrapped(points.targets, box, axes)});
}

void KernelSum::add_to(int source_count, const double* values, int dl_count,
                       const double* dl_values, int target_count, double* result) {
  if (table_.dl_source_dim == 0 || dl_values == nullptr) dl_count = 0;
  std::vector<double> single =
      repeated(rows_if_any(source_count, table_.source_dim, values), copies());
  make_widths_positive(table_, single);
  const std::vector<double> layers =
      repeated(rows_if_any(dl_count, table_.dl_source_dim, dl_values), copies());
  std::vector<double> sums = rows_if_any(target_count, table_.target_dim, result);
  const std::int64_t times = copies();
  check(kafmm_solver_evaluate(solver_.get(), times * source_count, single.data(), times * dl_count,
                              layers.data(), target_count, sums.data()));
  for (std::size_t i = 0; i < sums.size(); ++i) result[i] += sums[i];
}

}  // namespace stkfmm::impl
