// Offloading, on the side of the CPU that queues. Its list is shared with kthreads, so it needs a
// lock, and a flood would fight them for it: the bypass list takes callbacks without. Callbacks
// keep their order because nothing joins the main list while the bypass list has any.
#pragma once

#include "core/tree/offload_groups.hpp"
#include "core/tree/offload_wakeup.hpp"

namespace rcusim::tree {

/// call_rcu() on an offloaded CPU, with interrupts off.
Routine<> call_rcu_offloaded(State& rcu, CpuData& rdp, CallbackKind kind, CallbackAction* action,
                             bool may_wake);

/// Empties the bypass list into the CPU's own, which is locked. Does nothing if the CPU is not
/// offloaded.
void flush_bypass(State& rcu, CpuData& rdp);

/// A grace period has ended at this node.
inline void wake_nocb_gp_waiters(State& rcu, const Node& node) {
  for (Task* kthread : node.nocb_gp_waiters) rcu.platform.wake(*kthread);
}

/// Has the leaf seen the end of the grace period that the oldest pending callback waits for?
inline bool oldest_wait_is_over(const State& rcu, const CpuData& rdp) {
  return rdp.cblist.has_pending() && rcu.seq.done(rdp.mynode->gp_seq, rdp.cblist.gp_seq().wait);
}

}  // namespace rcusim::tree
