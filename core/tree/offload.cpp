#include "core/tree/offload.hpp"

#include <algorithm>
#include <iterator>

#include "core/tree/callbacks.hpp"
#include "core/tree/offload_kthreads.hpp"
#include "core/tree/request.hpp"

namespace rcusim::tree {
namespace {

// A wakeup now replaces a deferred one. Its flag must go with its timer, or the next deferral
// would believe that the timer is still armed.
Routine<> wake_nocb_gp(State& rcu, CpuData& rdp, NocbGuard list, bool force) {
  rcu.platform.del_timer(list->timer);
  if (!rcu.injected(Bug::nocb_timer_lost)) list->defer_wakeup = DeferredWake::none;
  list.unlock();
  Locked<OffloadGroup> group = co_await rcu.lock(*rdp.nocb->group);
  if (!std::exchange(group->nocb_gp_sleep, false) && !force) co_return;
  trace_nocb(rcu, rdp, "DoWake");
  group.unlock();
  wake_nocb_gp_kthread(rcu, *rdp.nocb->group);
}

void defer_wakeup(State& rcu, CpuData& rdp, DeferredWake how, Tag reason) {
  OffloadedCpu& nocb = *rdp.nocb;
  if (nocb.defer_wakeup == DeferredWake::none)
    rcu.platform.mod_timer(nocb.timer, rcu.jiffies() + 1);
  nocb.defer_wakeup = std::max(nocb.defer_wakeup, how);
  trace_nocb(rcu, rdp, reason);
}

Routine<> bypass_timer_fired(State& rcu, CpuData& leader) {
  rcu.reached(Probe::bypass_timer);
  trace_nocb(rcu, leader, "Timer");
  NocbGuard list = co_await rcu.lock(*leader.nocb);
  co_await announce_first_callback(rcu, leader, std::move(list), true);
}

// In a flood the kthreads may lag, so the flooding CPU helps, once a jiffy. Only during a grace
// period: then a request cannot need the wakeup that this caller may not make.
Routine<> help_to_advance(State& rcu, CpuData& rdp) {
  if (rdp.nocb->gp_adv_time == rcu.jiffies() || !oldest_wait_is_over(rcu, rdp)) co_return;
  rdp.nocb->gp_adv_time = rcu.jiffies();
  if (!SeqMath::in_progress(rdp.mynode->gp_seq)) co_return;
  const NodeGuard leaf = co_await rcu.try_lock(*rdp.mynode);
  if (!leaf || !SeqMath::in_progress(leaf->gp_seq)) co_return;
  const bool wake = co_await advance_cbs(rcu, *leaf, rdp);
  rcu.require(!wake, "advancing during a grace period asked for a wakeup");
}

// Counts this call against the rate at which callbacks may take the lock.
bool rate_calls_for_bypass(State& rcu, OffloadedCpu& nocb) {
  const std::int64_t limit = rcu.tuning.nobypass_lim_per_jiffy;
  if (std::exchange(nocb.nobypass_last, rcu.jiffies()) == rcu.jiffies()) {
    ++nocb.nobypass_count;
  } else {
    nocb.nobypass_count = std::clamp<std::int64_t>(nocb.nobypass_count - limit, 0, limit);
  }
  return nocb.nobypass_count >= limit;
}

void add_to_bypass(State& rcu, CpuData& rdp, CallbackKind kind, CallbackAction* action) {
  rcu.reached(Probe::bypass_used);
  Callback& callback = rcu.platform.callbacks().make(kind, action);
  rdp.cblist.admit(callback);
  if (rdp.nocb->bypass.empty()) rdp.nocb->bypass_first = rcu.jiffies();
  rdp.nocb->bypass.push(callback);
  trace_queued(rcu.platform, rcu.flavor, rdp.cpu, rdp.cblist, callback);
  rcu.platform.order(Order::release, &rdp.nocb->bypass);
}

Routine<> call_rcu_bypassing(State& rcu, CpuData& rdp, CallbackKind kind, CallbackAction* action,
                             bool may_wake) {
  OffloadedCpu& nocb = *rdp.nocb;
  const bool old_or_full =
      nocb.bypass_first != rcu.jiffies() || nocb.bypass.size >= rcu.config.qhimark;
  if (!nocb.bypass.empty() && old_or_full) {
    const NocbGuard list = co_await rcu.lock(nocb);
    if (!nocb.bypass.empty()) {
      flush_bypass(rcu, rdp);
      add_to_bypass(rcu, rdp, kind, action);
      co_await help_to_advance(rcu, rdp);
      co_return;
    }
  }
  add_to_bypass(rcu, rdp, kind, action);
  if (nocb.bypass.size > 1) co_return;
  trace_nocb(rcu, rdp, "FirstBQ");
  NocbGuard list = co_await rcu.lock(nocb);
  const bool awake = rdp.cblist.has_pending();
  trace_nocb(rcu, rdp, awake ? Tag("FirstBQnoWake") : Tag("FirstBQwake"));
  if (!awake) co_await announce_first_callback(rcu, rdp, std::move(list), may_wake);
}

Routine<> call_rcu_locking(State& rcu, CpuData& rdp, CallbackKind kind, CallbackAction* action,
                           bool may_wake) {
  NocbGuard list = co_await rcu.lock(*rdp.nocb);
  const bool first = !rdp.cblist.has_pending();
  if (first) trace_nocb(rcu, rdp, "FirstQ");
  flush_bypass(rcu, rdp);
  enqueue_callback(rcu, rdp, kind, action);
  if (first || rcu.config.rcu_nocb_poll) {
    co_await announce_first_callback(rcu, rdp, std::move(list), may_wake);
  } else if (rdp.cblist.qlen() > rdp.qlen_last_fqs_check + rcu.config.qhimark) {
    rcu.reached(Probe::nocb_overflow);
    rdp.qlen_last_fqs_check = rdp.cblist.qlen();
    co_await help_to_advance(rcu, rdp);
    const bool invoking = !list->nocb_cb_sleep && rdp.cblist.has_ready();
    if (!invoking && !list->group->bypass_timer.pending()) {
      defer_wakeup(rcu, rdp, DeferredWake::force, "WakeOvfIsDeferred");
    }
  } else {
    trace_nocb(rcu, rdp, "WakeNot");
  }
}

}  // namespace

void organize_offloading(State& rcu) {
  const KernelConfig& config = rcu.config;
  CpuList cpus;
  std::set_union(config.rcu_nocbs.begin(), config.rcu_nocbs.end(), config.nohz_full.begin(),
                 config.nohz_full.end(), std::back_inserter(cpus));
  std::int64_t stride_of_group = -1;
  for (const CpuId cpu : cpus) {
    CpuData& rdp = rcu.cpus[cpu];
    const std::int64_t stride = cpu / rcu.tuning.nocb_gp_stride;
    if (std::exchange(stride_of_group, stride) != stride) {
      rcu.offload_groups.emplace_back().bypass_timer.job = [&rcu, &rdp] {
        return bypass_timer_fired(rcu, rdp);
      };
    }
    rdp.nocb = &rcu.offloaded.emplace_back();
    rdp.nocb->group = &rcu.offload_groups.back();
    rdp.nocb->group->members.push_back(&rdp);
    rdp.nocb->timer.job = [&rcu, &rdp] {
      rcu.reached(Probe::deferred_wakeup_timer);
      return deliver_deferred_wakeup(rcu, rdp);
    };
  }
}

Routine<> call_rcu_offloaded(State& rcu, CpuData& rdp, CallbackKind kind, CallbackAction* action,
                             bool may_wake) {
  const auto call = rate_calls_for_bypass(rcu, *rdp.nocb) ? call_rcu_bypassing : call_rcu_locking;
  return call(rcu, rdp, kind, action, may_wake);
}

void flush_bypass(State& rcu, CpuData& rdp) {
  if (rdp.nocb->bypass.empty()) return;
  rcu.reached(Probe::bypass_flush);
  rcu.platform.order(Order::acquire, &rdp.nocb->bypass);
  rcu.trace(rdp, "flush", rdp.cblist.append(std::exchange(rdp.nocb->bypass, {})));
}

Routine<> announce_first_callback(State& rcu, CpuData& rdp, NocbGuard list, bool may_wake) {
  if (rcu.config.rcu_nocb_poll) {
    trace_nocb(rcu, rdp, "WakeNotPoll");
    co_return;
  }
  rdp.qlen_last_fqs_check = rdp.cblist.qlen();
  if (may_wake) {
    co_await wake_nocb_gp(rcu, rdp, std::move(list), false);
    trace_nocb(rcu, rdp, "WakeEmpty");
  } else {
    defer_wakeup(rcu, rdp, DeferredWake::wake, "WakeEmptyIsDeferred");
  }
}

Routine<> deliver_deferred_wakeup(State& rcu, CpuData& rdp) {
  NocbGuard list = co_await rcu.lock(*rdp.nocb);
  const DeferredWake how = std::exchange(list->defer_wakeup, DeferredWake::none);
  if (how == DeferredWake::none) co_return;
  co_await wake_nocb_gp(rcu, rdp, std::move(list), how == DeferredWake::force);
  trace_nocb(rcu, rdp, "DeferredWake");
}

}  // namespace rcusim::tree
