// M2L by FFT. Multipole and check points lie on one grid, so the V list is a convolution: a product
// in Fourier space. For each chunk of sibling groups and each plane of frequencies, all threads
// transform the sources, then multiply a batch of frequencies each, then transform the targets
// back.
#pragma once

#include <algorithm>
#include <vector>

#include "kafmm/detail/fmm/m2l/schedule.hpp"
#include "kafmm/detail/fmm/passes/evaluation.hpp"

namespace kafmm::detail {

/// One chunk. Its planes are by batch of frequencies, parent, octant and component.
template <AnyBatch B>
class ChunkProduct {
 public:
  using Complex = ComplexOf<B>;

  ChunkProduct(const Evaluation& run, const M2lChunk& chunk, const Spectra& spectra)
      : run_(run),
        chunk_(chunk),
        transform_(std::get<PlaneTransform<B>>(run.plan.transforms)),
        spectra_(spectra),
        channels_(spectra_.channels()),
        source_count_(chunk.sources.size() * 8 * channels_.source_dim),
        target_count_(chunk.targets.size() * 8 * channels_.target_dim),
        sources_(reserve(run.work.source_planes, stride(source_count_) * transform_.batches())),
        targets_(reserve(run.work.target_planes, stride(target_count_) * transform_.batches())) {
    if constexpr (std::same_as<B, FloatBatch>) {
      source_unit_ = largest_multipole();
      kernel_unit_ = spectra_.largest();
    }
  }

  void add_plane(std::size_t kz) const {
    parallel_for(divide_up(source_count_, per_task), [&](std::size_t i, std::size_t thread) {
      transform_sources(i * per_task, kz, run_.work.threads[thread]);
    });
    const std::size_t sections = chunk_.sections.size();
    parallel_for(transform_.batches() * sections, [&](std::size_t i, std::size_t thread) {
      const FloatMode mode(std::same_as<B, FloatBatch>);
      Stopwatch watch;
      const M2lSection& section = chunk_.sections[i % sections];
      const double flops = multiply(kz, i / sections, section, run_.work.threads[thread]);
      run_.timers.record(thread, &Statistics::m2l, watch,
                         {i < sections && kz == 0 ? section.box_pairs : 0, flops});
    });
    parallel_for(divide_up(target_count_, per_task), [&](std::size_t i, std::size_t thread) {
      transform_targets(i * per_task, kz, run_.work.threads[thread]);
    });
  }

 private:
  static constexpr std::size_t per_task = 4 * B::size;  // densities

  // Odd, so that one box's batches fall into different cache sets.
  static std::size_t stride(std::size_t densities) { return round_up(densities, B::size) + 1; }

  template <PlainData T>
  static Complex* reserve(Buffer<T>& buffer, std::size_t count) {
    return reinterpret_cast<Complex*>(
        buffer.reserve(divide_up(count * sizeof(Complex), sizeof(T))));
  }

  [[nodiscard]] double largest_multipole() const {
    std::vector<double> parts(thread_count());
    parallel_for(divide_up(source_count_, per_task), [&](std::size_t i, std::size_t thread) {
      Batch most(0.0);
      for (std::size_t k = i * per_task; k < (i + 1) * per_task; ++k) {
        const double* density = multipole(k);
        if (density != nullptr) most = largest_of(most, density, run_.plan.inner.size());
      }
      parts[thread] = std::max(parts[thread], largest_lane(most));
    });
    return std::max(1e-300, largest_magnitude(parts));
  }

  [[nodiscard]] const double* multipole(std::size_t density) const {
    if (density >= source_count_) return nullptr;
    const std::size_t box = density / channels_.source_dim;
    const double* all = run_.multipole(run_.tree.boxes[chunk_.sources[box / 8]].children[box % 8]);
    return all != nullptr ? all + density % channels_.source_dim * run_.plan.inner.stride() : all;
  }

  [[nodiscard]] double* check(std::size_t density) const {
    if (density >= target_count_) return nullptr;
    const std::size_t box = density / channels_.target_dim;
    double* all =
        run_.check(run_.tree.own_child(run_.tree.boxes[chunk_.targets[box / 8]], box % 8));
    return all != nullptr ? all + density % channels_.target_dim * run_.plan.inner.stride() : all;
  }

  void transform_sources(std::size_t first, std::size_t kz, Scratch& scratch) const {
    const FloatMode mode(std::same_as<B, FloatBatch>);
    for (std::size_t i = first; i < std::min(first + per_task, source_count_); i += B::size) {
      std::array<const double*, B::size> densities{};
      for (std::size_t lane = 0; lane < B::size; ++lane) densities[lane] = multipole(i + lane);
      transform_.forward(densities, 1 / source_unit_, kz, std::get<Buffer<B>>(scratch.transforms),
                         sources_ + i, stride(source_count_));
    }
  }

