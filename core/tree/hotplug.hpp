// CPUs coming and going. They change only their leaf's qsmaskinitnext; the grace-period kthread
// carries that up the tree between grace periods.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The first pass of initialization.
Routine<> apply_buffered_hotplug(State& rcu);

/// Sets or clears a locked leaf's bit in its parent's qsmaskinit, and so on up while that makes a
/// node gain its first child or lose its last.
Routine<> propagate_leaf(State& rcu, Node& leaf, bool populated);

Routine<> set_fully_functional(State& rcu, CpuId cpu, bool functional);
/// The kernel's rcutree_offline_cpu(), in the task that takes it offline.
Routine<> begin_departure(State& rcu, CpuId cpu);
/// The kernel's rcutree_prepare_cpu().
Routine<> prepare_cpu(State& rcu, CpuId cpu);
/// On the arriving CPU, before its first reader.
Routine<> cpu_starting(State& rcu);
/// On the leaving CPU, after its last.
Routine<> report_dead(State& rcu);
/// The calling CPU adopts a dead one's callbacks, unless kthreads look after them.
Routine<> migrate_callbacks(State& rcu, CpuId dead);

}  // namespace rcusim::tree
