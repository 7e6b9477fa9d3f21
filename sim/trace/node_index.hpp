// From the way that events name an rcu_node to its place in the tree.
#pragma once

#include "core/tree/geometry.hpp"

namespace rcusim::trace {

/// Empty if the tree has no such node.
inline std::optional<std::size_t> node_index(const tree::Geometry& geometry, int level, CpuId grplo,
                                             CpuId grphi) {
  if (level < 0 || level >= geometry.levels() || grplo < 0) return std::nullopt;
  std::int64_t span = 1;
  for (int below = level; below < geometry.levels(); ++below) span *= geometry.spread(below);
  const auto position = static_cast<std::size_t>(grplo / span);
  const bool exists =
      grplo % span == 0 && position < geometry.nodes_at(level) &&
      grphi + std::int64_t{1} == std::min<std::int64_t>(grplo + span, geometry.cpus());
  return exists ? std::optional(geometry.first_node(level) + position) : std::nullopt;
}

}  // namespace rcusim::trace
