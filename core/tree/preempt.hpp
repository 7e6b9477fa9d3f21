// Preemptible readers.
//
// A long reader that cannot be preempted delays real-time tasks. If it can be, a context switch no
// longer proves that it has ended. So a reader that loses its CPU is listed on the leaf, which does
// not report until the readers that it waits for have left the list. Without the list, a grace
// period would end under a preempted reader.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// The kernel's __rcu_read_lock() and __rcu_read_unlock().
void read_lock(State& rcu);
Routine<> read_unlock(State& rcu);

/// The kernel's rcu_preempt_ctxt_queue(): lists the current task, which is being switched out
/// inside a reader. Interrupts are off.
Routine<> block_reader(State& rcu, CpuData& rdp);

/// The kernel's rcu_preempt_check_blocked_tasks(): makes a new grace period wait for all the
/// readers listed on a locked node.
void wait_for_blocked_readers(State& rcu, Node& node);

/// The kernel's rcu_preempt_need_deferred_qs(): has the current task left a reader without
/// finishing the work of its unlock?
inline bool has_deferred_qs(State& rcu, const CpuData& rdp) {
  if (!rcu.preemptible) return false;
  const Task& task = rcu.platform.current();
  return (rdp.exp_deferred_qs || task.special.any()) && task.rcu_read_lock_nesting == 0;
}

/// The kernel's rcu_preempt_deferred_qs_irqrestore(): finishes that work. The caller is outside
/// every kind of reader.
Routine<> report_deferred_qs(State& rcu);

}  // namespace rcusim::tree
