#include "bindings/stkfmm/kernels.hpp"

#include <stdexcept>

namespace stkfmm {
namespace {

struct KnownKernel {
  KERNEL kernel;
  const char* table;
  const char* name;  ///< STKFMM's, which programs write into their logs.
};

constexpr std::array<KnownKernel, 11> known_kernels{{
    {KERNEL::LapPGrad, "LapPGrad", "laplace_PGrad"},
    {KERNEL::LapPGradGrad, "LapPGradGrad", "laplace_PGradGrad"},
    {KERNEL::LapQPGradGrad, "LapQPGradGrad", "laplace_QPGradGrad"},
    {KERNEL::Stokes, "Stokeslet", "stokes_vel"},
    {KERNEL::RPY, "RPY", "rpy_ulapu"},
    {KERNEL::StokesRegVel, "StokesRegVel", "stokes_regvel"},
    {KERNEL::StokesRegVelOmega, "StokesRegVelOmega", "stokes_regftvelomega"},
    {KERNEL::PVel, "PVel", "stokes_PVel"},
    {KERNEL::PVelGrad, "PVelGrad", "stokes_PVelGrad"},
    {KERNEL::PVelLaplacian, "PVelLaplacian", "stokes_PVelLaplacian"},
    {KERNEL::Traction, "Traction", "stokes_Traction"},
}};

const KnownKernel& known(KERNEL kernel) {
  const auto* found = std::ranges::find(known_kernels, kernel, &KnownKernel::kernel);
  if (found != known_kernels.end()) return *found;
  throw std::runtime_error("there is no kernel " + std::to_string(asInteger(kernel)) +
                           "; pass one of the keys of kernelMap");
}

std::unordered_map<KERNEL, const KernelInfo*> make_kernel_map() {
  static std::unordered_map<KERNEL, KernelInfo> infos;
  std::unordered_map<KERNEL, const KernelInfo*> map;
  for (const KnownKernel& entry : known_kernels) {
    const auto [single, layer, target] = getKernelDimension(entry.kernel);
    map[entry.kernel] = &(infos[entry.kernel] = {entry.name, {single, target}, layer});
  }
  return map;
}

/// The values of an equivalent source, which are the first of its table's.
int equivalent_dim(KERNEL kernel, const kafmm_table& table) {
  if (kernel == KERNEL::LapQPGradGrad) return 1;
  return table.width_index >= 0 ? 3 : table.source_dim;
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming)
const std::unordered_map<KERNEL, const KernelInfo*> kernelMap = make_kernel_map();
const bool verbose = get_verbosity();

/// A kernel without double layers still has a size for them in STKFMM: a normal and a single layer.
std::tuple<int, int, int> getKernelDimension(KERNEL kernel) {
  const kafmm_table table = impl::table_of(kernel);
  return {table.source_dim, table.dl_source_dim > 0 ? table.dl_source_dim : 3 + table.source_dim,
          table.target_dim};
}

std::string getKernelName(KERNEL kernel) { return known(kernel).name; }
// NOLINTEND(readability-identifier-naming)

bool get_verbosity() {
  const char* setting = std::getenv("STKFMM_VERBOSE");
  return setting != nullptr && setting[0] != '0';
}

void impl::check(kafmm_status status) {
  if (status != KAFMM_OK) throw std::runtime_error(kafmm_error_message());
}

kafmm_table impl::table_of(KERNEL kernel) {
  kafmm_table table;
  check(kafmm_find_table(known(kernel).table, &table, sizeof table));
  return table;
}

/// At the same order, measured at 6 and 8, these kernels' errors are up to 1.4 times STKFMM's. The
/// others' are 5 or more times smaller.
int impl::order_for(KERNEL kernel, int order) {
  constexpr std::array close{KERNEL::LapPGrad, KERNEL::LapPGradGrad, KERNEL::LapQPGradGrad,
                             KERNEL::PVel,     KERNEL::PVelGrad,     KERNEL::PVelLaplacian};
  return std::ranges::count(close, kernel) > 0 ? std::min(order + 1, 24) : order;
}

std::vector<double> impl::copy_rows(const char* name, int count, int width, const double* rows) {
  if (count < 0 || (count > 0 && rows == nullptr)) {
    throw std::runtime_error(std::string("the count of ") + name + " is " + std::to_string(count) +
                             "; pass 0, or a positive count with an array");
  }
  return {rows, rows + static_cast<std::ptrdiff_t>(count) * width};
}

void impl::make_widths_positive(const kafmm_table& table, std::span<double> values) {
  if (table.width_index < 0) return;
  for (std::size_t i = table.width_index; i < values.size(); i += table.source_dim) {
    values[i] = std::abs(values[i]);
  }
}

void impl::add_direct_sum(KERNEL kernel, PPKERNEL formula, int source_count, const double* sources,
                          const double* values, int target_count, const double* targets,
                          double* result) {
  const bool charges = formula == PPKERNEL::L2T && kernel == KERNEL::LapQPGradGrad;
  const kafmm_table table = table_of(charges ? KERNEL::LapPGradGrad : kernel);
  const std::vector<double> before = copy_rows("targets", target_count, table.target_dim, result);
  std::vector<double> sums(before.size());
  if (formula == PPKERNEL::DLS2T) {
    if (table.dl_source_dim == 0) return;
    check(kafmm_direct_sum(table.name, 0, nullptr, nullptr, source_count, sources, values,
                           target_count, targets, sums.data()));
  } else if (formula == PPKERNEL::SLS2T || formula == PPKERNEL::L2T) {
    const int width = formula == PPKERNEL::L2T ? equivalent_dim(kernel, table) : table.source_dim;
    const std::vector<double> given = copy_rows("sources", source_count, width, values);
    std::vector<double> padded(given.size() / width * table.source_dim);
    for (std::size_t i = 0; i < given.size(); ++i) {
      padded[i / width * table.source_dim + i % width] = given[i];
    }
    make_widths_positive(table, padded);
    check(kafmm_direct_sum(table.name, source_count, sources, padded.data(), 0, nullptr, nullptr,
                           target_count, targets, sums.data()));
  } else {
    throw std::runtime_error("there is no such PPKERNEL; pass SLS2T, DLS2T or L2T");
  }
  std::ranges::transform(before, sums, result, std::plus{});
}

}  // namespace stkfmm
