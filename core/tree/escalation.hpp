// Pressing a CPU that a grace period keeps waiting for.
//
// A CPU that stays in the kernel may never pass a quiescent state by itself, and one without a tick
// never reports it. But every request disturbs it, so the scan starts with a flag and goes on to
// interrupts as the grace period ages. Without this, one kernel loop would hold every waiter up.
#pragma once

#include "core/tree/state.hpp"

namespace rcusim::tree {

/// What one scan asks of one CPU, from the mildest request to the strongest.
struct Pressure {
  bool urgent = false;   ///< Its next tick or cond_resched() goes through the scheduler.
  bool heavy = false;    ///< It also steps its dyntick counter there, which the scan can see.
  bool resched = false;  ///< It gets an IPI.
  bool probe = false;    ///< It gets an interrupt that tells a stall warning if any gets through.
};

/// The second half of the kernel's rcu_implicit_dynticks_qs(), in 6.18 rcu_watching_snap_recheck().
/// Returns whether the caller must kick_cpu().
bool press_cpu(State& rcu, const NodeGuard& leaf, CpuData& rdp);
/// Sends the IPI of the kernel's resched_cpu().
void kick_cpu(State& rcu, CpuData& rdp);

/// The kernel's rcu_disable_urgency_upon_qs(): the CPU has been reported for. Its leaf is locked.
inline void withdraw_pressure(State& rcu, CpuData& rdp) {
  rcu.require_locked(*rdp.mynode);
  if (rcu.behaviour.report_clears_urgency) rdp.rcu_urgent_qs = rdp.rcu_need_heavy_qs = false;
  if (rdp.nohz_full) rdp.rcu_forced_tick = false;
}

/// The kernel's __rcu_irq_enter_check_tick(): an interrupt that finds a nohz_full CPU in the kernel
/// with an urgent request gives it back its tick, without which it could never report.
inline bool wants_forced_tick(const State& rcu, const CpuData& rdp) {
  return rdp.nohz_full && rdp.rcu_urgent_qs && !rdp.rcu_forced_tick && rcu.behaviour.forced_tick &&
         !rcu.dynticks.interrupted_eqs();
}
Routine<> force_tick(State& rcu, CpuData& rdp);

}  // namespace rcusim::tree
