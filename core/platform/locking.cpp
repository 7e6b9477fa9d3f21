#include "core/platform/locking.hpp"

#include <string>

namespace rcusim {
namespace {

std::string lock_of_rank(LockRank rank) {
  switch (rank) {
    case LockRank::unranked: break;
    case LockRank::kfree: return "a kfree_rcu() lock";
    case LockRank::hotplug: return "ofl_lock";
    case LockRank::barrier: return "barrier_lock";
    case LockRank::offloaded_list: return "an offloaded list's lock";
    case LockRank::forcing: return "an fqslock";
    case LockRank::node_level_3: return "the lock of an rcu_node at level 3";
    case LockRank::node_level_2: return "the lock of an rcu_node at level 2";
    case LockRank::node_level_1: return "the lock of an rcu_node at level 1";
    case LockRank::root_node: return "the lock of the root rcu_node";
    case LockRank::innermost: return "an innermost lock";
  }
  return "an unranked lock";
}

}  // namespace

void report_lock_out_of_order(Platform& platform, LockRank wanted) {
  const std::string what = "locks out of order: a CPU asked for " + lock_of_rank(wanted) +
                           " while holding " + lock_of_rank(platform.here().held_locks.latest());
  platform.monitor().invariant_broken(what, Flavor::main);
}

}  // namespace rcusim
