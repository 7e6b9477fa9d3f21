#include "sim/trace/ftrace/tree_fit.hpp"

#include <algorithm>
#include <bit>

#include "sim/trace/node_index.hpp"

namespace rcusim::trace::ftrace {
namespace {

/// More than all the tie-breakers together.
constexpr std::int64_t points_an_event = 4;

/// Several settings give the same tree; the kernel's default comes first, and then the smallest.
std::vector<std::int64_t> fanouts_to_try(std::int64_t usual, std::int64_t word_bits) {
  std::vector<std::int64_t> fanouts{usual};
  for (std::int64_t fanout = 2; fanout <= word_bits; ++fanout) fanouts.push_back(fanout);
  return fanouts;
}

}  // namespace

void TreeFit::saw_node(int level, CpuId grplo, CpuId grphi) {
  // The nodes of a level are all alike, so a few tell as much as all.
  constexpr std::size_t most_kept = 64;
  if (level < 0 || level >= tree::Geometry::max_levels) return;
  if (grphi < 0 || grphi >= tree::Geometry::max_cpus) return;
  highest_cpu_ = std::max(highest_cpu_, grphi);
  auto& seen = seen_[level];
  if (seen.size() < most_kept || seen.contains({grplo, grphi})) ++seen[{grplo, grphi}];
}

CpuId TreeFit::possible_cpus(CpuId cpus) const {
  const auto root = std::max_element(seen_[0].begin(), seen_[0].end(),
                                     [](auto& a, auto& b) { return a.second < b.second; });
  return root == seen_[0].end() ? std::max(cpus, highest_cpu_ + 1) : root->first.second + 1;
}

void TreeFit::saw_mask(int level, Mask mask) {
  if (level >= 0 && level < tree::Geometry::max_levels) masks_[level] |= mask;
}

/// Without the root, an excerpt may show only a corner of the tree. The machine is then the
/// smallest that has room for the levels above the nodes that it names.
std::vector<CpuId> TreeFit::sizes_to_try(CpuId cpus) const {
  std::vector<CpuId> sizes{possible_cpus(cpus)};
  const auto top =
      std::find_if(seen_.begin(), seen_.end(), [](auto& level) { return !level.empty(); });
  if (top == seen_.begin() || top == seen_.end()) return sizes;
  const auto [grplo, grphi] = top->begin()->first;
  const std::int64_t span = std::max<std::int64_t>(std::int64_t{grphi} - grplo + 1, 1);
  std::int64_t size = (sizes[0] + span - 1) / span * span;
  for (int doubling = 0; doubling <= tree::Geometry::max_levels; ++doubling, size *= 2) {
    if (size <= tree::Geometry::max_cpus) sizes.push_back(static_cast<CpuId>(size));
  }
  return sizes;
}

/// Among trees that account for the same events, one with room for their masks wins, and then one
/// with no unseen level.
std::int64_t TreeFit::score(const tree::Geometry& geometry) const {
  std::int64_t events = 0;
  bool masks_fit = true;
  for (int level = 0; level < geometry.levels(); ++level) {
    masks_fit &= static_cast<std::int64_t>(std::bit_width(masks_[level])) <= geometry.spread(level);
    for (const auto& [range, count] : seen_[level]) {
      if (node_index(geometry, level, range.first, range.second)) events += count;
    }
  }
  if (events == 0) return 0;
  return points_an_event * events + (masks_fit ? 2 : 0) +
         (seen_[geometry.levels() - 1].empty() ? 0 : 1);
}

/// Takes a tree of this size into `shape` if it beats `best`, and returns the score that stands.
std::int64_t TreeFit::fit_size(CpuId possible, std::int64_t best, Shape& shape) const {
  const std::int64_t word_bits = shape.word_bits;
  for (const bool exact : {false, true}) {
    for (const std::int64_t leaf : fanouts_to_try(Fanouts().fanout_leaf, word_bits)) {
      for (const std::int64_t fanout : fanouts_to_try(word_bits, word_bits)) {
        if (possible > tree::Geometry::capacity(fanout, leaf)) continue;
        const std::int64_t points = score({possible, fanout, leaf, exact});
        if (points <= best) continue;
        best = points;
        shape.possible_cpus = possible;
        shape.fanouts = {fanout, leaf, exact};
      }
    }
  }
  return best;
}

Shape TreeFit::shape(CpuId cpus, std::int64_t word_bits) const {
  cpus = std::clamp<CpuId>(cpus, 1, tree::Geometry::max_cpus);
  const std::vector<CpuId> sizes = sizes_to_try(cpus);
  Shape shape{.cpus = std::min(cpus, sizes[0]), .possible_cpus = sizes[0], .word_bits = word_bits};
  std::int64_t events = 0;
  for (const auto& level : seen_) {
    for (const auto& [range, count] : level) events += count;
  }
  std::int64_t best = 0;
  for (const CpuId possible : sizes) {
    best = fit_size(possible, best, shape);
    if (best >= points_an_event * events) break;
  }
  return shape;
}

}  // namespace rcusim::trace::ftrace
