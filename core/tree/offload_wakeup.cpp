#include "core/tree/offload_wakeup.hpp"

#include "core/tree/lazy.hpp"
#include "core/tree/offload_kthreads.hpp"

namespace rcusim::tree {
namespace {

using GroupGuard = Locked<OffloadGroup>;

constexpr Jiffies prompt_delay = 1;
constexpr Jiffies bypass_delay = 2;

constexpr DeferredWake more_pressing(DeferredWake a, DeferredWake b) {
  for (const DeferredWake how : {DeferredWake::force, DeferredWake::wake, DeferredWake::lazy}) {
    if (a == how || b == how) return how;
  }
  return a == DeferredWake::none ? b : a;
}

void cancel_group_deferral(State& rcu, const GroupGuard& group) {
  group->defer_wakeup = DeferredWake::none;
  rcu.platform.del_timer(group->timer);
}

// With `offload_finishes_wait` the wakeup does not reach an rcuog that is waiting for a grace
// period. Nothing is lost, since it makes a pass when that ends.
void ask_for_pass(State& rcu, GroupGuard guard, CpuId asker, bool force) {
  OffloadGroup& group = *guard;
  cancel_group_deferral(rcu, guard);
  if (!std::exchange(group.nocb_gp_sleep, false) && !force) return;
  trace_nocb(rcu, asker, "DoWake");
  guard.unlock();
  if (!group.awaits_gp || !rcu.behaviour.offload_finishes_wait) wake_nocb_gp_kthread(rcu, group);
}

// One timer serves every reason. A bypass reminder replaces the others, since a flood needs no
// earlier wakeup. A lazy one gets its long delay only if the timer is free: otherwise it counts as
// prompt, and the rcuog sorts the deadlines out. A prompt one is never put back.
Routine<> defer_on_group(State& rcu, OffloadGroup& wanted, CpuId asker, DeferredWake how,
                         Tag reason) {
  const GroupGuard group = co_await rcu.lock(wanted);
  const DeferredWake before = group->defer_wakeup;
  const auto ring_in = [&](Jiffies delay) {
    rcu.platform.mod_timer(group->timer, rcu.jiffies() + delay);
  };
  if (how == DeferredWake::bypass) {
    ring_in(bypass_delay);
  } else if (how == DeferredWake::lazy && before == DeferredWake::none) {
    ring_in(lazy_flush_delay(rcu));
  } else if (!is_prompt(before)) {
    ring_in(prompt_delay);
  }
  group->defer_wakeup = how == DeferredWake::bypass ? how : more_pressing(before, how);
  trace_nocb(rcu, asker, reason);
}

Routine<> deliver_from_group(State& rcu, OffloadGroup& wanted, CpuId asker, bool by_timer) {
  GroupGuard group = co_await rcu.lock(wanted);
  const DeferredWake how = group->defer_wakeup;
  if (how == DeferredWake::none || (!by_timer && !is_prompt(how))) co_return;
  if (by_timer && how == DeferredWake::bypass) rcu.reached(Probe::bypass_timer);
  if (by_timer && is_prompt(how)) rcu.reached(Probe::deferred_wakeup_timer);
  ask_for_pass(rcu, std::move(group), asker, how == DeferredWake::force);
  trace_nocb(rcu, asker, "DeferredWake");
}

Routine<> deliver_from_cpu(State& rcu, OffloadedCpu& nocb) {
  NocbGuard list = co_await rcu.lock(nocb);
  const DeferredWake how = std::exchange(nocb.defer_wakeup, DeferredWake::none);
  if (how == DeferredWake::none) co_return;
  co_await wake_nocb_gp(rcu, std::move(list), how == DeferredWake::force);
  trace_nocb(rcu, *nocb.rdp, "DeferredWake");
}

Routine<> wake_for_first_callback(State& rcu, NocbGuard list) {
  const CpuData& rdp = *list->rdp;
  co_await wake_nocb_gp(rcu, std::move(list), false);
  trace_nocb(rcu, rdp, "WakeEmpty");
}

// The kernel's do_nocb_bypass_wakeup_timer(). It acts as a first callback on the group's first CPU
// would.
Routine<> bypass_timer_fired(State& rcu, OffloadGroup& group) {
  rcu.reached(Probe::bypass_timer);
  trace_nocb(rcu, group.leader, "Timer");
  if (group.members.empty()) co_return;
  CpuData& first = *group.members.front();
  NocbGuard list = co_await rcu.lock(*first.nocb);
  first.qlen_last_fqs_check = first.cblist.qlen();
  co_await wake_for_first_callback(rcu, std::move(list));
}

}  // namespace

void set_up_wakeup_timers(State& rcu, OffloadGroup& group) {
  group.bypass_timer.job = [&rcu, &group] { return bypass_timer_fired(rcu, group); };
  group.timer.job = [&rcu, &group] {
    trace_nocb(rcu, group.leader, "Timer");
    return deliver_from_group(rcu, group, group.leader, true);
  };
}

void set_up_wakeup_timer(State& rcu, OffloadedCpu& nocb) {
  nocb.timer.job = [&rcu, &nocb] {
    rcu.reached(Probe::deferred_wakeup_timer);
    return deliver_from_cpu(rcu, nocb);
  };
}

Routine<> wake_nocb_gp(State& rcu, NocbGuard list, bool force) {
  OffloadedCpu& nocb = *list;
  // The flag must go with the timer, or the next deferral would believe that it is still armed.
  rcu.platform.del_timer(nocb.timer);
  if (!rcu.injected(Bug::nocb_timer_lost)) nocb.defer_wakeup = DeferredWake::none;
  list.unlock();
  GroupGuard group = co_await rcu.lock(*nocb.group);
  ask_for_pass(rcu, std::move(group), nocb.rdp->cpu, force);
}

Routine<> defer_nocb_wakeup(State& rcu, NocbGuard list, DeferredWake how, Tag reason) {
  OffloadedCpu& nocb = *list;
  if (rcu.behaviour.offload_group_timer || !is_prompt(how)) {
    list.unlock();
    return defer_on_group(rcu, *nocb.group, nocb.rdp->cpu, how, reason);
  }
  if (nocb.defer_wakeup == DeferredWake::none) {
    rcu.platform.mod_timer(nocb.timer, rcu.jiffies() + prompt_delay);
  }
  nocb.defer_wakeup = more_pressing(nocb.defer_wakeup, how);
  trace_nocb(rcu, *nocb.rdp, reason);
  list.unlock();
  return {};
}

Routine<> announce_first_callback(State& rcu, CpuData& rdp, NocbGuard list, bool may_wake) {
  if (rcu.config.rcu_nocb_poll) {
    trace_nocb(rcu, rdp, "WakeNotPoll");
    list.unlock();
    return {};
  }
  rdp.qlen_last_fqs_check = rdp.cblist.qlen();
  if (list->only_lazy_in_bypass()) {
    return defer_nocb_wakeup(rcu, std::move(list), DeferredWake::lazy, "WakeLazy");
  }
  if (may_wake) return wake_for_first_callback(rcu, std::move(list));
  return defer_nocb_wakeup(rcu, std::move(list), DeferredWake::wake, "WakeEmptyIsDeferred");
}

Routine<> set_bypass_reminder(State& rcu, OffloadGroup& group, DeferredWake how) {
  if (how == DeferredWake::lazy) {
    return defer_on_group(rcu, group, group.leader, how, "WakeLazyIsDeferred");
  }
  if (rcu.behaviour.offload_group_timer) {
    return defer_on_group(rcu, group, group.leader, how, "WakeBypassIsDeferred");
  }
  rcu.platform.mod_timer(group.bypass_timer, rcu.jiffies() + bypass_delay);
  return {};
}

bool reminder_is_set(const State& rcu, const OffloadGroup& group) {
  return (rcu.behaviour.offload_group_timer ? group.timer : group.bypass_timer).pending();
}

void cancel_reminders(State& rcu, const GroupGuard& group) {
  rcu.platform.del_timer(group->bypass_timer);
  cancel_group_deferral(rcu, group);
}

Routine<> deliver_deferred_wakeup(State& rcu, CpuData& rdp) {
  if (!rcu.behaviour.offload_group_timer) return deliver_from_cpu(rcu, *rdp.nocb);
  return deliver_from_group(rcu, *group_around(rcu, rdp.cpu), rdp.cpu, false);
}

}  // namespace rcusim::tree
