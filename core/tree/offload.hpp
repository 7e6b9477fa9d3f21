// Offloading, on the side of the CPU that queues: the bypass list and waking the kthreads.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// Groups the CPUs of rcu_nocbs and nohz_full.
void organize_offloading(State& rcu);

/// call_rcu() on an offloaded CPU, with interrupts off.
Routine<> call_rcu_offloaded(State& rcu, CpuData& rdp, CallbackKind kind, CallbackAction* action,
                             bool may_wake);

/// Empties the bypass list into the CPU's own, which is locked.
void flush_bypass(State& rcu, CpuData& rdp);

/// The list had nothing pending, so its rcuog may be asleep for good: wakes it, now or soon.
Routine<> announce_first_callback(State& rcu, CpuData& rdp, NocbGuard list, bool may_wake);

inline bool has_deferred_wakeup(const State& rcu, const CpuData& rdp) {
  return rdp.nocb != nullptr && rdp.nocb->defer_wakeup != DeferredWake::none &&
         !rcu.injected(Bug::nocb_timer_lost);
}
Routine<> deliver_deferred_wakeup(State& rcu, CpuData& rdp);
/// Delivers the calling CPU's, if it has one.
inline Routine<> flush_deferred_wakeup(State& rcu) {
  if (!has_deferred_wakeup(rcu, rcu.this_cpu())) return {};
  return deliver_deferred_wakeup(rcu, rcu.this_cpu());
}

/// A grace period has ended at this node.
inline void wake_nocb_gp_waiters(State& rcu, const Node& node) {
  for (Task* kthread : node.nocb_gp_waiters) rcu.platform.wake(*kthread);
}

inline void trace_nocb(State& rcu, const CpuData& rdp, Tag what) {
  rcu.emit(event::NocbWake{rdp.cpu, what});
}

/// Has the leaf seen the end of the grace period that the oldest pending callback waits for?
inline bool oldest_wait_is_over(const State& rcu, const CpuData& rdp) {
  return rdp.cblist.has_pending() && rcu.seq.done(rdp.mynode->gp_seq, rdp.cblist.gp_seq().wait);
}

}  // namespace rcusim::tree
