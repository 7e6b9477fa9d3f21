// CPUs coming and going while grace periods run.
//
// A CPU changes only its leaf's qsmaskinitnext, and the kthread carries that up the tree before it
// initializes the nodes. So each grace period sees one consistent tree, and neither side waits for
// the other. A CPU that leaves is reported for, or the grace period would never end, and its
// callbacks are adopted, or they would never run.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The first pass of the kernel's rcu_gp_init().
Routine<> apply_buffered_hotplug(State& rcu);

/// The kernel's rcu_init_new_rnp() and rcu_cleanup_dead_rnp(). Sets or clears a locked leaf's bit
/// in its parent's qsmaskinit, and so on up while that makes a node gain its first child or lose
/// its last.
Routine<> propagate_leaf(State& rcu, Node& leaf, bool populated);

/// Keeps ffmask, as the kernel's rcutree_online_cpu() and rcutree_offline_cpu() do.
Routine<> set_fully_functional(State& rcu, CpuId cpu, bool functional);
/// The kernel's rcutree_offline_cpu(), in the task that takes it offline.
Routine<> begin_departure(State& rcu, CpuId cpu);
/// The kernel's rcutree_prepare_cpu().
Routine<> prepare_cpu(State& rcu, CpuId cpu);
/// The kernel's rcu_cpu_starting(), in 6.18 rcutree_report_cpu_starting(). It runs on the arriving
/// CPU, before its first reader.
Routine<> cpu_starting(State& rcu);
/// The kernel's rcu_report_dead(), in 6.18 rcutree_report_cpu_dead(). It runs on the leaving CPU,
/// after its last reader.
Routine<> report_dead(State& rcu);
/// The kernel's rcutree_migrate_callbacks(): the calling CPU adopts a dead one's callbacks, unless
/// they are offloaded.
Routine<> migrate_callbacks(State& rcu, CpuId dead);

}  // namespace rcusim::tree
