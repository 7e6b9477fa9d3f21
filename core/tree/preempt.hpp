// Preemptible readers: a reader that loses its CPU is listed on the leaf until it ends.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's __rcu_read_lock() and __rcu_read_unlock().
void read_lock(State& rcu);
Routine<> read_unlock(State& rcu);

/// Lists the current task, which is being switched out inside a reader. Interrupts are off.
Routine<> block_reader(State& rcu, CpuData& rdp);

/// Makes a new grace period wait for all the readers listed on a locked node.
void wait_for_blocked_readers(State& rcu, Node& node);

/// Has the current task left a reader without finishing the work of its unlock?
inline bool has_deferred_qs(State& rcu, const CpuData& rdp) {
  if (!rcu.preemptible) return false;
  const Task& task = rcu.platform.current();
  return (rdp.exp_deferred_qs || task.special.any()) && task.rcu_read_lock_nesting == 0;
}

/// Finishes that work. The caller is outside every kind of reader.
Routine<> report_deferred_qs(State& rcu);

}  // namespace rcusim::tree
