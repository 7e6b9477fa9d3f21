// The shape of the rcu_node tree: the kernel's rcu_init_geometry() and rcu_init_levelspread().
//
// No node has more children than its fanout, so no more than that many contend for its lock however
// large the machine is. The tree has as few levels as that allows, since each adds a lock to the
// last report's climb and nodes to the kthread's walks.
#pragma once

#include <array>
#include <cstddef>
#include <optional>

#include "core/types.hpp"

namespace rcusim::tree {

/// Where one rcu_node sits.
struct NodeShape {
  int level = 0;
  CpuId grplo = 0;  ///< The first and last CPU below it.
  CpuId grphi = 0;
  int grpnum = 0;  ///< Its bit in its parent's masks.

  friend bool operator==(const NodeShape&, const NodeShape&) = default;
};

/// Nodes are numbered breadth first, so the root is 0 and the leaves come last.
class Geometry {
 public:
  static constexpr int max_levels = 4;
  static constexpr std::int64_t max_cpus = 4'194'304;

  /// The most CPUs that four levels with these fanouts can hold.
  static std::int64_t capacity(std::int64_t fanout, std::int64_t fanout_leaf);

  /// Unless `exact`, children are spread evenly over each level's nodes. Throws
  /// std::invalid_argument unless the fanouts are 2 to 64 and can hold the CPUs.
  Geometry(std::int64_t cpus, std::int64_t fanout, std::int64_t fanout_leaf, bool exact);

  CpuId cpus() const { return cpus_; }
  int levels() const { return levels_; }
  std::size_t nodes() const { return first_node_[levels_]; }
  std::size_t first_node(int level) const { return first_node_[level]; }
  std::size_t nodes_at(int level) const { return first_node_[level + 1] - first_node_[level]; }
  /// Children of a full node at this level: nodes, or CPUs at the leaves.
  int spread(int level) const { return spread_[level]; }

  NodeShape node(std::size_t index) const;
  std::optional<std::size_t> parent(std::size_t index) const;
  std::size_t leaf_of(CpuId cpu) const;

 private:
  int level_of(std::size_t index) const;

  CpuId cpus_;
  int levels_ = 1;
  std::array<std::size_t, max_levels + 1> first_node_{};
  std::array<int, max_levels> spread_{};
};

}  // namespace rcusim::tree
