// The V lists, arranged for M2L. The sibling groups are cut into chunks, which are Fourier
// transformed at once. A chunk is cut into sections, each one task of products, and a section into
// register tiles.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "kafmm/detail/fmm/m2l/product.hpp"
#include "kafmm/detail/tree/neighbours.hpp"

namespace kafmm::detail {

struct M2lSection {
  std::size_t first_target = 0, target_count = 0;  ///< Within the chunk.
  std::vector<std::uint32_t> sources;  ///< Places in the chunk; the zeros come before them.
  RegisterTiles tiles;
  double box_pairs = 0;
};

struct M2lChunk {
  int level = 0;                           ///< Of the first group's children.
  std::vector<BoxIndex> sources, targets;  ///< Parents.
  std::vector<M2lSection> sections;
  bool spans_cell = false;  ///< Its V lists hold many images of each box, whose fields cancel.
};

/// A bit for each child of a source parent that takes part in M2L.
inline unsigned octants_with_sources(const Tree& tree, const Box& parent) {
  unsigned octants = 0;
  for (unsigned o = 0; o < 8; ++o) {
    const BoxIndex child = parent.children[o];
    octants |= child != no_box && tree.boxes[child].has_sources() ? 1U << o : 0;
  }
  return octants;
}

inline unsigned octants_with_targets(const Tree& tree, const Box& parent) {
  unsigned octants = 0;
  for (unsigned o = 0; o < 8; ++o) {
    const BoxIndex child = tree.own_child(parent, o);
    octants |= child != no_box && tree.boxes[child].holds_targets() ? 1U << o : 0;
  }
  return octants;
}

/// The entries of the V lists between these octants of a parent and of its neighbour number `d`.
inline int box_pairs(unsigned targets, unsigned sources, int d) {
  // Two children touch if each lies in the half that faces the other, along every axis of d.
  const auto facing = [](int n) {
    return std::array{0x55U, 0xFFU, 0xAAU}[n / 9] & std::array{0x33U, 0xFFU, 0xCCU}[n / 3 % 3] &
           std::array{0x0FU, 0xFFU, 0xF0U}[n % 3];
  };
  return std::popcount(targets) * std::popcount(sources) -
         std::popcount(targets & facing(d)) * std::popcount(sources & facing(26 - d));
}

/// Those that a group stands for.
inline double count_box_pairs(const Tree& tree, const SiblingGroup& group) {
  const unsigned targets = octants_with_targets(tree, tree.boxes[group.parent]);
  double pairs = 0;
  for (int d = 0; d < 27; ++d) {
    if (group.neighbours[d] == no_box) continue;
    pairs += box_pairs(targets, octants_with_sources(tree, tree.boxes[group.neighbours[d]]), d);
  }
  return pairs;
}

/// `groups` are those of the section, whose place in the chunk is set already.
inline void fill_section(M2lSection& section, const Tree& tree,
                         std::span<const SiblingGroup> groups, const M2lChunk& chunk,
                         std::size_t source_dim) {
  constexpr auto bytes = static_cast<std::uint32_t>(sizeof(ComplexOf<Batch>));
  const auto source_bytes = static_cast<std::uint32_t>(bytes * source_dim);
  for (const SiblingGroup& group : groups) section.box_pairs += count_box_pairs(tree, group);
  const std::vector<BoxIndex> sources = neighbours_of(groups);
  for (const BoxIndex box : sources) section.sources.push_back(place_in(chunk.sources, box));
  for (std::size_t first = 0; first < groups.size(); first += tile_parents) {
    for (std::uint32_t direction = 0; direction < 27; ++direction) {
      TileStep step{direction * bytes, {}};
      for (std::size_t g = 0; g < std::min(tile_parents, groups.size() - first); ++g) {
        const BoxIndex box = groups[first + g].neighbours[direction];
        if (box != no_box) step.source[g] = (1 + place_in(sources, box)) * source_bytes;
      }
      if (std::ranges::max(step.source) > 0) section.tiles.steps.push_back(step);
    }
    section.tiles.ends.push_back(section.tiles.steps.size());
  }
}

/// Cuts `count` things into equal parts of at most `most`, in whole register tiles.
inline std::size_t even_share(std::size_t count, std::size_t most) {
  return round_up(divide_up(count, divide_up(count, most)), tile_parents);
}

/// From this level on, a V list holds few images of any one box.
inline int first_level_within_cell(const Domain& domain) {
  return domain.periodic() ? std::ranges::max(domain.doublings) + 2 : 0;
}

/// The number of groups whose parents come before this box.
inline std::size_t groups_before(std::span<const SiblingGroup> groups, BoxIndex end) {
  return static_cast<std::size_t>(std::ranges::lower_bound(groups, end, {}, &SiblingGroup::parent) -
                                  groups.begin());
}

/// The number of groups above that level.
inline std::size_t groups_across_cell(const Tree& tree, std::span<const SiblingGroup> groups) {
  return groups_before(groups, tree.level_begin(first_level_within_cell(tree.domain) - 1));
}

/// Its sections are still empty.
inline M2lChunk make_chunk(const Tree& tree, std::span<const SiblingGroup> groups,
                           std::size_t sections) {
  M2lChunk chunk;
  chunk.level = tree.boxes[groups[0].parent].level + 1;
  chunk.spans_cell = chunk.level < first_level_within_cell(tree.domain);
  chunk.sources = neighbours_of(groups);
  for (const SiblingGroup& group : groups) chunk.targets.push_back(group.parent);
  const std::size_t share = even_share(
      groups.size(), std::clamp(divide_up(groups.size(), sections), tuning::least_section_groups,
                                tuning::sibling_groups_per_section));
  for (std::size_t first = 0; first < groups.size(); first += share) {
    chunk.sections.push_back({first, std::min(share, groups.size() - first), {}, {}});
  }
  return chunk;
}

struct ChunkRule {
  std::size_t most_groups;
  std::size_t sections;  ///< Enough for the threads. Each repeats the kernel's factors.
  bool mix_levels;       ///< With one set of operators for all levels, a chunk may span several.
  bool images_apart;     ///< The groups that span the cell have chunks of their own.
};

inline std::vector<M2lChunk> schedule_m2l(const Tree& tree, std::span<const SiblingGroup> groups,
                                          std::size_t source_dim, const ChunkRule& rule) {
  std::vector<std::span<const SiblingGroup>> parts;
  while (!groups.empty()) {
    const int level = tree.boxes[groups[0].parent].level;
    const std::size_t across = rule.images_apart ? groups_across_cell(tree, groups) : 0;
    const std::size_t mixed = across > 0 ? across : groups.size();
    const std::size_t left =
        rule.mix_levels ? mixed : groups_before(groups, tree.level_begin(level + 1));
    parts.push_back(groups.first(std::min(left, even_share(left, rule.most_groups))));
    groups = groups.subspan(parts.back().size());
  }
  std::vector<M2lChunk> chunks(parts.size());
  parallel_for(parts.size(),
               [&](std::size_t i, auto) { chunks[i] = make_chunk(tree, parts[i], rule.sections); });
  std::size_t most = 0;
  for (const M2lChunk& chunk : chunks) most = std::max(most, chunk.sections.size());
  parallel_for(chunks.size() * most, [&](std::size_t i, auto) {
    M2lChunk& chunk = chunks[i / most];
    if (i % most >= chunk.sections.size()) return;
    M2lSection& section = chunk.sections[i % most];
    fill_section(section, tree, parts[i / most].subspan(section.first_target, section.target_count),
                 chunk, source_dim);
  });
  return chunks;
}

}  // namespace kafmm::detail