  /// Returns the operations.
  double multiply(std::size_t kz, std::size_t batch, const M2lSection& section,
                  Scratch& scratch) const {
    const std::size_t in_dim = channels_.source_dim;
    const std::size_t out_dim = channels_.target_dim;
    const std::size_t factor_size = 27 * channels_.distinct.size();
    const std::size_t spread_size = ((section.sources.size() + 1) * in_dim) | 1U;
    const std::size_t product_size = round_up(section.target_count, tile_parents) * out_dim + 1;
    Complex* factors = reserve(scratch.factors, sibling_products * factor_size);
    Complex* spread = reserve(scratch.batches.b, sibling_products * spread_size);
    Complex* products = reserve(scratch.batches.a, sibling_products * product_size);
    spectra_.factors(kz, batch, 1 / kernel_unit_, std::get<Buffer<B>>(scratch.transforms), factors);

    const Complex* sources = sources_ + batch * stride(source_count_);
    for (std::size_t s = 0; s < section.sources.size(); ++s) {
      const B* in = &sources[std::size_t{section.sources[s]} * 8 * in_dim].re;
      B* out = &spread[(s + 1) * in_dim].re;
      if (s + 2 < section.sources.size()) {
        prefetch(sources + std::size_t{section.sources[s + 2]} * 8 * in_dim, 8 * in_dim);
      }
      for (std::size_t c = 0; c < 2 * in_dim; ++c) {
        spread_siblings(in + c, 2 * in_dim, out + c, 2 * spread_size);
      }
    }
    for (std::size_t m = 0; m < sibling_products; ++m) {
      std::fill_n(spread + m * spread_size, in_dim, Complex{B(0.0), B(0.0)});
      multiply_tiles(channels_, section.tiles, factors + m * factor_size, spread + m * spread_size,
                     products + m * product_size);
    }
    Complex* targets = targets_ + batch * stride(target_count_);
    for (std::size_t t = 0; t < section.target_count; ++t) {
      const B* in = &products[t * out_dim].re;
      B* out = &targets[(section.first_target + t) * 8 * out_dim].re;
      for (std::size_t c = 0; c < 2 * out_dim; ++c) {
        collect_siblings(in + c, 2 * product_size, out + c, 2 * out_dim);
      }
    }
    if (&section == &chunk_.sections.back()) {
      std::fill(targets + target_count_, targets + stride(target_count_), Complex{B(0.0), B(0.0)});
    }
    return static_cast<double>(section.tiles.steps.size() * tile_parents * sibling_products *
                               channels_.products * 8 * B::size);
  }

  void transform_targets(std::size_t first, std::size_t kz, Scratch& scratch) const {
    const FloatMode mode(std::same_as<B, FloatBatch>);
    for (std::size_t i = first; i < std::min(first + per_task, target_count_); i += B::size) {
      std::array<double*, B::size> fields{};
      for (std::size_t lane = 0; lane < B::size; ++lane) fields[lane] = check(i + lane);
      transform_.backward(targets_ + i, stride(target_count_), source_unit_ * kernel_unit_, kz,
                          std::get<Buffer<B>>(scratch.transforms), fields);
    }
  }

  const Evaluation& run_;
  const M2lChunk& chunk_;
  const PlaneTransform<B>& transform_;
  const Spectra& spectra_;
  const Channels& channels_;
  std::size_t source_count_, target_count_;  // of densities
  Complex *sources_, *targets_;
  double source_unit_ = 1, kernel_unit_ = 1;  // keep floats within their range
};

template <AnyBatch B>
class FourierM2l final : public M2lForm {
 public:
  FourierM2l(M2lChunk chunk, std::shared_ptr<const Spectra> spectra)
      : chunk_(std::move(chunk)), spectra_(std::move(spectra)) {}

  void apply(const Evaluation& run, FunctionRef<std::size_t, std::size_t> report) const override {
    const auto planes = static_cast<std::size_t>(FftGrid(run.plan.inner).planes);
    const ChunkProduct<B> product(run, chunk_, *spectra_);
    for (std::size_t kz = 0; kz < planes; ++kz) {
      product.add_plane(kz);
      report(kz + 1, planes);
    }
  }

 private:
  M2lChunk chunk_;
  std::shared_ptr<const Spectra> spectra_;
};

}  // namespace kafmm::detail
