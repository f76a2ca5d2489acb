// M2L. Multipole and check points lie on one grid, so the V list is a convolution: a product in
// Fourier space. For each chunk of sibling groups and each plane of frequencies, all threads
// transform the sources, then multiply a batch of frequencies each, then transform the targets
// back.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "kafmm/detail/passes/workspace.hpp"

namespace kafmm::detail {

/// One plane of a chunk. Both arrays are by batch of frequencies, parent, octant and component.
class M2lPlane {
 public:
  M2lPlane(const Evaluation& run, const M2lChunk& chunk, int kz)
      : run_(run),
        chunk_(chunk),
        kz_(kz),
        spectra_(run.schedule.levels[chunk.level].operators->m2l),
        channels_(spectra_.channels()),
        source_stride_(source_stride(chunk, channels_.source_dim)),
        target_stride_(target_stride(chunk, channels_.target_dim)) {}

  // Odd, so that one box's batches fall into different cache sets.
  static std::size_t source_stride(const M2lChunk& chunk, std::size_t components) {
    return chunk.sources.size() * 8 * components + 1;
  }
  static std::size_t target_stride(const M2lChunk& chunk, std::size_t components) {
    return chunk.targets.size() * 8 * components + 1;
  }

  void transform_source(std::size_t parent, Scratch& scratch) const {
    const PlaneTransform& transform = run_.plan.transform;
    ComplexBatch* out = run_.work.source_planes.data() + parent * 8 * channels_.source_dim;
    for (const BoxIndex child : run_.tree.boxes[chunk_.sources[parent]].children) {
      const double* multipole = run_.multipole(child);
      for (std::size_t c = 0; c < channels_.source_dim; ++c, ++out) {
        if (multipole != nullptr) {
          transform.forward(multipole + c * run_.plan.inner.stride(), kz_, scratch.planes, out,
                            source_stride_);
          continue;
        }
        for (std::size_t b = 0; b < transform.grid().plane_batches(); ++b) {
          out[b * source_stride_] = {Batch(0.0), Batch(0.0)};
        }
      }
    }
  }

  /// Returns the operations.
  double multiply(std::size_t batch, const M2lSection& section, Scratch& scratch) const {
    const std::size_t in_dim = channels_.source_dim;
    const std::size_t out_dim = channels_.target_dim;
    const std::size_t factor_size = 27 * channels_.distinct.size();
    const std::size_t spread_size = ((section.sources.size() + 1) * in_dim) | 1U;
    const std::size_t product_size = round_up(section.target_count, tile_parents) * out_dim + 1;
    ComplexBatch* factors = scratch.factors.reserve(sibling_products * factor_size);
    ComplexBatch* spread = scratch.spread.reserve(sibling_products * spread_size);
    ComplexBatch* products = scratch.products.reserve(sibling_products * product_size);
    spectra_.factors(kz_, batch, scratch.offsets, factors);

    const ComplexBatch* sources = run_.work.source_planes.data() + batch * source_stride_;
    for (std::size_t s = 0; s < section.sources.size(); ++s) {
      const Batch* in = &sources[std::size_t{section.sources[s]} * 8 * in_dim].re;
      Batch* out = &spread[(s + 1) * in_dim].re;
      if (s + 2 < section.sources.size()) {
        prefetch(sources + std::size_t{section.sources[s + 2]} * 8 * in_dim, 8 * in_dim);
      }
      for (std::size_t c = 0; c < 2 * in_dim; ++c) {
        spread_siblings(in + c, 2 * in_dim, out + c, 2 * spread_size);
      }
    }
    for (std::size_t m = 0; m < sibling_products; ++m) {
      std::fill_n(spread + m * spread_size, in_dim, ComplexBatch{Batch(0.0), Batch(0.0)});
      multiply_tiles(channels_, section.tiles, factors + m * factor_size, spread + m * spread_size,
                     products + m * product_size);
    }
    ComplexBatch* targets = run_.work.target_planes.data() + batch * target_stride_;
    for (std::size_t t = 0; t < section.target_count; ++t) {
      const Batch* in = &products[t * out_dim].re;
      Batch* out = &targets[(section.first_target + t) * 8 * out_dim].re;
      for (std::size_t c = 0; c < 2 * out_dim; ++c) {
        collect_siblings(in + c, 2 * product_size, out + c, 2 * out_dim);
      }
    }
    return static_cast<double>(section.tiles.steps.size() * tile_parents * sibling_products *
                               channels_.products * 8 * lanes);
  }

  void transform_target(std::size_t parent, Scratch& scratch) const {
    const ComplexBatch* in = run_.work.target_planes.data() + parent * 8 * channels_.target_dim;
    for (unsigned o = 0; o < 8; ++o, in += channels_.target_dim) {
      double* check = run_.check(run_.tree.own_child(run_.tree.boxes[chunk_.targets[parent]], o));
      for (std::size_t c = 0; c < channels_.target_dim && check != nullptr; ++c) {
        run_.plan.transform.backward(in + c, target_stride_, kz_, scratch.planes,
                                     check + c * run_.plan.inner.stride());
      }
    }
  }

 private:
  const Evaluation& run_;
  const M2lChunk& chunk_;
  int kz_;
  const Spectra& spectra_;
  const Channels& channels_;
  std::size_t source_stride_, target_stride_;
};

inline void prepare_m2l(const Evaluation& run) {
  std::size_t sources = 0;
  std::size_t targets = 0;
  for (const M2lChunk& chunk : run.layout.m2l) {
    const AnyKernel& kernel = *run.plan.table.tree.m2l;
    sources = std::max(sources, M2lPlane::source_stride(chunk, kernel.source_dim));
    targets = std::max(targets, M2lPlane::target_stride(chunk, kernel.target_dim));
  }
  run.work.source_planes.reserve(sources * run.plan.transform.grid().plane_batches());
  run.work.target_planes.reserve(targets * run.plan.transform.grid().plane_batches());
  for (Scratch& scratch : run.work.threads) run.plan.transform.prepare(scratch.planes);
}

/// Adds each box's V list to its check field.
inline void m2l(const Evaluation& run) {
  const FftGrid& grid = run.plan.transform.grid();
  const std::vector<M2lChunk>& chunks = run.layout.m2l;
  if (chunks.empty()) return;
  StageTimers& timers = run.timers;
  timers.begin({"M2L", 0.5, 0.85});
  prepare_m2l(run);
  for (std::size_t step = 0, steps = chunks.size() * grid.planes; step < steps; ++step) {
    const M2lChunk& chunk = chunks[step / grid.planes];
    const M2lPlane plane(run, chunk, static_cast<int>(step % grid.planes));
    parallel_for(chunk.sources.size(), [&](std::size_t i, std::size_t thread) {
      plane.transform_source(i, run.work.threads[thread]);
    });
    const std::size_t tasks = grid.plane_batches() * chunk.sections.size();
    parallel_for(tasks, [&](std::size_t i, std::size_t thread) {
      Stopwatch watch;
      const double flops =
          plane.multiply(i / chunk.sections.size(), chunk.sections[i % chunk.sections.size()],
                         run.work.threads[thread]);
      const bool first = i == 0 && step % grid.planes == 0;
      timers.record(thread, &Statistics::m2l, watch, {first ? chunk.box_pairs : 0, flops});
    });
    parallel_for(chunk.targets.size(), [&](std::size_t i, std::size_t thread) {
      plane.transform_target(i, run.work.threads[thread]);
    });
    timers.report(0, step + 1, steps);
  }
  timers.end();
}

}  // namespace kafmm::detail
