#include "sim/trace/ftrace/tree_fit.hpp"

#include <algorithm>

#include "sim/trace/node_index.hpp"

namespace rcusim::trace::ftrace {
namespace {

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

/// Among trees that account for the same events, one with no unseen level wins.
std::int64_t TreeFit::score(const tree::Geometry& geometry) const {
  std::int64_t events = 0;
  for (int level = 0; level < geometry.levels(); ++level) {
    for (const auto& [range, count] : seen_[level]) {
      if (node_index(geometry, level, range.first, range.second)) events += count;
    }
  }
  return events == 0 ? 0 : 2 * events + (seen_[geometry.levels() - 1].empty() ? 0 : 1);
}

Shape TreeFit::shape(CpuId cpus, std::int64_t word_bits) const {
  cpus = std::clamp<CpuId>(cpus, 1, tree::Geometry::max_cpus);
  const CpuId possible = possible_cpus(cpus);
  Shape shape{.cpus = std::min(cpus, possible), .possible_cpus = possible, .word_bits = word_bits};
  std::int64_t best = 0;
  for (const bool exact : {false, true}) {
    for (const std::int64_t leaf : fanouts_to_try(Fanouts().fanout_leaf, word_bits)) {
      for (const std::int64_t fanout : fanouts_to_try(word_bits, word_bits)) {
        if (possible > tree::Geometry::capacity(fanout, leaf)) continue;
        const std::int64_t points = score({possible, fanout, leaf, exact});
        if (points <= best) continue;
        best = points;
        shape.fanouts = {fanout, leaf, exact};
      }
    }
  }
  return shape;
}

}  // namespace rcusim::trace::ftrace
