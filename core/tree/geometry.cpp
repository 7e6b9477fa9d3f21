#include "core/tree/geometry.hpp"

#include <algorithm>
#include <stdexcept>

namespace rcusim::tree {
namespace {

std::int64_t divide_up(std::int64_t a, std::int64_t b) { return (a + b - 1) / b; }

}  // namespace

std::int64_t Geometry::capacity(std::int64_t fanout, std::int64_t fanout_leaf) {
  return std::min(max_cpus, fanout_leaf * fanout * fanout * fanout);
}

Geometry::Geometry(std::int64_t cpus, std::int64_t fanout, std::int64_t fanout_leaf, bool exact)
    : cpus_(static_cast<CpuId>(cpus)) {
  if (std::min(fanout, fanout_leaf) < 2 || std::max(fanout, fanout_leaf) > 64 || cpus < 1 ||
      cpus > capacity(fanout, fanout_leaf)) {
    throw std::invalid_argument("no rcu_node tree has these fanouts and this many CPUs");
  }
  std::vector<std::int64_t> widths{cpus, divide_up(cpus, fanout_leaf)};
  while (widths.back() > 1) widths.push_back(divide_up(widths.back(), fanout));
  std::reverse(widths.begin(), widths.end());

  levels_ = static_cast<int>(widths.size()) - 1;
  for (int level = 0; level < levels_; ++level) {
    const std::int64_t full = level == levels_ - 1 ? fanout_leaf : fanout;
    spread_[level] = static_cast<int>(exact ? full : divide_up(widths[level + 1], widths[level]));
    first_node_[level + 1] = first_node_[level] + widths[level];
  }
}

int Geometry::level_of(std::size_t index) const {
  int level = 0;
  while (index >= first_node_[level + 1]) ++level;
  return level;
}

NodeShape Geometry::node(std::size_t index) const {
  const int level = level_of(index);
  const auto position = static_cast<std::int64_t>(index - first_node_[level]);
  std::int64_t span = 1;
  for (int below = level; below < levels_; ++below) span *= spread_[below];
  return {.level = level,
          .grplo = static_cast<CpuId>(position * span),
          .grphi = static_cast<CpuId>(std::min<std::int64_t>((position + 1) * span, cpus_) - 1),
          .grpnum = level == 0 ? 0 : static_cast<int>(position % spread_[level - 1])};
}

std::optional<std::size_t> Geometry::parent(std::size_t index) const {
  const int level = level_of(index);
  if (level == 0) return std::nullopt;
  return first_node_[level - 1] + (index - first_node_[level]) / spread_[level - 1];
}

std::size_t Geometry::leaf_of(CpuId cpu) const {
  return first_node_[levels_ - 1] + cpu / spread_[levels_ - 1];
}

}  // namespace rcusim::tree
