// The room that a kernel was built with for its rcu_node tree.
//
// The array of nodes and the number of levels follow from CONFIG_NR_CPUS and the built fanouts.
// rcutree.rcu_fanout_leaf reshapes the tree at boot, inside that array. rcu_init_geometry() checks
// the levels but not the nodes, so a small leaf on a large machine overwrites what lies behind the
// array, and the kernel dies before its first message.
#pragma once

#include <optional>

#include "core/kernel_config.hpp"

namespace rcusim {

struct TreeSize {
  int levels = 1;
  std::int64_t nodes = 1;

  /// Of any number of levels, so that a tree too deep to exist can be described too.
  static TreeSize of(std::int64_t cpus, std::int64_t fanout, std::int64_t fanout_leaf);
};

/// What becomes of a leaf size that is given at boot.
enum class LeafFit : std::uint8_t {
  fits,
  too_deep,   ///< The kernel warns and keeps the built leaf.
  overflows,  ///< The kernel does not boot.
};

struct BuiltTree {
  /// No architecture's Kconfig allows a larger CONFIG_NR_CPUS.
  static constexpr std::int64_t largest_nr_cpus = 8192;

  std::optional<std::int64_t> nr_cpus;  ///< If it is unknown, any tree of four levels fits.
  std::int64_t fanout = 0;
  std::int64_t fanout_leaf = 0;

  static BuiltTree of(const KernelConfig& kernel);

  /// Whether four levels hold `nr_cpus`. If not, the kernel does not compile.
  bool compiles() const;
  /// Needs `nr_cpus`.
  TreeSize room() const { return TreeSize::of(nr_cpus.value(), fanout, fanout_leaf); }

  LeafFit fit(std::int64_t possible_cpus, std::int64_t boot_leaf) const;
  /// The smallest CONFIG_NR_CPUS under which `boot_leaf` fits, if one that compiles does.
  std::optional<std::int64_t> least_nr_cpus(std::int64_t possible_cpus,
                                            std::int64_t boot_leaf) const;
};

}  // namespace rcusim
