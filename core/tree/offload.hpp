// Callback offloading (rcu_nocbs), on the side of the CPU that queues.
//
// Invoking callbacks is jitter for a CPU's own work, so kthreads that can run elsewhere do it
// instead. The list is then shared and needs a lock, for which a flood would starve those kthreads:
// the bypass list takes callbacks without it. Nothing joins the main list while the bypass list has
// callbacks. Otherwise they would run out of order, and rcu_barrier() could return too soon.
#pragma once

#include "core/tree/offload_groups.hpp"
#include "core/tree/offload_wakeup.hpp"

namespace rcusim::tree {

/// call_rcu() on an offloaded CPU, with interrupts off: the kernel's rcu_nocb_try_bypass(), in 6.18
/// with call_rcu_nocb() around it.
Routine<> call_rcu_offloaded(State& rcu, CpuData& rdp, CallbackKind kind, CallbackAction* action,
                             bool may_wake);

/// The kernel's rcu_nocb_flush_bypass(). Empties the bypass list into the CPU's own, which is
/// locked. Does nothing if the CPU is not offloaded.
void flush_bypass(State& rcu, CpuData& rdp);

/// The kernel's rcu_nocb_gp_cleanup(): a grace period has ended at this node.
inline void wake_nocb_gp_waiters(State& rcu, const Node& node) {
  for (Task* kthread : node.nocb_gp_waiters) rcu.platform.wake(*kthread);
}

/// Has the leaf seen the end of the grace period that the oldest pending callback waits for?
inline bool oldest_wait_is_over(const State& rcu, const CpuData& rdp) {
  return rdp.cblist.has_pending() && rcu.seq.done(rdp.mynode->gp_seq, rdp.cblist.gp_seq().wait);
}

}  // namespace rcusim::tree
