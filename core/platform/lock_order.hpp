// The order in which spinlocks are taken: this core's lockdep.
//
// Two CPUs that take two locks in opposite orders deadlock, but only if they meet at the wrong
// moment, which a test may never see. So a CPU may wait only for a lock of a later rank than all
// that it holds, and the first attempt to do otherwise is a violation even if nobody else is there.
#pragma once

#include <bit>
#include <cstdint>

namespace rcusim {

/// Outermost first. core/README.md says which locks have each rank, and why.
enum class LockRank : std::uint8_t {
  unranked,  ///< Not checked. Every lock of the core has a rank.
  kfree,
  hotplug,
  barrier,
  offloaded_list,
  forcing,
  node_level_3,
  node_level_2,
  node_level_1,
  root_node,
  innermost,  ///< Nothing is taken under it.
};

/// A child's lock comes before its parent's. The root is at level 0.
constexpr LockRank rank_of_node(int level) {
  return static_cast<LockRank>(static_cast<int>(LockRank::root_node) - level);
}

/// How many locks of each rank one CPU holds. Trylocks can give it several of one rank, so each has
/// a count of two bits. Later ranks have higher bits, which makes the test one comparison.
class HeldLocks {
 public:
  void add(LockRank rank) { counts_ += one_of(rank); }
  void remove(LockRank rank) { counts_ -= one_of(rank); }
  /// May the CPU wait for a lock of this rank?
  bool allow(LockRank rank) const { return counts_ < one_of(rank) || rank == LockRank::unranked; }
  /// The latest rank held, or `unranked`.
  LockRank latest() const { return static_cast<LockRank>((std::bit_width(counts_) + 1) / 2); }

 private:
  /// Zero for `unranked`.
  static constexpr std::uint32_t one_of(LockRank rank) {
    return std::uint32_t{1} << (2 * static_cast<int>(rank)) >> 2;
  }

  std::uint32_t counts_ = 0;
};

}  // namespace rcusim
