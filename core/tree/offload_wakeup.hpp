// Waking a group's rcuog, now or later. It sleeps for good when no list has anything pending, so
// whoever gives a list its first callback must see to a wakeup, or that callback never runs.
//
// A wakeup is put off where the caller may hold scheduler locks, and where nobody is in a hurry.
// Each CPU once kept its own timer for that; with `offload_group_timer` the group keeps one.
#pragma once

#include "core/tree/offload_groups.hpp"

namespace rcusim::tree {

void set_up_wakeup_timers(State& rcu, OffloadGroup& group);
void set_up_wakeup_timer(State& rcu, OffloadedCpu& nocb);

/// The kernel's wake_nocb_gp(). It replaces any deferred wakeup. Unless `force`, it leaves alone an
/// rcuog that already has another pass to make.
Routine<> wake_nocb_gp(State& rcu, NocbGuard list, bool force);

/// The kernel's wake_nocb_gp_defer(), for one CPU's callbacks. `reason` is traced.
Routine<> defer_nocb_wakeup(State& rcu, NocbGuard list, DeferredWake how, Tag reason);

/// The list had nothing pending, so its rcuog may be asleep for good: wakes it, now or later.
Routine<> announce_first_callback(State& rcu, CpuData& rdp, NocbGuard list, bool may_wake);

/// Callbacks join a bypass list without a wakeup, so an rcuog that leaves some there sets itself a
/// reminder, `bypass` or `lazy`.
Routine<> set_bypass_reminder(State& rcu, OffloadGroup& group, DeferredWake how);
/// Will a timer wake the rcuog whatever a flooding CPU does?
bool reminder_is_set(const State& rcu, const OffloadGroup& group);
/// A pass is about to begin, which serves every wakeup that the group has put off.
void cancel_reminders(State& rcu, const Locked<OffloadGroup>& group);

/// Is it to be delivered at the first safe moment, rather than left to the timer?
constexpr bool is_prompt(DeferredWake how) {
  return how == DeferredWake::wake || how == DeferredWake::force;
}

/// The kernel's rcu_nocb_need_deferred_wakeup(). Has this CPU a wakeup to deliver? Any CPU of the
/// stride delivers a group's.
inline bool has_deferred_wakeup(const State& rcu, const CpuData& rdp) {
  if (!rcu.behaviour.offload_group_timer) {
    return rdp.nocb != nullptr && is_prompt(rdp.nocb->defer_wakeup) &&
           !rcu.injected(Bug::nocb_timer_lost);
  }
  const OffloadGroup* const group = group_around(rcu, rdp.cpu);
  return group != nullptr && is_prompt(group->defer_wakeup);
}
/// Is that reason enough for its tick to run the core? A group's is so only on its leader.
inline bool tick_delivers_wakeup(const State& rcu, const CpuData& rdp) {
  return has_deferred_wakeup(rcu, rdp) &&
         (!rcu.behaviour.offload_group_timer || group_around(rcu, rdp.cpu)->leader == rdp.cpu);
}
Routine<> deliver_deferred_wakeup(State& rcu, CpuData& rdp);
/// The kernel's do_nocb_deferred_wakeup(): delivers the calling CPU's, if it has one.
inline Routine<> flush_deferred_wakeup(State& rcu) {
  if (!has_deferred_wakeup(rcu, rcu.this_cpu())) return {};
  return deliver_deferred_wakeup(rcu, rcu.this_cpu());
}

inline void trace_nocb(State& rcu, CpuId cpu, Tag what) { rcu.emit(event::NocbWake{cpu, what}); }
inline void trace_nocb(State& rcu, const CpuData& rdp, Tag what) { trace_nocb(rcu, rdp.cpu, what); }

}  // namespace rcusim::tree
