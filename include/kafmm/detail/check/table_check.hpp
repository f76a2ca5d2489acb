// Runs the checks of one layer of a table, and puts what they find into words.
#pragma once

#include <algorithm>
#include <bit>
#include <string>
#include <vector>

#include "kafmm/detail/check/paths.hpp"
#include "kafmm/tables/kernel_table.hpp"

namespace kafmm::detail {

class TableCheck {
 public:
  /// `label` follows the name of a translation that leaves the sources.
  TableCheck(Formulas formulas, const char* label)
      : formulas_(std::move(formulas)), label_(label) {}

  /// Each step relies on those before it.
  [[nodiscard]] std::vector<std::string> findings() && {
    for (std::size_t a = 0; a < formulas_.size(); ++a) note(1U << a, fault_in_sizes(kernel(a)));
    if (!findings_.empty()) return std::move(findings_);
    const double length = own_length(kernel(Formulas::by_m2l));
    if (length > 0) size_ = length;
    for (std::size_t a = 0; a < formulas_.size(); ++a) {
      std::string fault =
          fault_in_values(formulas_[a], size_, a > Formulas::by_s2t, a == Formulas::by_s2t);
      if (fault.empty() && in_tree(a)) {
        fault = fault_in_structure(kernel(a), Formulas::names[a], size_);
      }
      note(1U << a, fault);
    }
    if (findings_.empty()) compare_paths();
    for (std::size_t a = 0; a < formulas_.size() && findings_.empty(); ++a) {
      if (!in_tree(a) || !kernel(a).source_degrees.empty() || length > 0 ||
          own_length(kernel(a)) > 0) {
        continue;
      }
      note(1U << a,
           "it is homogeneous but has no source_degrees and target_degrees; declare them, so that "
           "all levels of the tree share their operators");
    }
    return std::move(findings_);
  }

 private:
  static constexpr unsigned tree_translations =
      1U << Formulas::by_m2m | 1U << Formulas::by_m2l | 1U << Formulas::by_l2l;
  static bool in_tree(std::size_t translation) {
    return (tree_translations >> translation & 1U) != 0;
  }

  [[nodiscard]] const AnyKernel& kernel(std::size_t translation) const {
    return *formulas_[translation].kernel;
  }

  /// Such as "S2M, S2L and S2T".
  [[nodiscard]] std::string names_of(unsigned suspects) const {
    std::string text;
    for (; suspects != 0; suspects &= suspects - 1) {
      const int translation = std::countr_zero(suspects);
      if (!text.empty()) text += std::has_single_bit(suspects) ? " and " : ", ";
      text += message(Formulas::names[translation], translation <= Formulas::by_s2t ? label_ : "");
    }
    return text;
  }

  void note(unsigned suspects, const std::string& fault) {
    if (!fault.empty()) findings_.push_back(names_of(suspects) + ": " + fault);
  }

  /// The translations with the same kernel as this one, which are right or wrong together.
  [[nodiscard]] unsigned twins_of(std::size_t translation) const {
    const Point r = AnyKernel::generic_direction * size_;
    unsigned twins = 0;
    for (std::size_t a = 0; a < formulas_.size(); ++a) {
      if (*kernel(a).type == *kernel(translation).type &&
          kernel(a).matrix(r) == kernel(translation).matrix(r)) {
        twins |= 1U << a;
      }
    }
    return twins;
  }

  /// The sets of translations whose fault would best explain the differences, the smallest first. A
  /// set of twins is likelier than one translation of it, and a kernel that most translations have
  /// is likely right.
  [[nodiscard]] std::vector<unsigned> suspects_for(const std::vector<Path>& paths,
                                                   const Numbers& differences) const {
    std::vector<unsigned> best;
    int least_doubt = 1000;
    for (unsigned suspects = 1; suspects < 256; ++suspects) {
      const bool twins = suspects == twins_of(std::countr_zero(suspects));
      if (!twins && !std::has_single_bit(suspects)) continue;
      int doubt = !twins ? 2 : std::popcount(suspects) > 4 ? 1 : 0;
      for (std::size_t p = 0; p < paths.size(); ++p) {
        if (differences[p] > PathTrial::allowed) {
          doubt += (paths[p].translations() & suspects) == 0 ? 2000 : 0;
        } else {
          doubt += paths[p].feels(suspects) ? 4 : 0;
        }
      }
      if (doubt < least_doubt) best.clear();
      least_doubt = std::min(least_doubt, doubt);
      if (doubt == least_doubt) best.push_back(suspects);
    }
    std::ranges::sort(best, {}, [](unsigned s) { return 256 * std::popcount(s) + s; });
    return best;
  }

  void compare_paths() {
    const PathTrial trial(formulas_, size_);
    const std::vector<Path> paths = Path::all();
    Numbers differences;
    std::string evidence;
    unsigned involved = 0;
    for (const Path& path : paths) {
      differences.push_back(trial.difference(path));
      if (differences.back() <= PathTrial::allowed) continue;
      involved |= path.translations();
      evidence += message("\n  ", path.name(), " differs from ", Formulas::names[path.direct],
                          " by a relative ", differences.back());
    }
    if (involved == 0) return;
    const std::vector<unsigned> suspects = suspects_for(paths, differences);
    if (suspects.empty()) {
      return note(involved, "more than one of these kernels is wrong" + evidence);
    }
    std::string fault = "it disagrees with the rest of the table";
    if (suspects[0] == twins_of(Formulas::by_m2l) &&
        (suspects[0] & tree_translations) == tree_translations &&
        differences.back() > PathTrial::allowed) {
      fault =
          "equivalent sources cannot reproduce its field; a tree kernel must be the Green's "
          "function of an elliptic equation";
    }
    for (std::size_t s = 1; s < suspects.size(); ++s) {
      fault += (s == 1 ? ", unless the fault is in " : ", or in ") + names_of(suspects[s]);
    }
    const AnyKernel& s2t = kernel(Formulas::by_s2t);
    if (s2t.length_index >= 0 && s2t.reach == nullptr &&
        kernel(Formulas::by_s2m).reach == nullptr) {
      fault +=
          "; if the field solves the tree kernel's equation only far from its source, declare "
          "reach";
    }
    note(suspects[0], fault + evidence);
  }

  Formulas formulas_;
  const char* label_;
  double size_ = 1;
  std::vector<std::string> findings_;
};

// NOLINTNEXTLINE(misc-definitions-in-headers): inline, or else read by src/kafmm.cpp alone
KAFMM_ENGINE std::vector<std::string> check_formulas(Formulas formulas, const char* label,
                                                     SameMarch /*march*/) {
  return TableCheck(std::move(formulas), label).findings();
}

}  // namespace kafmm::detail
