// Finds the translation that disagrees with the others. The field of one source is taken to distant
// targets by several paths, in pairs that must agree. Each pair involves other translations, so the
// pairs that disagree point to the wrong one.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "kafmm/detail/check/formulas.hpp"
#include "kafmm/detail/fmm/operators/inverses.hpp"

namespace kafmm::detail {

/// Translations that are applied one after another, and the one translation that they stand for.
/// M2M and L2L are inverted, as in the tree, unless they come last.
struct Path {
  std::vector<Formulas::Name> steps;
  Formulas::Name direct;

  /// The translations that it involves, as bits.
  [[nodiscard]] unsigned translations() const {
    unsigned bits = 1U << direct;
    for (const Formulas::Name step : steps) bits |= 1U << step;
    return bits;
  }

  [[nodiscard]] bool inverts(std::size_t step) const {
    return step + 1 < steps.size() &&
           (steps[step] == Formulas::by_m2m || steps[step] == Formulas::by_l2l);
  }

  /// Whether it would show a wrong factor that these translations share.
  [[nodiscard]] bool feels(unsigned suspects) const {
    int power = -static_cast<int>(suspects >> direct & 1U);
    for (std::size_t i = 0; i < steps.size(); ++i) {
      if ((suspects >> steps[i] & 1U) != 0) power += inverts(i) ? -1 : 1;
    }
    return power != 0;
  }

  [[nodiscard]] std::string name() const {
    std::string text;
    for (std::size_t i = 0; i < steps.size(); ++i) {
      text += message(i > 0 ? ", " : "", inverts(i) ? "inverse " : "", Formulas::names[steps[i]]);
    }
    return text;
  }

  static std::vector<Path> all() {
    using enum Formulas::Name;
    return {{{by_s2m, by_m2m, by_m2l, by_l2l, by_l2t}, by_s2t},
            {{by_s2m, by_m2m, by_m2t}, by_s2t},
            {{by_s2l, by_l2l, by_l2t}, by_s2t},
            {{by_s2m, by_m2m, by_m2l}, by_s2l},
            {{by_m2l, by_l2l, by_l2t}, by_m2t},
            {{by_s2m, by_m2m, by_m2m}, by_s2m},
            {{by_s2l, by_l2l, by_l2l}, by_s2l},
            {{by_m2l, by_l2l, by_l2l}, by_m2l}};
  }
};

/// Two boxes of one size, a source in one and targets in the other.
class PathTrial {
 public:
  /// Paths that agree differ by less than this, and by 1e-6 for the built-in tables.
  static constexpr double allowed = 1e-4;

  PathTrial(const Formulas& formulas, double size)
      : formulas_(formulas),
        size_(size),
        inverses_(
            Inverses::of({formulas[Formulas::by_m2m].kernel, formulas[Formulas::by_m2l].kernel,
                          formulas[Formulas::by_l2l].kernel},
                         {.size = size, .order = 10})) {}

  /// The worst relative difference in a group of outputs, for each source value alone and for all.
  [[nodiscard]] double difference(const Path& path) const {
    const AnyKernel& direct = *formulas_[path.direct].kernel;
    const Point y = Point{0.21, -0.13, 0.17} * size_;
    std::vector<Numbers> wrong(direct.groups.size());
    std::vector<Numbers> right(direct.groups.size());
    const bool from_points = path.direct <= Formulas::by_s2t;
    const AnyKernel& layout = from_points ? *formulas_[Formulas::by_s2t].kernel : direct;
    for (int alone = -1; alone < direct.source_dim; ++alone) {
      Numbers values = arbitrary_values(layout, source_length());
      for (int c = 0; c < direct.source_dim && alone >= 0; ++c) {
        if (c != alone && c != layout.length_index) values[c] = 0;
      }
      const Sources source{{&y[0], 1}, {values.data(), 1}, 1};
      const Density exact = field_of(direct, source, targets_, target_center());
      const Density found = follow(path, source);
      for (std::size_t g = 0, first = 0; g < wrong.size(); first += direct.groups[g++]) {
        wrong[g].push_back(0);
        right[g].push_back(0);
        for (std::size_t k = 0; k < direct.groups[g] * targets_.size(); ++k) {
          const std::size_t at =
              (first + k / targets_.size()) * targets_.stride() + k % targets_.size();
          const double value = exact.values.data()[at];
          wrong[g].back() = std::hypot(wrong[g].back(), found.values.data()[at] - value);
          right[g].back() = std::hypot(right[g].back(), value);
        }
      }
    }
    double worst = 0;
    for (std::size_t g = 0; g < wrong.size(); ++g) {
      if (!all_finite(wrong[g])) return huge;
      for (std::size_t k = 0; k < wrong[g].size(); ++k) {
        if (wrong[g][k] == 0) continue;
        const double norm = right[g][k] > 0 ? right[g][k] : largest_magnitude(right[g]);
        worst = std::max(worst, quotient_or(wrong[g][k], norm, 1));
      }
    }
    return worst;
  }

 private:
  /// Numbers on a surface.
  struct Density {
    ColumnStore positions;
    Buffer<double> values;
    const Surface* surface = nullptr;

    [[nodiscard]] Sources sources() const {
      return {positions.view(), {values.data(), surface->stride()}, surface->size()};
    }
  };

  [[nodiscard]] Point target_center() const { return Point{4, 1, -2} * size_; }

  /// A radius or a width, as large as the kernels say that these boxes allow.
  [[nodiscard]] double source_length() const {
    for (const auto name : {Formulas::by_s2m, Formulas::by_s2t}) {
      if (const auto reach = formulas_[name].kernel->reach) {
        return size_ / std::max(3.0, reach(allowed / 100));
      }
    }
    return size_ / 3;
  }

  [[nodiscard]] Density zeros(const Surface& surface, const Point& center, int components) const {
    Density density{surface.positions(size_, center), {}, &surface};
    density.values.zeros(surface.density_size(components));
    return density;
  }

  [[nodiscard]] Density field_of(const AnyKernel& kernel, const Sources& sources,
                                 const Surface& surface, const Point& center) const {
    Density field = zeros(surface, center, kernel.target_dim);
    kernel.add(sources,
               {field.positions.view(), {field.values.data(), surface.stride()}, surface.size()});
    return field;
  }

  [[nodiscard]] Density follow(const Path& path, Sources sources) const {
    Density density;
    for (std::size_t i = 0; i + 1 < path.steps.size(); i += 2) {
      const bool up = path.steps[i + 1] == Formulas::by_m2m;
      const Point center = up ? Point{} : target_center();
      Density check = field_of(*formulas_[path.steps[i]].kernel, sources,
                               up ? inverses_->outer : inverses_->inner, center);
      density = zeros(up ? inverses_->inner : inverses_->outer, center,
                      formulas_[path.steps[i + 1]].kernel->source_dim);
      BatchBuffers batches;
      (up ? inverses_->up : inverses_->down)
          .apply({whole_box(check.values.data())}, {whole_box(density.values.data())}, batches);
      sources = density.sources();
    }
    return field_of(*formulas_[path.steps.back()].kernel, sources, targets_, target_center());
  }

  const Formulas& formulas_;
  double size_;
  std::shared_ptr<const Inverses> inverses_;
  Surface targets_{{1, 1, 1}, 0.5, 3};
};

}  // namespace kafmm::detail
